import { assigned } from "../../assets/targets.js";
import type { Session } from "../../credentials.js";
import type { Asset, Role } from "../../state.js";
import type { World } from "../../world.js";
import type { Call } from "../call.js";
import { pick, requestedFields, type NodeType } from "../fields.js";
import { permits, requireJob, requireVisible } from "../jobs.js";
import { paginate } from "../paging.js";

/** How Graph shows one kind of asset. */
export interface AssetView extends NodeType {
  kind: Asset["kind"];
  /** The permission without which it cannot be seen. */
  scope: string;
  values: (world: World, asset: Asset, role?: Role) => Record<string, unknown>;
}

/** One batch of the assets that are assigned to the caller and that the permission targets. */
export function listAssigned(world: World, call: Call, session: Session, view: AssetView): object {
  const { person, grant } = session;
  requireJob(world, grant, { scopes: [view.scope] });
  const fields = requestedFields(call, view);
  const listed = assigned(world, person, view.kind).filter(([id]) =>
    permits(grant, view.scope, id),
  );
  const { batch, paging } = paginate(call, call.path.replace(/^\/me\b/, `/${person.id}`), listed);
  return {
    data: batch.map(([id, role]) => pick(view.values(world, world.asset(id), role), fields)),
    paging,
  };
}

/** `GET /{asset-id}`, for an asset that the caller is known to reach. */
export function readAsset(
  world: World,
  call: Call,
  { person, grant }: Session,
  view: AssetView,
  asset: Asset,
): object {
  requireVisible(grant, view.scope, asset.id);
  const values = view.values(world, asset, person.assignments.get(asset.id));
  return pick(values, requestedFields(call, view));
}

/** The role through which a token reaches an asset directly. A Page's token has none. */
export function assignmentOf({ token, person }: Session, assetId: string): Role | undefined {
  return token.page ? undefined : person.assignments.get(assetId);
}
