import { errors } from "./errors.js";

const NEWEST_VERSION = 27;

/** The last day of each version, oldest first. One that is not listed has no end yet. */
const RETIREMENTS = [
  { version: 21, on: "2027-01-21" },
  { version: 22, on: "2027-05-20" },
  { version: 23, on: "2027-10-08" },
  { version: 24, on: "2028-02-18" },
  { version: 25, on: "2028-07-29" },
  { version: 26, on: "2028-11-04" },
];

/** Query and body parameters together. */
export type Params = Record<string, string>;

/** A Graph request, whether it came over HTTP or inside a batch. */
export interface Call {
  method: string;
  /** Without the version. */
  path: string;
  params: Params;
  /** The version that answers, such as `v27.0`. */
  version: string;
  /** Where links in the answer point. */
  origin: string;
}

/** An HTTP status and a body, which is sent as JSON unless it is a text or a buffer. */
export interface Answer {
  status: number;
  body: object | string;
  headers?: Record<string, string>;
}

/** Splits a URL's path and query into what a call needs. */
export function parseTarget(target: string, now: Date): Pick<Call, "path" | "params" | "version"> {
  const [location = "", ...query] = target.split("?");
  const segments = location.split("/").filter((segment) => segment !== "");
  const asked = Number(/^v(\d+)\.\d+$/.exec(segments[0] ?? "")?.[1]);
  // A version that does not exist stays in the path, where it names nothing and fails.
  const exists = asked <= NEWEST_VERSION;
  const oldestLive = RETIREMENTS.find(({ on }) => now < new Date(on))?.version ?? NEWEST_VERSION;
  return {
    path: `/${segments.slice(exists ? 1 : 0).join("/")}`,
    params: parseForm(query.join("?")),
    version: `v${exists ? Math.max(asked, oldestLive) : NEWEST_VERSION}.0`,
  };
}

/** Reads a query string or a form body. */
export function parseForm(text: string): Params {
  return Object.fromEntries(new URLSearchParams(text));
}

/** Reads the text fields of a multipart body. */
export function parseMultipart(text: string, contentType: string): Params {
  const boundary = /boundary="?([^";]+)/i.exec(contentType)?.[1];
  const params: Params = {};
  for (const part of boundary === undefined ? [] : text.split(`--${boundary}`)) {
    const [headers = "", ...content] = part.split("\r\n\r\n");
    const name = /; *name="?([^";\r]+)/i.exec(headers)?.[1];
    if (name !== undefined) params[name] = content.join("\r\n\r\n").replace(/\r\n$/, "");
  }
  return params;
}

/** A parameter that the call cannot do without. */
export function required(call: Call, name: string): string {
  const value = call.params[name];
  if (!value) throw errors.badParameter(`The parameter ${name} is required`);
  return value;
}
