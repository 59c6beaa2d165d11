import { z } from "zod";
import { chunks } from "../../lists.js";
import { attempt, MetaError } from "../../meta-error.js";
import { isAssetId } from "../../text.js";
import { concernKind } from "../abilities.js";
import { ASSET_KINDS, type AssetKind, type HeldAsset } from "../asset-kinds.js";
import { OBJECT_NOT_VISIBLE } from "../classify.js";
import { isPassing } from "../failures.js";
import type { AssetRequest, FoundAssets } from "../kind.js";
import { incidental, listReply, metaId, storableText } from "../replies.js";
import { BATCH_SIZE, MAX_LISTED, readList, READS_AT_ONCE, tooMany } from "./read-list.js";

/** Each id that only a caller vouches for costs calls at every listing. */
const MOST_SUPPLIED = 20;

const text = incidental(storableText);
const assetReply = z.object({
  id: z.union([z.string().refine(isAssetId), metaId]),
  name: text,
  username: text,
  display_phone_number: text,
  user_tasks: incidental(z.array(storableText)),
});
type AssetReply = z.infer<typeof assetReply>;

/** How Graph describes one kind of asset. */
export interface Description {
  kind: AssetKind;
  fields: string;
  /** What only such an object has, so that a caller cannot pass off a public Page as one. */
  proof?: { field: string } | { edge: string };
}

/** One search for an account's assets. A step that fails is noted, and the next goes on. */
export class AssetSearch {
  readonly #found = new Map<string, HeldAsset>();
  readonly #gone = new Set<string>();
  readonly #failures: MetaError[] = [];

  constructor(private readonly request: AssetRequest) {}

  get result(): FoundAssets {
    return {
      found: [...this.#found.values()],
      goneIds: [...this.#gone].filter((id) => !this.#found.has(id)),
      failures: this.#failures,
    };
  }

  foundIds(kind: AssetKind): string[] {
    return [...this.#found.values()].filter((each) => each.kind === kind).map(({ id }) => id);
  }

  /** The assets of a kind that the token's permissions name. */
  targetIds(kind: AssetKind): string[] {
    const ids = Object.entries(this.request.targets ?? {}).flatMap(([scope, targets]) =>
      concernKind([scope], kind) ? targets : [],
    );
    return [...new Set(ids)].map((id) => (kind === "AD_ACCOUNT" ? `act_${id}` : id));
  }

  /** Whether Meta may be asked about a kind. With none of its permissions left, its assets are gone. */
  mayAskFor(kind: AssetKind, widerScope?: string): boolean {
    const { scopes, targets, stored } = this.request;
    if (concernKind(scopes, kind))
      return scopes.some((scope) => scope === ASSET_KINDS[kind].listedWith || scope === widerScope);
    const isOfKind = (each: AssetKind): boolean => [each, ASSET_KINDS[each].parent].includes(kind);
    // Without targets, the permissions are only those last known.
    if (targets) for (const asset of stored) if (isOfKind(asset.kind)) this.#gone.add(asset.id);
    return false;
  }

  note(failure: MetaError | undefined): void {
    if (failure) this.#failures.push(failure);
  }

  /** Takes in the assets on an edge. Returns why some may be missing, if they may. */
  list(
    { kind, fields }: Description,
    path: string,
    parentId: string | null = null,
  ): Promise<MetaError | undefined> {
    return readList({
      of: "assets",
      read: (paging) => this.#read(path, { fields, ...paging }, listReply(assetReply)),
      keep: (reply) => this.#keep(kind, reply, parentId),
      beforeGoingOn: this.request.beforeGoingOn,
    });
  }

  /**
   * Asks by id for what no list has shown: targets, stored assets and the caller's ids. Lists come and
   * go, so a stored asset is gone only if its list was whole and Meta also refuses it here.
   */
  async askForUnlisted(description: Description, { isListWhole = true } = {}): Promise<void> {
    const { kind, proof } = description;
    const { stored, suppliedIds, settledIds } = this.request;
    const isOpen = (id: string): boolean => !this.#found.has(id) && !settledIds.has(id);
    const known = new Map(
      stored.filter((each) => each.kind === kind).map((each) => [each.id, each]),
    );
    const vouched = new Set([...this.targetIds(kind), ...known.keys()].filter(isOpen));
    const fits = (id: string): boolean => id.startsWith("act_") === (kind === "AD_ACCOUNT");
    const supplied = suppliedIds.filter(
      (id) => proof && fits(id) && isOpen(id) && !vouched.has(id),
    );

    await this.forEach([...vouched, ...supplied.slice(0, MOST_SUPPLIED)], async (id) => {
      const reply = await this.#describe(description, id, !vouched.has(id));
      if (!(reply instanceof MetaError)) {
        // A number cannot move to another account, as an Instagram account can leave its Page.
        this.#keep(kind, reply, kind === "WHATSAPP_NUMBER" ? known.get(id)?.parentId : null);
        return undefined;
      }
      if (isListWhole && known.has(id) && isOutOfReach(reply)) this.#gone.add(id);
      return isPassing(reply) ? reply : undefined;
    });
  }

  /** Takes a step for each id, a few at a time, until Meta is out of reach or too much is held. */
  async forEach(
    ids: string[],
    step: (id: string) => Promise<MetaError | undefined>,
  ): Promise<boolean> {
    if (ids.length > BATCH_SIZE) await this.request.beforeGoingOn?.();
    const failuresBefore = this.#failures.length;
    for (const some of chunks(ids, READS_AT_ONCE)) {
      const isFull = this.#found.size >= MAX_LISTED;
      const failures = isFull ? [tooMany("assets")] : await Promise.all(some.map(step));
      for (const failure of failures) this.note(failure);
      if (isFull || failures.some((failure) => failure && isPassing(failure))) break;
    }
    return this.#failures.length === failuresBefore;
  }

  async #describe(
    { fields, proof }: Description,
    id: string,
    needsProof: boolean,
  ): Promise<AssetReply | MetaError> {
    let asked = fields;
    if (needsProof && proof && "field" in proof) asked += `,${proof.field}`;
    if (needsProof && proof && "edge" in proof) {
      const edge = await this.#read(`/${id}/${proof.edge}`, { limit: "1" }, listReply(assetReply));
      if (edge instanceof MetaError) return edge;
    }
    const reply = assetReply.refine((asset) => asset.id === id);
    return this.#read(`/${id}`, { fields: asked }, reply);
  }

  #keep(kind: AssetKind, reply: AssetReply, parentId: string | null = null): number {
    const id = kind === "AD_ACCOUNT" ? reply.id.replace(/^(act_)?/, "act_") : reply.id;
    const name = reply.username ?? reply.display_phone_number ?? reply.name ?? null;
    if (!this.request.settledIds.has(id))
      this.#found.set(id, { id, kind, name, parentId, tasks: reply.user_tasks ?? [] });
    return this.#found.size;
  }

  /** Which of these calls Meta allows a token is uncertain, so no refusal alarms the operator. */
  #read<T>(
    path: string,
    params: Record<string, string>,
    reply: z.ZodType<T>,
  ): Promise<T | MetaError> {
    const { meta, token } = this.request;
    return attempt(
      meta.send({
        path,
        params: { ...params, ...meta.credentials(token) },
        reply,
        authorisedBy: "token",
        isProbe: true,
      }),
    );
  }
}

function isOutOfReach({ code, details }: MetaError): boolean {
  return code === "PERMISSION_MISSING" || details.graphSubcode === OBJECT_NOT_VISIBLE;
}
