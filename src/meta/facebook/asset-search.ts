import { z } from "zod";
import { chunks } from "../../lists.js";
import { attempt, MetaError } from "../../meta-error.js";
import { isAssetId } from "../../text.js";
import { concernKind } from "../abilities.js";
import type { Asset, AssetKind, HeldAsset } from "../asset-kinds.js";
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
  /** A field or an edge that only such an object has, so that a caller cannot pass off a public Page as one. */
  ownField?: string;
  ownEdge?: string;
}

/** What one search has learnt of an account's assets, and its ways to learn more. A step that fails is noted. */
export class AssetSearch {
  readonly #found = new Map<string, HeldAsset>();
  readonly #gone = new Set<string>();
  readonly #failures: MetaError[] = [];
  readonly #stored: Map<string, Asset>;

  constructor(private readonly request: AssetRequest) {
    this.#stored = new Map(request.stored.map((asset) => [asset.id, asset]));
  }

  get result(): FoundAssets {
    return {
      found: [...this.#found.values()],
      goneIds: [...this.#gone].filter((id) => this.#isOpen(id)),
      failures: this.#failures,
    };
  }

  foundIds(kind: AssetKind): string[] {
    return [...this.#found.values()].filter((each) => each.kind === kind).map(({ id }) => id);
  }

  /** The assets of a kind that the token's permissions name. Undefined if none of them has targets. */
  targetIds(kind: AssetKind): Set<string> | undefined {
    const lists = Object.entries(this.request.targets ?? {}).filter(([scope]) =>
      concernKind([scope], kind),
    );
    if (lists.length === 0) return undefined;
    const ids = lists.flatMap(([, targets]) => targets);
    return new Set(ids.map((id) => (kind === "AD_ACCOUNT" ? `act_${id}` : id)));
  }

  /** Some of the caller's ids that nothing else has accounted for. */
  unknownIds(): string[] {
    return this.request.suppliedIds
      .filter((id) => this.#isOpen(id) && !this.#stored.has(id))
      .slice(0, MOST_SUPPLIED);
  }

  giveUp(kinds: AssetKind[]): void {
    for (const { id, kind } of this.#stored.values()) if (kinds.includes(kind)) this.#gone.add(id);
  }

  note(failure: MetaError | undefined): void {
    if (failure) this.#failures.push(failure);
  }

  /** Takes in the assets on an edge. Returns why some may be missing, if they may. */
  list(
    { kind, fields }: Description,
    path: string,
    parentId?: string,
  ): Promise<MetaError | undefined> {
    return readList({
      of: "assets",
      read: (paging) => this.#read(path, { fields, ...paging }, listReply(assetReply)),
      keep: (reply) => this.#keep(kind, reply, parentId),
      beforeGoingOn: this.request.beforeGoingOn,
    });
  }

  /**
   * Asks by id for the targets and stored assets that no list has shown. Lists come and go, so a stored
   * asset is gone only if Meta refuses it here too, and if `wouldBeListed` says that its list was sound.
   */
  async askForUnlisted(
    description: Description,
    wouldBeListed: (asset: Asset) => boolean,
  ): Promise<void> {
    const { kind, fields } = description;
    const storedIds = this.request.stored.filter((each) => each.kind === kind).map(({ id }) => id);
    const ids = [...new Set([...(this.targetIds(kind) ?? []), ...storedIds])];
    await this.forEach(
      ids.filter((id) => this.#isOpen(id)),
      async (id) => {
        const refusal = await this.#askFor(kind, id, fields);
        const stored = this.#stored.get(id);
        if (refusal && isOutOfReach(refusal) && stored && wouldBeListed(stored)) this.#gone.add(id);
        return ifPassing(refusal);
      },
    );
  }

  /** Takes in those of a caller's ids that Meta shows to be of this kind. */
  async confirm({ kind, fields, ownField, ownEdge }: Description, ids: string[]): Promise<void> {
    const fits = (id: string): boolean => id.startsWith("act_") === (kind === "AD_ACCOUNT");
    await this.forEach(
      ids.filter((id) => fits(id) && this.#isOpen(id)),
      async (id) => {
        const edge =
          ownEdge && (await this.#read(`/${id}/${ownEdge}`, { limit: "1" }, listReply(assetReply)));
        if (edge instanceof MetaError) return ifPassing(edge);
        return ifPassing(await this.#askFor(kind, id, ownField ? `${fields},${ownField}` : fields));
      },
    );
  }

  /** Takes a step for each id, a few at a time, until Meta is out of reach or too much is held. */
  async forEach(
    ids: string[],
    step: (id: string) => Promise<MetaError | undefined>,
  ): Promise<void> {
    if (ids.length > BATCH_SIZE) await this.request.beforeGoingOn?.();
    for (const some of chunks(ids, READS_AT_ONCE)) {
      const isFull = this.#found.size >= MAX_LISTED;
      const failures = isFull ? [tooMany("assets")] : await Promise.all(some.map(step));
      for (const failure of failures) this.note(failure);
      if (isFull || failures.some(ifPassing)) return;
    }
  }

  #isOpen(id: string): boolean {
    return !this.#found.has(id) && !this.request.settledIds.has(id);
  }

  async #askFor(kind: AssetKind, id: string, fields: string): Promise<MetaError | undefined> {
    const reply = await this.#read(
      `/${id}`,
      { fields },
      assetReply.refine((asset) => asset.id === id),
    );
    if (reply instanceof MetaError) return reply;
    this.#keep(kind, reply);
    return undefined;
  }

  /** A reply that says nothing of the parent must not move an asset from its Page's token to the account's. */
  #keep(kind: AssetKind, reply: AssetReply, shownParentId?: string): number {
    const id = kind === "AD_ACCOUNT" ? reply.id.replace(/^(act_)?/, "act_") : reply.id;
    const name = reply.username ?? reply.display_phone_number ?? reply.name ?? null;
    const parentId = shownParentId ?? this.#stored.get(id)?.parentId ?? null;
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

function ifPassing(failure: MetaError | undefined): MetaError | undefined {
  return failure && isPassing(failure) ? failure : undefined;
}

function isOutOfReach({ code, details }: MetaError): boolean {
  return code === "PERMISSION_MISSING" || details.graphSubcode === OBJECT_NOT_VISIBLE;
}
