import type { TokenStatus } from "../../tokens/status.js";
import { describedEnum } from "./described-enum.js";

export const MetaTokenStatus = describedEnum<TokenStatus>(
  "MetaTokenStatus",
  "The health of a stored token, from what Meta last said and from the clock.",
  {
    ACTIVE: "The token works.",
    EXPIRING: "The token works, but it or its data access is near its end. Ask for a new login.",
    EXPIRED: "The token has run out. Page tokens that came from it still work.",
    REVOKED: "Meta has ended the token. Only a new login replaces it.",
    ACTION_REQUIRED:
      "The token is kept, but Facebook has locked the account until the person acts there.",
  },
);
