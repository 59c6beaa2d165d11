import { readEnvironment } from "../config/environment.js";
import { parseVaultConfig } from "../config/keys.js";
import { generateKey } from "../sealing/key-ring.js";
import { generateWrappedKey } from "../sealing/vault.js";

/** `tokenkeep keys generate` */
export async function printNewKey(): Promise<void> {
  const vault = parseVaultConfig(readEnvironment());
  console.log(vault ? await generateWrappedKey(vault) : generateKey());
}
