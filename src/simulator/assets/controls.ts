import type { Named } from "../state.js";
import type { World } from "../world.js";
import {
  addAdAccount,
  addInstagramAccount,
  addWhatsAppAccount,
  assignAsset,
  unassignAsset,
  type AssignmentKey,
  type NewAdAccount,
  type NewAssignment,
  type NewInstagramAccount,
  type NewWhatsAppAccount,
  type WhatsAppAccount,
} from "./directory.js";

/** The controls for assets other than Pages. An admin may be a person or a system user. */
export interface AssetControls {
  /** The id that it returns starts with `act_`. */
  addAdAccount: (account: NewAdAccount) => Named;
  /** The name that it returns is the username. */
  addInstagramAccount: (account?: NewInstagramAccount) => Named;
  /** Called again with the id, it replaces the numbers. */
  addWhatsAppAccount: (account: NewWhatsAppAccount) => WhatsAppAccount;
  assignAsset: (assignment: NewAssignment) => void;
  unassignAsset: (assignment: AssignmentKey) => void;
}

/** Builds those controls. */
export function createAssetControls(world: World): AssetControls {
  const saved = world.saving.bind(world);
  return {
    addAdAccount: saved((account) => addAdAccount(world, account)),
    addInstagramAccount: saved((account = {}) => addInstagramAccount(world, account)),
    addWhatsAppAccount: saved((account) => addWhatsAppAccount(world, account)),
    assignAsset: saved((assignment) => {
      assignAsset(world, assignment);
    }),
    unassignAsset: saved((assignment) => {
      unassignAsset(world, assignment);
    }),
  };
}
