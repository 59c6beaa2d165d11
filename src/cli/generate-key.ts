import { readEnvironment } from "../config/environment.js";
import { parseVaultConfig } from "../config/keys.js";
import { generateKey } from "../sealing/key-ring.js";
import { generateWrappedKey } from "../sealing/vault.js";

/** `tokenkeep keys generate` */
export async function printNewKey(): Promise<void> {
  // The file that is to hold the key may not exist yet.
  const vault = parseVaultConfig(readEnvironment(["VAULT_TOKEN"]));
  console.log(vault ? await generateWrappedKey(vault) : generateKey());
}
