// The least that a read can cost: no framework, and one statement for all waiting requests.
import { findGrant } from "./batched-grants.js";
import { serveTokens } from "./serve-tokens.js";

serveTokens(findGrant);
