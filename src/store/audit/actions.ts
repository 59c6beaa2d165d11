type Secret = "user_token" | "page_token" | "client_code" | "device_token" | "machine_id";

type EventType =
  | `account.${"connected" | "expiring" | "expired" | "revoked" | "action_required" | "renewed" | "deleted" | "permissions_changed"}`
  | `${"page" | "asset"}.${"granted" | "lost"}`;

/** Every action that the audit log names itself. They are stored and searched for, so none may be renamed. */
export type AuditAction =
  | `${Secret}.released`
  | EventType
  | "account.checked"
  | "account.updated"
  | "api_key.created"
  | "api_key.revoked"
  | "assets.chosen"
  | "client.forgotten"
  | "client.updated"
  | "connect"
  | "connect_link.created"
  | "events.resent"
  | "graph.called"
  | "keys.rewrap"
  | "link.revoked"
  | "login.begun"
  | "page.adopted"
  | "page.updated"
  | "pages.fetched"
  | "previous_token.revoked"
  | "reconnect"
  | "reconnect_link.created"
  | "renewal.failed"
  | "renewal.interrupted"
  | "renewal.requested"
  | "request";

/** A GraphQL field that has failed. Its name is stored as the action. */
export interface FailedField {
  field: string;
}
