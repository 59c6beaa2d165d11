/** What a broadcast is sent to. Whoever has one of these can go live as the Page. */
const STREAM_ADDRESS = "(?:secure_)?stream_(?:url|secondary_urls)|dash_ingest_url";

const SECRET = `access_?tokens?|refresh_token|appsecret_proof|password|login_url|${STREAM_ADDRESS}`;

/** How the name of a field that holds a credential ends, as the source of a regular expression. */
export const SECRET_ENDING = `(?:${SECRET}|_secret)`;

/** A name with a slash is an address that was asked about, as with `?ids=`. */
const IS_SECRET = new RegExp(`^(?:(?:[^/]*_)?(?:${SECRET})|[^/]*_secret)$`, "i");
const IS_STREAM_ADDRESS = new RegExp(`^(?:${STREAM_ADDRESS})$`);

export const isSecretName = (name: string): boolean => IS_SECRET.test(name);
export const isStreamAddress = (name: string): boolean => IS_STREAM_ADDRESS.test(name);
