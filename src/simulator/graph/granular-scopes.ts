import { targetKindOf, targetsOf, type TargetKind } from "../assets/targets.js";
import type { Session } from "../credentials.js";
import { grantedScopes } from "../grants.js";
import type { World } from "../world.js";

/** The `granular_scopes` of `debug_token`. */
export function granularScopes(world: World, session: Session): object[] {
  return grantedScopes(session.grant).flatMap((scope) => {
    const kind = targetKindOf(scope);
    return kind ? [{ scope, target_ids: shownTargets(world, session, scope, kind) }] : [];
  });
}

function shownTargets(
  world: World,
  { token, person, grant }: Session,
  scope: string,
  kind: TargetKind,
): string[] | undefined {
  const ids = targetsOf(world, person, grant, scope);
  switch (kind) {
    case "ads":
      // Without `target_ids` a permission covers every asset, so a narrowed one must show them.
      return world.switches.adsTargets || grant.targets.has(scope) ? ids : undefined;
    case "whatsapp":
      // Meta lists these newest first.
      return world.switches.whatsAppTargets ? ids.reverse() : undefined;
    case "page":
    case "instagram": {
      const page = token.page && world.page(token.page.id);
      const own = kind === "page" ? page?.id : page?.instagramAccountId;
      return own !== undefined && ids.includes(own) ? [own] : ids;
    }
  }
}
