import type { MetaError } from "../meta-error.js";
import type { Asset, AssetKind, HeldAsset } from "./asset-kinds.js";
import type { GraphClient } from "./graph-client.js";
import type { PageReply } from "./replies.js";
import type { AccountKind, IssuedToken, ScopeTargets } from "./tokens.js";

/** Facebook, Instagram or Threads. An app belongs to one, and its tokens go to no other. */
export interface Platform {
  label: string;
  tokenPrefix: string;
  /** The kind of account that a person's login yields. */
  loginKind: AccountKind;
  defaultScopes: string[];
  /** Asked for at every login. */
  requiredScopes: string[];
  /** Whether it has Login for Business, and the codes of the JavaScript SDK. */
  hasBusinessLogin?: boolean;
  /** Whether an inspection always tells if a token is the asking app's. */
  knowsIssuingApp?: boolean;
  Client: new (...parts: ConstructorParameters<typeof GraphClient>) => GraphClient;
}

/** One kind of account, with what it can do. A feature that it lacks is absent. */
export interface TokenKind extends Partial<Features> {
  /** Its token, as a message names it. */
  label: string;
  /** The kind of asset that the account itself is, if it is one. */
  isAsset?: AssetKind;
}

export interface Features {
  pages: PageSource;
  /** Finds what it reaches besides Pages. */
  assets: (request: AssetRequest) => Promise<FoundAssets>;
  devices: DeviceCodes;
  renewal: Renewal;
  /** Ends one token, by the authority of the account's current one. One that is already dead passes. */
  revoke: (meta: GraphClient, token: string, current: string) => Promise<void>;
  /** Ends all the account's tokens at Meta. */
  deauthorize: (meta: GraphClient, account: DepartingAccount) => Promise<void>;
}

export interface DepartingAccount {
  metaUserId: string;
  openTokens: () => Promise<{ current: string; previous: string[] }>;
}

export interface Renewal {
  /** Meta gives a younger token no more time. */
  minimumAge: number;
  renew: (meta: GraphClient, token: string) => Promise<IssuedToken>;
}

/** Awaited before a listing grows beyond one batch. */
export type BeforeGoingOn = () => Promise<unknown>;

export interface ListedPage extends PageReply {
  /** Null if none is linked, and undefined if Meta was not asked. */
  instagramAccountId?: string | null;
}

/** The Pages that Meta showed for one account's token. */
export interface PageListing {
  pages: Map<string, ListedPage>;
  /** Granted Pages that could not be read, by id. */
  unreadable: Map<string, MetaError>;
  /** Why Pages may be missing from both maps. Absent when the listing is complete. */
  interruption?: MetaError;
  /** Why the Pages' Instagram accounts were left out, although the scopes allow them. */
  instagramFailure?: MetaError;
}

/** A listing to be made. */
export interface ListingRequest {
  meta: GraphClient;
  token: string;
  /** The token's permissions, as last known. */
  scopes: string[];
  beforeGoingOn?: BeforeGoingOn;
  /** Whether to ask for the handles of linked Instagram accounts too. */
  namesInstagram?: boolean;
}

/** A search for assets other than Pages. */
export interface AssetRequest extends ListingRequest {
  /** Whether Meta has just confirmed `scopes`. */
  areScopesFresh: boolean;
  targets: ScopeTargets | undefined;
  stored: Asset[];
  /** Ids from a caller, which count only if Meta confirms them. */
  suppliedIds: string[];
  /** What the listing of Pages answers for. */
  settledIds: ReadonlySet<string>;
  /** Whether that listing has shown every Page's Instagram account. */
  areLinksKnown: boolean;
}

export interface FoundAssets {
  found: HeldAsset[];
  /** The stored assets that the token is known to reach no longer. */
  goneIds: string[];
  /** Why assets may be missing from both lists. */
  failures: MetaError[];
}

export interface PageSource {
  /** True if a Page token may end with the token that fetched it. No listing says when. */
  tokensMayExpire?: boolean;
  list: (request: ListingRequest) => Promise<PageListing>;
  /** Adds the granted Pages that the listing left out. */
  addUnlisted: (
    request: ListingRequest,
    grantedPageIds: string[],
    listing: PageListing,
  ) => Promise<void>;
}

export interface DeviceCodes {
  create: (meta: GraphClient, token: string, redirectUri: string) => Promise<string>;
  redeem: (
    meta: GraphClient,
    code: string,
    redirectUri: string,
    machineId?: string,
  ) => Promise<IssuedToken>;
}
