import type { MetaApp } from "../config/values.js";
import { MetaError } from "../meta-error.js";
import type { GraphClient, GraphServices } from "./graph-client.js";
import { hasPages, platformOf } from "./kinds.js";
import type { Subject } from "./subject.js";
import type { Throttle } from "./throttle.js";

/** The configured Meta apps, and the way to call the Graph API as one of them. */
export class GraphApi {
  readonly apps: readonly MetaApp[];
  readonly throttle: Throttle;

  constructor(
    private readonly services: GraphServices,
    private readonly purpose: Pick<Subject, "background" | "signal" | "requestId"> = {},
  ) {
    this.apps = services.config.apps;
    this.throttle = services.throttle;
  }

  /** The same API for work that nobody waits for, whose calls earn it a rest as Meta's limits come near. */
  inBackground(signal?: AbortSignal): GraphApi {
    return new GraphApi(this.services, { background: true, signal });
  }

  /** The same API, with this request's id on what it logs. */
  forRequest(requestId: string): GraphApi {
    return new GraphApi(this.services, { requestId });
  }

  /** The id of the one app whose accounts can have Pages, unless there are several or none. */
  get onlyAppWithPages(): string | undefined {
    const [only, another] = this.apps.filter(hasPages);
    return another ? undefined : only?.id;
  }

  /** The ids of all apps, unless some platform has several. */
  get unrivalledApps(): string[] | undefined {
    const platforms = new Set(this.apps.map(({ platform }) => platform));
    return platforms.size === this.apps.length ? this.apps.map(({ id }) => id) : undefined;
  }

  /** Until when background work for an app should wait, if it should. */
  backgroundPausedUntil(appId: string): Promise<Date | undefined> {
    return this.throttle.backgroundPausedUntil(appId);
  }

  /** The app that a stored row names, which may since have left the settings. */
  app(appId: string): MetaApp {
    const app = this.apps.find(({ id }) => id === appId);
    if (app) return app;
    throw new MetaError(
      "APP_MISCONFIGURED",
      `Meta app ${appId} is no longer in the gateway's settings. Its operator must add it again.`,
    );
  }

  /** A client for calls by one app, on behalf of a user or of an account, whose `id` is then given. */
  client({
    appId,
    userId,
    id: accountId,
  }: {
    appId: string;
    userId?: string;
    id?: string;
  }): GraphClient {
    const app = this.app(appId);
    return new (platformOf(app).Client)(
      app,
      { appId, userId, accountId, ...this.purpose },
      this.services,
    );
  }
}
