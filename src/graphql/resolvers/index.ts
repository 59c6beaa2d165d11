import { AccountResolver } from "./account.js";
import { ExchangeTokenResolver } from "./exchange-token.js";
import { FetchPageTokensResolver } from "./fetch-page-tokens.js";
import { GenerateClientCodeResolver } from "./generate-client-code.js";
import { RedeemClientCodeResolver } from "./redeem-client-code.js";
import { StoredTokensResolver } from "./stored-tokens.js";
import { UserResolver } from "./user.js";

export const resolvers = [
  UserResolver,
  AccountResolver,
  StoredTokensResolver,
  ExchangeTokenResolver,
  GenerateClientCodeResolver,
  RedeemClientCodeResolver,
  FetchPageTokensResolver,
] as const;
