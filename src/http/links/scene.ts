import { platformOf } from "../../meta/kinds.js";
import type { Link } from "../../store/entities/link.js";
import { linkUrl } from "../../tokens/links/addresses.js";
import type { Visit } from "../../tokens/links/visit.js";
import { type Content, html } from "../html.js";
import { named } from "./words.js";

/** How a link ended, as `returnUrl` is told. */
export type Outcome = "connected" | "incomplete" | "cancelled" | "failed";

/** What all the pages of one link have in common. */
export class Scene {
  readonly link: Link;
  /** Facebook, Instagram or Threads. */
  readonly platform: string;
  readonly urls: Record<"start" | "picker" | "result", string>;

  constructor(
    readonly visit: Visit,
    private readonly publicName: string | undefined,
    publicUrl: string,
  ) {
    this.link = visit.link;
    this.platform = platformOf(visit.app).label;
    const start = linkUrl(publicUrl, visit.link.kind, visit.secret);
    this.urls = { start, picker: `${start}/choose`, result: `${start}/result` };
  }

  /** Begins a sentence. */
  get Company(): Content {
    return this.publicName ? named(this.publicName) : "The service that sent you this link";
  }

  get company(): Content {
    return this.publicName ? named(this.publicName) : "the service that sent you this link";
  }

  /** The button that leads to Meta's dialog. */
  loginButton(label: string, look: "" | "quiet" = ""): Content {
    return html`<form method="post" action="${this.urls.start}">
      <button class="button ${look}">${label}</button>
    </form>`;
  }

  /** The way on to the company's own site, if the link has one. */
  wayBack(outcome: Outcome, look: "" | "quiet" = "quiet"): Content {
    if (!this.link.returnUrl) return undefined;
    const url = new URL(this.link.returnUrl);
    url.searchParams.set("outcome", outcome);
    url.searchParams.set("linkId", this.link.id);
    const place = this.publicName ? named(this.publicName) : url.host;
    return html`<a class="button ${look}" href="${url.href}">Continue to ${place}</a>`;
  }
}
