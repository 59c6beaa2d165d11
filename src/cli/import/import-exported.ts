import { attempt } from "../../meta-error.js";
import { isPassing } from "../../meta/failures.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { checkName, invalidInput } from "../../tokens/input.js";
import { restoreAssets } from "../../tokens/restore/restore-assets.js";
import { choiceAfterImport, restoreChoice } from "../../tokens/restore/restore-choice.js";
import type { ExportedAccount } from "../../tokens/restore/restore-login.js";
import { restorePage } from "../../tokens/restore/restore-page.js";
import { hasChosen, mayStillWork } from "../../tokens/status.js";
import type { AccountLine, AssetLine, PageLine } from "../export/format.js";
import { importToken } from "./import-token.js";
import { patiently } from "./patience.js";
import type { ExportedRow, Place } from "./row.js";
import { reporting, type Run } from "./run.js";
import { checkTokenForm } from "./token-form.js";

const PAGES_IN_FLIGHT = 4;

/**
 * Brings in one account of an export: its token and its Pages, with its choice, then its other assets. Each
 * line has an outcome of its own, since Page tokens outlive the token that fetched them.
 */
export async function importExported(
  deps: Dependencies,
  row: ExportedRow,
  run: Run,
): Promise<void> {
  const { userId, appId } = row.account;
  await reporting(run, row, async () => {
    checkName("The user id", userId);
    if (!deps.graph.apps.some(({ id }) => id === appId)) {
      throw invalidInput(
        `Meta app ${appId} is not in this gateway's settings, so the account, its Pages and its assets are left out.`,
      );
    }
    await new AccountImport(deps, row, run).bringAll();
  });
}

class AccountImport {
  readonly #exported: ExportedAccount;
  /** The stored account, as soon as there is one. */
  #account: Account | undefined;
  /** The ids of the account and the Pages whose tokens Meta has accepted. */
  readonly #working = new Set<string | null>();

  constructor(
    private readonly deps: Dependencies,
    private readonly row: ExportedRow,
    private readonly run: Run,
  ) {
    const { expiresAt } = row.account;
    this.#exported = { ...row.account, expiresAt: expiresAt === null ? null : new Date(expiresAt) };
  }

  async bringAll(): Promise<void> {
    const { userId, appId, metaUserId, choice } = this.#exported;
    this.#account = (await this.deps.store.accounts.ofUsers([userId])).find(
      (each) => each.appId === appId && each.metaUserId === metaUserId,
    );
    const chosen = await choiceAfterImport(this.deps, this.#account, choice);
    await this.#bringOwnToken();

    const pages = this.#keepTo(chosen, this.row.pages);
    while (pages.length > 0) {
      this.run.stop.signal.throwIfAborted();
      const batch = pages.splice(0, PAGES_IN_FLIGHT);
      const results = await Promise.allSettled(batch.map((page) => this.#bringPage(page)));
      for (const result of results) if (result.status === "rejected") throw result.reason;
    }
    this.run.stop.signal.throwIfAborted();
    await this.#choose(chosen);
    const assets = this.#keepTo(chosen, this.row.assets);
    if (assets.length > 0) await this.#bringAssets(assets);
  }

  #keepTo<Line extends (PageLine | AssetLine) & Place>(
    chosen: Set<string> | undefined,
    lines: Line[],
  ): Line[] {
    return lines.filter((line) => {
      const isChosen = chosen?.has(line.type === "page" ? line.pageId : line.assetId) ?? true;
      if (!isChosen) this.run.report.passOver(line, "the account's choice here leaves it out");
      return isChosen;
    });
  }

  #bringOwnToken(): Promise<void> {
    const { deps, row, run } = this;
    const { userId, appId } = this.#exported;
    return this.#bringToken({ ...row.account, line: row.line }, async (accessToken) => {
      const request = { userId, appId, accessToken };
      const { outcome, account } = await importToken(deps, request, run.dryRun, this.#exported);
      return { kept: outcome === "kept", account };
    });
  }

  #bringPage(page: PageLine & Place): Promise<void> {
    const { deps, run } = this;
    return this.#bringToken(page, (accessToken) =>
      restorePage(
        deps,
        this.#exported,
        { ...page, accessToken },
        { account: this.#account, dryRun: run.dryRun },
      ),
    );
  }

  async #bringToken(
    line: (AccountLine | PageLine) & Place,
    bring: (accessToken: string) => Promise<{ kept: boolean; account?: Account }>,
  ): Promise<void> {
    const { report } = this.run;
    const { state, accessToken } = line;
    if (state === null) return;
    if (!mayStillWork(state)) {
      const whose = line.type === "page" ? "its Page token" : "the account's own token";
      report.passOver(line, `${whose} had expired or was revoked before the export`);
    } else if (accessToken === undefined) {
      report.fail(line, "The line has no token. It was damaged in the gateway that exported it.");
    } else {
      await reporting(this.run, line, async () => {
        const token = checkTokenForm(accessToken, { namesMeta: true });
        const { kept, account } = await this.#patiently(() => bring(token));
        this.#account = account ?? this.#account;
        this.#working.add(line.type === "page" ? line.pageId : line.accountId);
        report.count(kept ? "kept" : "imported");
      });
    }
  }

  /** `keptTo` is the choice that the lines were held against. The account may have chosen since. */
  async #choose(keptTo: Set<string> | undefined): Promise<void> {
    const { choice } = this.#exported;
    if (choice === null) return;
    if (!this.#account || !hasChosen(this.#account)) {
      // A file's choice counts only once Meta has accepted one of its tokens.
      if (this.#working.size === 0) return;
      if (this.#account && !this.run.dryRun)
        this.#account = await restoreChoice(this.deps, this.#account, choice);
    }
    const stored = await choiceAfterImport(this.deps, this.#account, choice);
    if (![keptTo, stored].every((each) => isSameChoice(each, choice)))
      this.run.report.fail(
        this.row,
        "The account has another choice or further Pages here, which stay. To change that, call chooseAssets and import again.",
      );
  }

  async #bringAssets(lines: ExportedRow["assets"]): Promise<void> {
    const { deps, row } = this;
    const { report, dryRun } = this.run;
    const account = this.#account;
    const storedIds = async (): Promise<Set<string>> =>
      new Set(account && (await deps.store.assets.ofAccount(account.id)).map(({ id }) => id));

    const before = await storedIds();
    const missing = lines.flatMap((line) =>
      before.has(line.assetId) ? [] : { ...line, id: line.assetId },
    );
    const failure =
      account && !dryRun && missing.length > 0
        ? await attempt(
            this.#patiently(async () => {
              const cause = await restoreAssets(deps, account, missing);
              if (cause) throw cause;
            }),
          )
        : undefined;
    const after = await storedIds();

    const { state } = row.account;
    const couldList = state !== null && mayStillWork(state);
    for (const line of lines) {
      if (before.has(line.assetId)) report.count("kept");
      else if (dryRun ? this.#mayReach(line) : after.has(line.assetId)) report.count("imported");
      else if (!couldList && !(failure && isPassing(failure)))
        report.passOver(line, "no working token reaches its asset");
      else if (failure) report.fail(line, `${failure.code}: ${failure.message}`);
      else report.fail(line, "No token of the account reaches this asset, or it is not chosen.");
    }
  }

  /** A dry run lists nothing, so it goes by the tokens that Meta has accepted. */
  #mayReach({ parentId }: AssetLine): boolean {
    return this.#working.has(this.row.account.accountId) || this.#working.has(parentId);
  }

  #patiently<T>(work: () => Promise<T>): Promise<T> {
    const { report, stop } = this.run;
    const waiting = { appIds: [this.#exported.appId], report, signal: stop.signal };
    return patiently(this.deps, waiting, work);
  }
}

function isSameChoice(chosen: Set<string> | undefined, exported: "all" | string[]): boolean {
  if (exported === "all") return chosen === undefined;
  return chosen?.size === new Set(exported).size && exported.every((id) => chosen.has(id));
}
