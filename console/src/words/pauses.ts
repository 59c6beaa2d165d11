import type { PauseScope } from "../api/graphql";

/** The pauses with which Meta's limits hold back your backends' and users' own calls. */
export const METAS_PAUSES: PauseScope[] = ["PAGE", "USER", "APP", "ENDPOINT"];

export const PAUSE_SCOPES: PauseScope[] = [
  ...METAS_PAUSES,
  "HEAVY_USER",
  "BULK_WORK",
  "BACKGROUND_WORK",
  "VERDICTS",
];

export const PAUSE_WORDS: Record<PauseScope, { label: string; meaning: string }> = {
  PAGE: { label: "Asset", meaning: "Meta is limiting calls for a Page or another asset." },
  USER: { label: "Account", meaning: "Meta is limiting calls for an account or a user." },
  APP: {
    label: "App",
    meaning: "Meta is limiting the app, so the calls that spend its allowance wait.",
  },
  ENDPOINT: { label: "Endpoint", meaning: "Meta is limiting calls to an endpoint." },
  HEAVY_USER: { label: "Heavy user", meaning: "A user waits, having taken more than their share." },
  BULK_WORK: {
    label: "Listings",
    meaning: "Page listings wait, to keep the allowance for logins.",
  },
  BACKGROUND_WORK: {
    label: "Background work",
    meaning: "Checks and renewals rest, to save the allowance.",
  },
  VERDICTS: {
    label: "Retiring tokens",
    meaning: "Meta refuses unusually many tokens without a cause, so Tokenkeep keeps serving them.",
  },
};
