import { createAssetControls, type AssetControls } from "./assets/controls.js";
import type { CallbackResult, Callbacks } from "./callbacks.js";
import { finishDialog, logIn } from "./dialog/login.js";
import type { DialogChoice, Login } from "./dialog/login.js";
import { readDialogRequest } from "./dialog/request.js";
import { addPage, addPerson, addRole, listPeople, removeRole } from "./directory.js";
import type { NewPage, NewRole, RoleKey } from "./directory.js";
import type { UseCase } from "./graph/quotas.js";
import { createKindControls, type KindControls } from "./kinds/controls.js";
import { removeApp, revokePermission, withdrawPermission } from "./revocations.js";
import type { AppRemoval, PermissionRevocation, PermissionWithdrawal } from "./revocations.js";
import { allSecrets } from "./secrets.js";
import type { Named, SimulatedApp } from "./state.js";
import { DEFAULT_SWITCHES, withChanges, type Switches } from "./switches.js";
import type { Fault, Hold, RequestMatch, SeenRequest, Traffic } from "./traffic.js";
import { ControlError, type World } from "./world.js";

/** What a test can make happen at Meta. Where `appId` is optional, the first app is meant. */
export interface Controls extends KindControls, AssetControls {
  /** Real time plus every advance so far. */
  now: () => Date;
  advanceClock: (ms: number) => void;
  /** Adds an app, or replaces the one with its id. */
  addApp: (app: SimulatedApp) => void;
  setCallbackUrl: (url: string | null) => void;

  addPerson: (person?: Partial<Named>) => Named;
  people: () => Named[];
  addPage: (page: NewPage) => Named;
  addRole: (role: NewRole) => void;
  /** Adds a file as if a WhatsApp user had sent it. With `accountId`, only that account's tokens get it. */
  addMedia: (media: { text: string; mimeType?: string; accountId?: string }) => { id: string };
  /** Returns a short-lived user token. */
  logIn: (login: Login) => string;
  /** Acts in the login dialog, and returns the URL that the browser is redirected to. */
  approveDialog: (dialogUrl: string, choice: DialogChoice) => string;

  changePassword: (personId: string) => void;
  removeRole: (role: RoleKey) => void;
  setCheckpoint: (personId: string, on: boolean) => void;
  /** Sends the deauthorize callback, the data-deletion one if asked, and then Facebook's webhook. */
  removeApp: (removal: AppRemoval) => Promise<CallbackResult[]>;
  /** Sends the `permissions` webhook. */
  revokePermission: (revocation: PermissionRevocation) => Promise<CallbackResult[]>;
  /** Ends one permission, or takes some assets out of its targets. It sends no webhook. */
  withdrawPermission: (withdrawal: PermissionWithdrawal) => void;
  /** Whether the receiver passes Meta's webhook handshake. */
  verifyWebhook: (handshake: { appId?: string; verifyToken: string }) => Promise<boolean>;

  /** Chooses among the things that Meta may do. Switches that are left out stay as they are. */
  setSwitches: (changes: Partial<Switches>) => void;
  resetSwitches: () => void;

  injectFault: (fault: Fault) => void;
  /** Has Meta call a person's working tokens dead and name no cause. Null ends that. */
  misjudge: (fault: { personId: string; at: "inspection" | "everywhere" | null }) => void;
  holdNext: (match: RequestMatch) => Hold;
  clearFaults: () => void;
  setLatency: (ms: number) => void;
  /** Sets `X-App-Usage`. From 100 on, calls fail with code 4, except those with a Page's token. */
  setUsage: (percent: number) => void;
  /** Sets how much of a Page's quota for a use case is used. From 100 on, those calls fail for it. */
  setQuota: (quota: { pageId: string; useCase: UseCase; percent: number }) => void;
  /** Has each call, and each item of a batch, add to that usage: this many make 100. Null ends that. */
  setAllowance: (calls: number | null) => void;
  /** The latest 20,000 Graph HTTP requests, oldest first. */
  readonly requests: readonly SeenRequest[];
  clearRequests: () => void;
  /** Every token, code, machine id and app secret, for tests that look for leaks. */
  secrets: () => string[];
}

/** Builds the controls. Each one that changes the state saves it before returning. */
export function createControls(world: World, traffic: Traffic, callbacks: Callbacks): Controls {
  const { state } = world;
  const saved = world.saving.bind(world);

  function appOf({ appId = state.apps.keys().next().value }: { appId?: string }): SimulatedApp {
    if (appId === undefined) throw new ControlError("The simulator has no app. Add one first.");
    return world.app(appId);
  }

  return {
    ...createKindControls(world),
    ...createAssetControls(world),
    now: () => world.now(),
    advanceClock: saved((ms) => {
      if (Number.isNaN(new Date(world.now().getTime() + ms).getTime())) {
        throw new ControlError("The clock cannot be moved that far.");
      }
      state.clockOffsetMs += ms;
    }),
    addApp: saved(({ id, secret, redirectUris, platform }) => {
      state.apps.set(id, { id, secret, redirectUris: [...redirectUris], platform });
    }),
    setCallbackUrl: (url) => {
      callbacks.url = url;
    },

    addPerson: saved((person = {}) => addPerson(world, person)),
    people: () => listPeople(world),
    addPage: saved((page) => addPage(world, page)),
    addRole: saved((role) => {
      addRole(world, role);
    }),
    addMedia: ({ text, mimeType = "text/plain", accountId }) => {
      if (accountId !== undefined && world.asset(accountId).kind !== "whatsapp") {
        throw new ControlError(`The id ${accountId} is not a WhatsApp account's.`);
      }
      const id = String(world.nextSerial());
      world.content.media.set(id, { mimeType, bytes: Buffer.from(text), accountId });
      return { id };
    },
    logIn: saved((login) => logIn(world, appOf(login), login)),
    approveDialog: saved((dialogUrl, choice) => {
      const { pathname, search } = new URL(dialogUrl);
      return finishDialog(world, readDialogRequest(world, pathname + search), choice);
    }),

    changePassword: saved((personId) => {
      world.person(personId).passwordSerial = world.nextSerial();
    }),
    removeRole: saved((role) => {
      removeRole(world, role);
    }),
    setCheckpoint: saved((personId, on) => {
      world.person(personId).checkpointed = on;
    }),
    removeApp: async (removal) => removeApp(world, callbacks, appOf(removal), removal),
    revokePermission: async (change) => revokePermission(world, callbacks, appOf(change), change),
    withdrawPermission: saved((change) => {
      withdrawPermission(world, appOf(change), change);
    }),
    verifyWebhook: async (check) => callbacks.handshake(appOf(check), check.verifyToken),

    setSwitches: (changes) => {
      world.switches = withChanges(world.switches, changes);
    },
    resetSwitches: () => {
      world.switches = DEFAULT_SWITCHES;
    },

    injectFault: traffic.injectFault.bind(traffic),
    misjudge: ({ personId, at }) => {
      if (at) world.misjudged.set(world.person(personId).id, at);
      else world.misjudged.delete(personId);
    },
    holdNext: traffic.holdNext.bind(traffic),
    clearFaults: () => {
      traffic.clearFaults();
      world.misjudged.clear();
    },
    setLatency: (ms) => {
      traffic.latencyMs = ms;
    },
    setUsage: (percent) => {
      traffic.usagePercent = percent;
    },
    setQuota: ({ pageId, useCase, percent }) => {
      world.quotas.set(`${world.page(pageId).id} ${useCase}`, percent);
    },
    setAllowance: (calls) => {
      traffic.allowance = calls ?? Infinity;
    },
    requests: traffic.requests,
    clearRequests: () => {
      traffic.requests.length = 0;
    },
    secrets: () => allSecrets(world),
  };
}
