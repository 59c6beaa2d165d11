import { addRole, newPerson } from "../../directory.js";
import { newId } from "../../ids.js";
import type { Named } from "../../state.js";
import { ControlError, type World } from "../../world.js";

/** A system user to add, with the Pages that are assigned to it. */
export interface NewSystemUser extends Partial<Named> {
  pageIds?: readonly string[];
}

/** Adds a system user. One that already has the id is kept, and gains the name and Pages given. */
export function addSystemUser(
  world: World,
  { id = newId(), name, pageIds = [] }: NewSystemUser,
  clientBusinessId?: string,
): Named {
  const { people, pages } = world.state;
  if (pages.has(id)) throw new ControlError(`The id ${id} belongs to a Page.`);
  const assigned = pageIds.map((pageId) => world.page(pageId));
  const user = people.get(id) ?? {
    ...newPerson(world, { id, name: "Demo System User" }),
    systemUser: { clientBusinessId },
  };
  if (!user.systemUser) throw new ControlError(`The id ${id} belongs to a person.`);
  user.name = name ?? user.name;
  people.set(id, user);
  for (const page of assigned) addRole(world, { personId: id, pageId: page.id });
  return { id, name: user.name };
}
