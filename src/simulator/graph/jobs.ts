import { targetKindOf, type TargetKind } from "../assets/targets.js";
import { allows } from "../grants.js";
import type { Grant, Role } from "../state.js";
import type { World } from "../world.js";
import { errors } from "./errors.js";

/** What a call needs: all of the permissions, and one of the tasks if any are named. */
export interface Job {
  scopes: readonly string[];
  tasks?: readonly string[];
}

/** The assets that a call acts on, by kind, and the role whose tasks count there. */
export interface Place extends Partial<Record<TargetKind, string>> {
  role?: Role;
}

/** What each job needs. It is apart from the gateway's table, so that each can check the other. */
export const JOBS = {
  readPosts: { scopes: ["pages_read_engagement"] },
  publish: {
    scopes: ["pages_manage_posts", "pages_read_engagement", "pages_show_list"],
    tasks: ["CREATE_CONTENT"],
  },
  pageInsights: { scopes: ["read_insights", "pages_read_engagement"], tasks: ["ANALYZE"] },
  message: { scopes: ["pages_messaging"], tasks: ["MESSAGING"] },
  conversations: { scopes: ["pages_messaging", "pages_manage_metadata"], tasks: ["MESSAGING"] },
  instagramMessages: { scopes: ["instagram_basic", "instagram_manage_messages"] },
  leads: {
    scopes: [
      "leads_retrieval",
      "ads_management",
      "pages_manage_ads",
      "pages_read_engagement",
      "pages_show_list",
    ],
    tasks: ["ADVERTISE"],
  },
  instagramPublish: {
    scopes: ["instagram_basic", "instagram_content_publish"],
    tasks: ["CREATE_CONTENT", "MANAGE"],
  },
  instagramInsights: {
    scopes: ["instagram_basic", "instagram_manage_insights"],
    tasks: ["ANALYZE"],
  },
  readAds: { scopes: ["ads_read"], tasks: ["ANALYZE", "ADVERTISE"] },
  manageAds: { scopes: ["ads_management"], tasks: ["ADVERTISE"] },
  whatsAppMessage: { scopes: ["whatsapp_business_messaging"] },
} satisfies Record<string, Job>;

/** Whether a permission, or one that includes it, is granted for an asset or else at all. */
export function permits(grant: Grant, scope: string, assetId?: string): boolean {
  return (
    allows(grant, scope, assetId) ||
    (scope === "ads_read" && allows(grant, "ads_management", assetId))
  );
}

/** Refuses a call that lacks a permission or a task. As at Meta, the two have the same code. */
export function requireJob(world: World, grant: Grant, job: Job, place: Place = {}): void {
  for (const scope of job.scopes) {
    const kind = targetKindOf(scope);
    if (!permits(grant, scope, kind && place[kind])) throw errors.missingPermission(scope);
  }
  const { role } = place;
  if (role && job.tasks && !job.tasks.some((task) => holds(world, role, task))) {
    throw errors.missingTask(job.tasks);
  }
}

/** Refuses to describe an asset without the permission. One outside its targets does not exist. */
export function requireVisible(grant: Grant, scope: string, assetId: string): void {
  if (!permits(grant, scope)) throw errors.missingPermission(scope);
  if (!permits(grant, scope, assetId)) throw errors.unsupported("GET");
}

function holds({ switches }: World, { tasks }: Role, task: string): boolean {
  return tasks.includes(task) || (switches.manageImpliesTasks && tasks.includes("MANAGE"));
}
