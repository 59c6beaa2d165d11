import { Core1797811200000 } from "./1797811200000-core.js";

/** Every migration, oldest first. A released one is never edited. */
export const migrations = [Core1797811200000];
