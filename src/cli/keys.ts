import { generateKey } from "../sealing/key-ring.js";

/** `tokenkeep keys generate` */
export function printNewKey(): void {
  console.log(generateKey());
}
