import type { Store } from "../../store/store.js";

/** Erases a user's device ids, and every other target, from the audit log. A job goes on where one batch does not reach. */
export async function eraseDeviceIds(
  store: Store,
  userId: string,
  beforeId?: string,
): Promise<void> {
  const lastId = await store.auditLog.eraseTargets(userId, beforeId);
  if (lastId !== undefined) await store.jobs.eraseDeviceIds(userId, lastId);
}
