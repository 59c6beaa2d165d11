import { usernameOf } from "../directory.js";
import { hasScope } from "../grants.js";
import type { Grant, Person } from "../state.js";
import type { World } from "../world.js";
import { answerAsset, listAssets } from "./assets/answer.js";
import { authenticate, type Caller } from "./authenticate.js";
import type { Call } from "./call.js";
import { answerContent } from "./content.js";
import { APP_NAME } from "./debug-token.js";
import { errors } from "./errors.js";
import { pick, requestedFields } from "./fields.js";
import { describeMedia } from "./media.js";
import { listPages, readPage } from "./pages.js";
import { describeVideo } from "./videos.js";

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
  // An Instagram account can have its person's id, which means the person only to their own token.
  const meansPerson =
    !world.state.assets.has(id) || !session || (session.person === person && !session.token.page);
  if (person && meansPerson) return answerPerson(world, call, caller, person, edge);
  if (session && world.state.pages.has(id)) {
    if (reads && edge.length === 0) return readPage(world, call, session, id);
    return answerContent(world, call, session, id, edge.join("/"));
  }
  const ofAsset = session && answerAsset(world, call, session, id, edge.join("/"));
  if (ofAsset) return ofAsset;
  if (session && reads && edge.length === 0) {
    const video = world.content.videos.get(id);
    const described = video ? describeVideo(id, video) : describeMedia(world, call, session, id);
    if (described) return described;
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
      return describePerson(call, person, grant);
    case "permissions":
      return {
        data: [...grant.permissions].map(([name, status]) => ({ permission: name, status })),
      };
    case "accounts":
      if (!session) throw errors.noCurrentUser();
      return listPages(world, call, session);
    default: {
      const listing = session && listAssets(world, call, session, edge);
      if (!listing) throw errors.unknownField(edge, "User");
      return listing;
    }
  }
}

function describePerson(call: Call, person: Person, grant: Grant): object {
  const { id, name } = person;
  const values = { id, name, ...ownFields(person, grant) };
  const node = { ...NAME_FIELDS, type: "User", known: Object.keys(values) };
  return pick(values, requestedFields(call, node));
}

function ownFields(person: Person, grant: Grant): object {
  if (person.systemUser) {
    const { clientBusinessId } = person.systemUser;
    return clientBusinessId === undefined ? {} : { client_business_id: clientBusinessId };
  }
  const url = `https://pictures.example.test/${person.id}.jpg`;
  return {
    // Without the permission, Meta leaves the field out and does not fail.
    email: hasScope(grant, "email") ? `${usernameOf(person)}@example.test` : undefined,
    picture: { data: { height: 50, is_silhouette: true, url, width: 50 } },
  };
}
