import type { Session } from "../credentials.js";
import type { Call } from "../graph/call.js";
import type { GraphError } from "../graph/errors.js";
import type { PlatformName, SimulatedApp } from "../state.js";
import type { World } from "../world.js";

/** What sets apart a product that has its own apps, hosts and tokens, such as Instagram. */
export interface Platform {
  /** Also the first segment of its paths. */
  name: Exclude<PlatformName, "facebook">;
  tokenPrefix: string;
  /** Every dialog grants it, and a refresh needs it. */
  basicScope: string;
  exchangeGrantType: string;
  refreshGrantType: string;
  /** The `type` of its API errors. */
  errorType: string;
  /** The reply header that names the API version. */
  versionHeader?: string;
  /** Its content edges and their permissions. The second step of a post is `<postsEdge>_publish`. */
  content: { postsEdge: string; publishScope: string; insightsEdge: string; insightsScope: string };

  unknownAppInDialog: () => GraphError;
  nonTesterExchange: () => GraphError;
  /** The code step's reply. A string is sent as it stands. */
  codeReply: (world: World, session: Session, accessToken: string) => string | object;
  /** The reply of `/me`. */
  profile: (world: World, call: Call, session: Session) => object;

  /** Whether a long-lived token can be exchanged. It cannot when this is absent. */
  exchangesLongLived?: (world: World) => boolean;
  /** Why a live token can no longer be used or refreshed, if that is so. */
  lapse?: (world: World, session: Session) => GraphError | undefined;
  afterRefresh?: (world: World, session: Session) => void;
  debugToken?: (world: World, call: Call) => object;
  /** The reply to the `client_credentials` grant. */
  issueAppToken?: (world: World, call: Call) => object;
  appToken?: (app: SimulatedApp) => string;
  /** An account's second id, where it has one beside the person's. */
  scopedId?: (personId: string) => string;
  /** The `user_id` of a callback, where that can differ from the person's id. */
  callbackUserId?: (world: World, personId: string) => string;
}
