import { hash } from "node:crypto";
import type { FastifyReply } from "fastify";
import { type Content, html, unescapedHtml } from "./html.js";
import { STYLE } from "./plain-style.js";

/** A small page for a person, without scripts. */
export interface PlainPage {
  status: number;
  title: string;
  /** Whose page it is. */
  sender?: string;
  content: Content;
  /** For a page that waits for something. */
  reloadsItself?: boolean;
}

const HEADERS = {
  "content-type": "text/html; charset=utf-8",
  // There is no form-action, because browsers apply it to every redirect within Meta's login.
  "content-security-policy": `default-src 'none'; style-src 'sha256-${hash("sha256", STYLE, "base64")}'; base-uri 'none'; frame-ancestors 'none'`,
  "referrer-policy": "no-referrer",
  "x-robots-tag": "noindex",
};

const STYLE_SHEET = unescapedHtml(`<style>${STYLE}</style>`);

export function sendPage(reply: FastifyReply, page: PlainPage): FastifyReply {
  const { status, title, sender, content, reloadsItself } = page;
  if (reloadsItself) void reply.header("refresh", "2");
  const { markup } = html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <title>${title}</title>
      ${STYLE_SHEET}
      <main>
        ${sender && html`<p class="sender"><bdi>${sender}</bdi></p>`}
        <h1>${title}</h1>
        ${content}
      </main>
    </html>`;
  return reply.code(status).headers(HEADERS).send(markup);
}

export function paragraphs(...texts: Content[]): Content {
  return texts.map((text) => text && html`<p>${text}</p>`);
}

/** Something that the person must not miss. */
export function notice(...content: Content[]): Content {
  return html`<div class="notice">${content}</div>`;
}
