import { newId } from "../ids.js";
import type { Asset, Named, Person, WhatsAppNumber } from "../state.js";
import { ControlError, type World } from "../world.js";

const AD_TASKS = ["DRAFT", "ANALYZE", "ADVERTISE", "MANAGE"];

/** An ad account to add. Its id may have `act_` or lack it. */
export interface NewAdAccount extends Partial<Named> {
  admins: readonly string[];
  tasks?: readonly string[];
}

/** An Instagram professional account to add. Its admins reach it without a Page. */
export interface NewInstagramAccount {
  id?: string;
  username?: string;
  admins?: readonly string[];
}

/** A WhatsApp business account to add. It has one number unless `numbers` is given. */
export interface NewWhatsAppAccount extends Partial<Named> {
  admins: readonly string[];
  numbers?: readonly { id?: string; displayNumber?: string }[];
}

/** A WhatsApp business account. The name of each number is its display number. */
export interface WhatsAppAccount extends Named {
  numbers: Named[];
}

/** Names the access of a person or system user to an asset that is not a Page. */
export interface AssignmentKey {
  personId: string;
  assetId: string;
}

/** Access to give. Only an ad account's tasks have any effect. */
export interface NewAssignment extends AssignmentKey {
  tasks?: readonly string[];
}

/** An id as the state and `target_ids` have it. Only Graph's paths and `id` fields add `act_`. */
export function bareId(id: string): string {
  return id.replace(/^act_/, "");
}

/** Adds an ad account. One that has the id is kept, and gains the name and admins given. */
export function addAdAccount(world: World, account: NewAdAccount): Named {
  const { id, name } = addAsset(world, "ads", "Demo Ad Account ", account);
  return { id: `act_${id}`, name };
}

/** Adds an Instagram account. One that has the id is kept, and gains the username and admins given. */
export function addInstagramAccount(world: World, account: NewInstagramAccount): Named {
  const { id, name } = addAsset(world, "instagram", "demo_instagram_", {
    id: account.id,
    name: account.username,
    admins: account.admins ?? [],
  });
  return { id, name };
}

/** Adds a WhatsApp account. One that has the id is kept, and its numbers are replaced. */
export function addWhatsAppAccount(world: World, account: NewWhatsAppAccount): WhatsAppAccount {
  const { numbers = [{}] } = account;
  for (const { id } of numbers) {
    if (id === undefined) continue;
    const holder = findNumber(world, id)?.account;
    if (holder && holder.id !== account.id) {
      throw new ControlError(`The number ${id} belongs to WhatsApp account ${holder.id}.`);
    }
  }
  const asset = addAsset(world, "whatsapp", "Demo WhatsApp Account ", account);
  const earlier = new Map(asset.numbers.map((number) => [number.id, number.name]));
  asset.numbers = numbers.map(({ id = newId(), displayNumber }) => {
    const serial = world.nextSerial();
    const madeUp = `+1 555-${String(serial).padStart(4, "0")}`;
    return { id, serial, name: displayNumber ?? earlier.get(id) ?? madeUp };
  });
  return {
    id: asset.id,
    name: asset.name,
    numbers: asset.numbers.map(({ id, name }) => ({ id, name })),
  };
}

/** A WhatsApp number with the account that holds it. */
export function findNumber(
  world: World,
  id: string,
): { account: Asset; number: WhatsAppNumber } | undefined {
  for (const account of world.state.assets.values()) {
    const number = account.numbers.find((candidate) => candidate.id === id);
    if (number) return { account, number };
  }
  return undefined;
}

/** Gives access to an asset, or changes its tasks. */
export function assignAsset(world: World, { personId, assetId, tasks }: NewAssignment): void {
  assign(world, world.person(personId), world.asset(bareId(assetId)), tasks);
}

/** Takes that access away. A role on a linked Page still reaches an Instagram account. */
export function unassignAsset(world: World, { personId, assetId }: AssignmentKey): void {
  world.person(personId).assignments.delete(world.asset(bareId(assetId)).id);
}

function addAsset(world: World, kind: Asset["kind"], stem: string, details: NewAdAccount): Asset {
  const { assets, pages, people } = world.state;
  const id = bareId(details.id ?? newId());
  const asset = assets.get(id) ?? { id, kind, name: `${stem}${assets.size + 1}`, numbers: [] };
  // Instagram Login gives an account its person's id, and a Page may be linked to that account.
  if (asset.kind !== kind || pages.has(id) || (people.has(id) && kind !== "instagram")) {
    throw new ControlError(`The id ${id} belongs to something of another kind.`);
  }
  const admins = details.admins.map((personId) => world.person(personId));
  asset.name = details.name ?? asset.name;
  assets.set(id, asset);
  for (const admin of admins) assign(world, admin, asset, details.tasks);
  return asset;
}

function assign(
  world: World,
  { assignments }: Person,
  { id, kind }: Asset,
  tasks: readonly string[] = kind === "ads" ? AD_TASKS : [],
): void {
  assignments.set(id, {
    serial: assignments.get(id)?.serial ?? world.nextSerial(),
    tasks: [...tasks],
  });
}
