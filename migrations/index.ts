import { Core1797811200000 } from "./1797811200000-core.js";
import { Lifecycle1797814800000 } from "./1797814800000-lifecycle.js";
import { Vault1797818400000 } from "./1797818400000-vault.js";
import { ReadIndexes1797820200000 } from "./1797820200000-read-indexes.js";
import { Evidence1797822000000 } from "./1797822000000-evidence.js";
import { FormerUsers1797825600000 } from "./1797825600000-former-users.js";
import { Kinds1797829200000 } from "./1797829200000-kinds.js";
import { NarrowKeys1797832800000 } from "./1797832800000-narrow-keys.js";
import { AuditPartitions1797836400000 } from "./1797836400000-audit-partitions.js";
import { KindIndex1797840000000 } from "./1797840000000-kind-index.js";
import { Operators1797843600000 } from "./1797843600000-operators.js";
import { PageRatings1797847200000 } from "./1797847200000-page-ratings.js";
import { SharedChecks1798149600000 } from "./1798149600000-shared-checks.js";
import { Doubts1798153200000 } from "./1798153200000-doubts.js";
import { LeaseIndex1798156800000 } from "./1798156800000-lease-index.js";
import { GraphCodes1798160400000 } from "./1798160400000-graph-codes.js";
import { Assets1798164000000 } from "./1798164000000-assets.js";
import { ConnectLinks1798167600000 } from "./1798167600000-connect-links.js";
import { Problems1798171200000 } from "./1798171200000-problems.js";
import { DeadGrantIndex1798174800000 } from "./1798174800000-dead-grant-index.js";

/** Every migration, oldest first. A released one is never edited. */
export const migrations = [
  Core1797811200000,
  Lifecycle1797814800000,
  Vault1797818400000,
  ReadIndexes1797820200000,
  Evidence1797822000000,
  FormerUsers1797825600000,
  Kinds1797829200000,
  NarrowKeys1797832800000,
  AuditPartitions1797836400000,
  KindIndex1797840000000,
  Operators1797843600000,
  PageRatings1797847200000,
  SharedChecks1798149600000,
  Doubts1798153200000,
  LeaseIndex1798156800000,
  GraphCodes1798160400000,
  Assets1798164000000,
  ConnectLinks1798167600000,
  Problems1798171200000,
  DeadGrantIndex1798174800000,
];
