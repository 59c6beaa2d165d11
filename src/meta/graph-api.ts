import type { Clock } from "../clock.js";
import type { MetaApp } from "../config/values.js";
import { GraphClient } from "./graph-client.js";
import { MetaError } from "./meta-error.js";
import type { GraphTransport } from "./transport.js";

/** The configured Meta apps, and the way to call the Graph API as one of them. */
export class GraphApi {
  constructor(
    readonly apps: readonly MetaApp[],
    private readonly transport: GraphTransport,
    private readonly clock: Clock,
  ) {}

  /** A client for the app that a stored row names, which may since have left the settings. */
  client(appId: string): GraphClient {
    const app = this.apps.find(({ id }) => id === appId);
    if (!app) {
      throw new MetaError(
        "APP_MISCONFIGURED",
        `Meta app ${appId} is no longer in the gateway's settings. Its operator must add it again.`,
      );
    }
    return new GraphClient(app, this.transport, this.clock);
  }
}
