import type { Person } from "../state.js";
import type { World } from "../world.js";
import { authenticate, type Caller } from "./authenticate.js";
import type { Call } from "./call.js";
import { APP_NAME } from "./debug-token.js";
import { errors } from "./errors.js";
import { pick, requestedFields } from "./fields.js";
import { listPages, readPage } from "./pages.js";

const NAME_FIELDS = { known: ["id", "name"], defaults: ["id", "name"] };

/** Answers a call to `/me`, `/app` or an id, and to the edges below them. */
export function answerNode(world: World, call: Call): object {
  const [node = "", ...edge] = call.path.slice(1).split("/");
  if (/^v\d+\.\d+$/.test(node)) throw errors.unknownPath(call.path);
  const caller = authenticate(world, call);
  const { app, session } = caller;
  const id = resolveAlias(node, caller);
  const reads = call.method === "GET";

  const person = world.state.people.get(id);
  if (person) return answerPerson(world, call, caller, person, edge);
  if (reads && session && world.state.pages.has(id)) {
    if (edge[0] !== undefined) throw errors.unknownField(edge[0], "Page");
    return readPage(world, call, session, id);
  }
  if (reads && id === app.id && edge.length === 0) {
    const fields = requestedFields(call, { type: "Application", ...NAME_FIELDS });
    return pick({ id, name: APP_NAME }, fields);
  }
  throw errors.unsupported(call.method);
}

function resolveAlias(node: string, { app, session }: Caller): string {
  if (node === "app") return app.id;
  if (node !== "me") return node;
  if (!session) throw errors.noCurrentUser();
  return session.token.page?.id ?? session.person.id;
}

function answerPerson(
  world: World,
  call: Call,
  { app, session }: Caller,
  person: Person,
  [edge = "", permission, ...rest]: string[],
): object {
  const grant = person.grants.get(app.id);
  const allowed = !session || (session.person === person && !session.token.page);
  if (!grant || !allowed || rest.length > 0) throw errors.unsupported(call.method);

  if (call.method === "DELETE" && edge === "permissions") {
    if (permission === undefined) person.grants.delete(app.id);
    else if (grant.permissions.has(permission)) grant.permissions.set(permission, "declined");
    world.markChanged();
    return { success: true };
  }
  if (call.method !== "GET" || permission !== undefined) throw errors.unsupported(call.method);

  switch (edge) {
    case "":
      return pick(person, requestedFields(call, { type: "User", ...NAME_FIELDS }));
    case "permissions":
      return {
        data: [...grant.permissions].map(([name, status]) => ({ permission: name, status })),
      };
    case "accounts":
      if (!session) throw errors.noCurrentUser();
      return listPages(world, call, session);
    default:
      throw errors.unknownField(edge, "User");
  }
}
