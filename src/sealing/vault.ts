import { request } from "undici";
import { z } from "zod";
import { SECOND } from "../clock.js";
import type { KeysConfig, VaultConfig } from "../config/keys.js";
import { OperatorError } from "../config/operator-error.js";
import type { EncryptionKey } from "../config/values.js";
import { createAgent, describeNetworkFault } from "../outbound.js";
import { KEY_BYTES, newKeyId } from "./key-ring.js";

// https://openbao.org/api-docs/secret/transit/

const ANSWER_WITHIN = 10 * SECOND;
const MAX_REPLY_BYTES = 64 * 1024;

const wrapped = z.object({ ciphertext: z.string().regex(/^vault:v\d+:[\w+/]+=*$/) });
const unwrapped = z.object({
  plaintext: z
    .base64()
    .transform((text) => Buffer.from(text, "base64"))
    .refine((bytes) => bytes.length === KEY_BYTES),
});

/** The keys themselves. Vault is asked once for each wrapped one, and not at all if there is none. */
export async function unwrapKeys({ entries, vault }: KeysConfig): Promise<EncryptionKey[]> {
  const keys: EncryptionKey[] = [];
  for (const entry of entries) {
    if ("bytes" in entry) keys.push(entry);
    else if (!vault) throw new Error("A wrapped key needs a Vault.");
    else keys.push({ id: entry.id, bytes: await unwrap(vault, entry.id, entry.ciphertext) });
  }
  return keys;
}

/** A new entry for ENCRYPTION_KEYS. It is unwrapped once, so that no key is put to use that would not open. */
export async function generateWrappedKey(vault: VaultConfig): Promise<string> {
  const id = newKeyId();
  const body = { bits: KEY_BYTES * 8 };
  const { ciphertext } = await ask(vault, "datakey/wrapped", body, wrapped, "No key was made.");
  await unwrap(vault, id, ciphertext);
  return `${id}:${ciphertext}`;
}

async function unwrap(vault: VaultConfig, id: string, ciphertext: string): Promise<Buffer> {
  const failure = `Key "${id}" could not be unwrapped.`;
  return (await ask(vault, "decrypt", { ciphertext }, unwrapped, failure)).plaintext;
}

async function ask<T>(
  { url, token, namespace, mount, keyName, proxy }: VaultConfig,
  operation: string,
  body: object,
  data: z.ZodType<T>,
  failure: string,
): Promise<T> {
  const path = `${mount}/${operation}/${keyName}`;
  const fail = (cause: string): OperatorError =>
    new OperatorError(`${failure} Vault at ${url.origin} ${cause}`);
  const dispatcher = createAgent(proxy, {
    maxResponseSize: MAX_REPLY_BYTES,
    connectTimeout: ANSWER_WITHIN,
  });
  const signal = AbortSignal.timeout(ANSWER_WITHIN);
  let status: number;
  let text: string;
  try {
    const response = await request(`${url.href.replace(/\/$/, "")}/v1/${path}`, {
      method: "POST",
      headers: { "x-vault-token": token, "x-vault-namespace": namespace },
      body: JSON.stringify(body),
      dispatcher,
      signal,
    });
    [status, text] = [response.statusCode, await response.body.text()];
  } catch (error) {
    const fault = signal.aborted ? "no answer in time" : (describeNetworkFault(error) ?? "no code");
    throw fail(
      `could not be reached (${fault}). Check VAULT_ADDR, and give a private CA in NODE_EXTRA_CA_CERTS.`,
    );
  } finally {
    await dispatcher.destroy();
  }

  if (status !== 200) throw fail(explain(status, text, path));
  const reply = z.object({ data }).safeParse(jsonIn(text)).data;
  if (!reply) throw fail("did not answer with a key of 256 bits. Check VAULT_ADDR.");
  return reply.data;
}

/** Vault's own messages are read and never passed on, since whatever stands at that address wrote them. */
function explain(status: number, text: string, path: string): string {
  if (status === 503 && /is sealed/i.test(text)) return "is sealed. Unseal it, and try again.";
  if (status === 401 || status === 403)
    return `refuses VAULT_TOKEN. The token may have expired, or lack the capability "update" on ${path}.`;
  if (status === 404 || /key not found/i.test(text))
    return "has no such transit key. Check VAULT_TRANSIT_KEY and VAULT_NAMESPACE.";
  if (/too old/i.test(text))
    return "no longer opens this version of its transit key. Lower its min_decryption_version.";
  if (status === 400 && path.includes("/decrypt/"))
    return "cannot open it with VAULT_TRANSIT_KEY. Another transit key wrapped it, or it was altered.";
  if (status === 307)
    return "is a standby, and redirects. Set VAULT_ADDR to the active node or a load balancer.";
  return `answered with HTTP ${status}. Its own log says why.`;
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
