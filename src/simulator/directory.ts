import { randomInt } from "node:crypto";
import { ControlError, type World } from "./world.js";

const ALL_TASKS = ["ADVERTISE", "ANALYZE", "CREATE_CONTENT", "MESSAGING", "MODERATE", "MANAGE"];

/** A person or a Page. */
export interface Named {
  id: string;
  name: string;
}

/** A Page to add, with the people who run it. */
export interface NewPage extends Partial<Named> {
  category?: string;
  admins: readonly string[];
  tasks?: readonly string[];
  /** Left out of `/me/accounts` unless `business_management` is granted. */
  inPortfolio?: boolean;
  /** Listed without an `access_token`. */
  withholdsToken?: boolean;
}

/** Names one person's role on one Page. */
export interface RoleKey {
  personId: string;
  pageId: string;
}

/** A role to give. */
export interface NewRole extends RoleKey {
  tasks?: readonly string[];
}

/** Adds a person. Someone who already has the id is kept, and renamed if a name is given. */
export function addPerson(world: World, { id = newId(), name }: Partial<Named>): Named {
  const { people, pages } = world.state;
  if (pages.has(id)) throw new ControlError(`The id ${id} belongs to a Page.`);
  const person = people.get(id) ?? {
    id,
    name: `Demo Person ${people.size + 1}`,
    passwordSerial: world.nextSerial(),
    checkpointed: false,
    roles: new Map(),
    grants: new Map(),
  };
  person.name = name ?? person.name;
  people.set(id, person);
  return { id, name: person.name };
}

/** Adds a Page, or replaces the details of the one with its id. */
export function addPage(world: World, page: NewPage): Named {
  const { people, pages } = world.state;
  const { id = newId(), name = `Demo Page ${pages.size + 1}`, category = "Community" } = page;
  const { inPortfolio = false, withholdsToken = false, tasks } = page;
  if (people.has(id)) throw new ControlError(`The id ${id} belongs to a person.`);
  const admins = page.admins.map((personId) => world.person(personId));
  pages.set(id, { id, name, category, inPortfolio, withholdsToken });
  for (const admin of admins) addRole(world, { personId: admin.id, pageId: id, tasks });
  return { id, name };
}

/** Gives a person a role, or changes the tasks of the one they hold. */
export function addRole(world: World, { personId, pageId, tasks = ALL_TASKS }: NewRole): void {
  const { roles } = world.person(personId);
  const { id } = world.page(pageId);
  roles.set(id, { serial: roles.get(id)?.serial ?? world.nextSerial(), tasks: [...tasks] });
}

/** Takes a role away. Its Page token stays dead even if the role is given back. */
export function removeRole(world: World, { personId, pageId }: RoleKey): void {
  world.person(personId).roles.delete(world.page(pageId).id);
}

// Seventeen digits, like Meta's: too many for a JavaScript number to hold exactly.
function newId(): string {
  return `${randomInt(1e8, 1e9)}${randomInt(1e7, 1e8)}`;
}
