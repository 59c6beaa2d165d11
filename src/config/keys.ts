import type { ProxyConfig } from "../outbound.js";
import type { Environment } from "./environment.js";
import { faultsOf } from "./operator-error.js";
import { parseProxyConfig } from "./outbound.js";
import { parseSettings, plainHttpFaults, settings } from "./settings.js";
import { httpUrl, type KeyEntry, matching } from "./values.js";

/** A key of the transit engine of Vault or OpenBao, and the way to it. */
export interface VaultConfig {
  url: URL;
  token: string;
  namespace: string | undefined;
  mount: string;
  keyName: string;
  proxy: ProxyConfig;
}

/** ENCRYPTION_KEYS, with what it takes to unwrap them. */
export interface KeysConfig {
  entries: KeyEntry[];
  vault: VaultConfig | undefined;
}

const vaultSettings = settings.pick({ VAULT_TRANSIT_KEY: true }).extend({
  VAULT_ADDR: httpUrl,
  VAULT_TOKEN: matching("a token of Vault's, without spaces", /^[!-~]+$/),
  VAULT_NAMESPACE: matching("a namespace's path, without spaces", /^[!-~]+$/).optional(),
});

/** Other programs use Vault's own settings too, so those are read only beside VAULT_TRANSIT_KEY. */
export function parseVaultConfig(environment: Environment): VaultConfig | undefined {
  if (!environment.VAULT_TRANSIT_KEY) return undefined;
  const given = parseSettings(
    vaultSettings,
    environment,
    plainHttpFaults(environment, ["VAULT_ADDR"]),
  );
  const path = given.VAULT_TRANSIT_KEY ?? "";
  const cut = path.lastIndexOf("/");
  return {
    url: given.VAULT_ADDR,
    token: given.VAULT_TOKEN,
    namespace: given.VAULT_NAMESPACE,
    mount: path.slice(0, cut),
    keyName: path.slice(cut + 1),
    proxy: parseProxyConfig(environment),
  };
}

export function parseKeysConfig(environment: Environment): KeysConfig {
  const lacksVault =
    environment.ENCRYPTION_KEYS?.includes(":vault:") && !environment.VAULT_TRANSIT_KEY;
  const given = parseSettings(settings.pick({ ENCRYPTION_KEYS: true }), environment, [
    ...(lacksVault
      ? ["VAULT_TRANSIT_KEY is not set; a wrapped key in ENCRYPTION_KEYS needs it"]
      : []),
    ...faultsOf(() => parseVaultConfig(environment)),
  ]);
  return { entries: given.ENCRYPTION_KEYS, vault: parseVaultConfig(environment) };
}
