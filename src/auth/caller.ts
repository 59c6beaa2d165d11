/** What an API key can be allowed to do. */
export const SCOPES = [
  "accounts:read",
  "tokens:read",
  "tokens:write",
  "audit:read",
  "graph:read",
  "graph:write",
  "links:write",
] as const;
export type Scope = (typeof SCOPES)[number];

/** A person, signed in with the company's JWT. `id` is their user id. */
export interface Person {
  kind: "person";
  id: string;
}

/** A service. `id` is its API key's. */
export interface Service {
  kind: "service";
  id: string;
  scopes: readonly string[];
  /** Present if the key reaches nothing but these Pages' tokens. */
  pageIds?: ReadonlySet<string>;
  /** True if the key gets no token unless it says whose. */
  requiresUser?: boolean;
}

export type Caller = Person | Service;

/** A caller was turned away: unknown, not allowed, or impossible to check just now. */
export class AccessError extends Error {
  override readonly name = "AccessError";

  constructor(
    readonly code: "UNAUTHENTICATED" | "FORBIDDEN" | "SERVICE_UNAVAILABLE",
    message: string,
  ) {
    super(message);
  }
}

/** Throws if the caller is a service without the scope. Persons are bounded by ownership instead. */
export function requireScope(caller: Caller, scope: Scope): void {
  if (caller.kind === "person" || caller.scopes.includes(scope)) return;
  if (scope === "links:write" && caller.scopes.includes("tokens:write")) return;
  throw new AccessError("FORBIDDEN", `This needs an API key with the scope ${scope}.`);
}

/** Throws unless a request concerns one of the Pages to which its key is confined. */
export function requirePage(allowed: ReadonlySet<string>, pageId: string | undefined): void {
  if (pageId !== undefined && allowed.has(pageId)) return;
  throw new AccessError(
    "FORBIDDEN",
    "This API key can only use the tokens of the Pages that it was made for.",
  );
}

/** For a request that names no user. `remedy` says how to name one. */
export function refuseIfUserIsRequired({ requiresUser }: Service, remedy: string): void {
  if (requiresUser)
    throw new AccessError(
      "FORBIDDEN",
      `This API key must name the user that it acts for. ${remedy}`,
    );
}

/** Whether the caller gets to see a secret that an operation yields. */
export function maySeeSecret(caller: Caller, isKeptFromPersons: boolean): boolean {
  return caller.kind === "person" ? !isKeptFromPersons : caller.scopes.includes("tokens:read");
}

/** Whether the caller may reach this user's data at all. */
export function mayReach(caller: Caller, userId: string): boolean {
  return caller.kind === "service" || caller.id === userId;
}

/** How a request's log line names whoever sent it. */
export function describeCaller(caller: Caller | undefined): { kind: string; id?: string } {
  return caller ? { kind: caller.kind, id: caller.id } : { kind: "stranger" };
}
