import { accountOfResolvers } from "./account-of.js";
import { AccountSearchResolver } from "./account-search.js";
import { abilitiesResolvers } from "./abilities.js";
import { AccountResolver } from "./account.js";
import { AdoptTokenResolver } from "./adopt-token.js";
import { AssetTokensResolver } from "./asset-tokens.js";
import { AssetsResolver } from "./assets.js";
import { AuditResolver } from "./audit.js";
import { BacklogResolver } from "./backlog.js";
import { ChooseAssetsResolver } from "./choose-assets.js";
import { DevicesResolver } from "./devices.js";
import { DisconnectAccountResolver } from "./disconnect-account.js";
import { ExchangeTokenResolver } from "./exchange-token.js";
import { FetchPageTokensResolver } from "./fetch-page-tokens.js";
import { GenerateClientCodeResolver } from "./generate-client-code.js";
import { LinksResolver } from "./links.js";
import { LoginResolver } from "./login.js";
import { OverviewResolver } from "./overview.js";
import { PagesResolver } from "./pages.js";
import { AccessProblemsResolver, AccountProblemsResolver } from "./problems.js";
import { RedeemClientCodeResolver } from "./redeem-client-code.js";
import { RenewTokenResolver } from "./renew-token.js";
import { ReportRejectedTokenResolver } from "./report-rejected-token.js";
import { StoredTokensResolver } from "./stored-tokens.js";
import { UserResolver } from "./user.js";
import { VerifyTokensResolver } from "./verify-tokens.js";

export const resolvers = [
  UserResolver,
  AccountResolver,
  AccountSearchResolver,
  PagesResolver,
  ...accountOfResolvers,
  AccountProblemsResolver,
  AccessProblemsResolver,
  ...abilitiesResolvers,
  AssetsResolver,
  OverviewResolver,
  BacklogResolver,
  AuditResolver,
  StoredTokensResolver,
  AssetTokensResolver,
  LoginResolver,
  LinksResolver,
  ExchangeTokenResolver,
  AdoptTokenResolver,
  RenewTokenResolver,
  GenerateClientCodeResolver,
  RedeemClientCodeResolver,
  FetchPageTokensResolver,
  ChooseAssetsResolver,
  VerifyTokensResolver,
  ReportRejectedTokenResolver,
  DevicesResolver,
  DisconnectAccountResolver,
] as const;
