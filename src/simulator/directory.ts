import { addInstagramAccount } from "./assets/directory.js";
import { newId } from "./ids.js";
import type { Named, Person } from "./state.js";
import { ControlError, type World } from "./world.js";

const ALL_TASKS = ["ADVERTISE", "ANALYZE", "CREATE_CONTENT", "MESSAGING", "MODERATE", "MANAGE"];

/** A Page to add, with the people who run it. */
export interface NewPage extends Partial<Named> {
  category?: string;
  admins: readonly string[];
  tasks?: readonly string[];
  /** Left out of `/me/accounts` unless `business_management` is granted. */
  inPortfolio?: boolean;
  /** Listed without an `access_token`. */
  withholdsToken?: boolean;
  /** The Instagram professional account that is linked to the Page. An unknown one is added. */
  instagramAccountId?: string;
}

/** How Instagram and Threads see a person. A field that is left out stays as it is. */
export interface Profile {
  personId: string;
  /** Only a tester can exchange a short-lived token. True at first. */
  isTester?: boolean;
  /** A refresh does not restart the 90-day grant of a private Threads profile. False at first. */
  isPrivate?: boolean;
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
  const person = people.has(id)
    ? world.human(id)
    : newPerson(world, { id, name: `Demo Person ${people.size + 1}` });
  person.name = name ?? person.name;
  people.set(id, person);
  return { id, name: person.name };
}

/** Describes someone with no roles and no grants yet. */
export function newPerson(world: World, named: Named): Person {
  return {
    ...named,
    passwordSerial: world.nextSerial(),
    checkpointed: false,
    isTester: true,
    isPrivate: false,
    roles: new Map(),
    assignments: new Map(),
    grants: new Map(),
  };
}

/** Everyone who can log in, which leaves out system users. */
export function listPeople(world: World): Named[] {
  return [...world.state.people.values()]
    .filter(({ systemUser }) => !systemUser)
    .map(({ id, name }) => ({ id, name }));
}

/** Changes a person's standing on Instagram and Threads. */
export function setProfile(world: World, { personId, isTester, isPrivate }: Profile): void {
  const person = world.human(personId);
  person.isTester = isTester ?? person.isTester;
  person.isPrivate = isPrivate ?? person.isPrivate;
}

/** A person's handle: `Demo Person` is `demo_person`. */
export function usernameOf({ id, name }: Named): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? ["user", id];
  return words.join("_");
}

/** Adds a Page, or replaces the details of the one with its id. */
export function addPage(world: World, page: NewPage): Named {
  const { people, pages, assets } = world.state;
  const { id = newId(), name = `Demo Page ${pages.size + 1}`, category = "Community" } = page;
  const { inPortfolio = false, withholdsToken = false, tasks, instagramAccountId } = page;
  if (people.has(id)) throw new ControlError(`The id ${id} belongs to a person.`);
  if (assets.has(id)) throw new ControlError(`The id ${id} belongs to another kind of asset.`);
  const admins = page.admins.map((personId) => world.person(personId));
  if (instagramAccountId !== undefined) addInstagramAccount(world, { id: instagramAccountId });
  pages.set(id, { id, name, category, inPortfolio, withholdsToken, instagramAccountId });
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
