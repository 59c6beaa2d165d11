// The endpoint that a team would write by hand.
import { serveTokens } from "./serve-tokens.js";
import { findGrant } from "./single-grant.js";

serveTokens(findGrant);
