import { sdkCode, type SdkLogin } from "../dialog/login.js";
import { setProfile, type Profile } from "../directory.js";
import { dashboardToken, type DashboardToken } from "../platforms/dashboard.js";
import type { Named } from "../state.js";
import { ControlError, type World } from "../world.js";
import { addConfiguration, type NewConfiguration } from "./business/login.js";
import { scopedId } from "./instagram/platform.js";
import { platformOf } from "./registry.js";
import { addSystemUser, type NewSystemUser } from "./system-user/directory.js";
import { systemUserToken, type SystemUserToken } from "./system-user/tokens.js";

/** The controls for Instagram, Threads, system users and Login for Business. */
export interface KindControls {
  /** The `id` in Instagram's `/me`, whose `user_id` is the person's own id. */
  instagramScopedId: (personId: string) => string;
  /** Returns a long-lived Instagram or Threads token. */
  dashboardToken: (request: DashboardToken) => string;
  setProfile: (profile: Profile) => void;
  /** Its id serves as a `personId` for roles and `removeApp`, but it cannot log in. */
  addSystemUser: (systemUser?: NewSystemUser) => Named;
  systemUserToken: (request: SystemUserToken) => string;
  /** Adds a Login for Business configuration, or replaces the one with its id. */
  addConfiguration: (configuration: NewConfiguration) => void;
  /** Returns a code that lasts 30 seconds and is redeemed without a `redirect_uri`. */
  sdkCode: (login: SdkLogin) => string;
}

/** Builds those controls. */
export function createKindControls(world: World): KindControls {
  const saved = world.saving.bind(world);
  return {
    instagramScopedId: (personId) => scopedId(world.human(personId).id),
    dashboardToken: saved((request) => {
      const platform = platformOf(world.app(request.appId));
      if (!platform)
        throw new ControlError(`App ${request.appId} is not an Instagram or Threads app.`);
      return dashboardToken(world, platform, request);
    }),
    setProfile: saved((profile) => {
      setProfile(world, profile);
    }),
    addSystemUser: saved((systemUser = {}) => addSystemUser(world, systemUser)),
    systemUserToken: saved((request) => systemUserToken(world, request)),
    addConfiguration: saved((configuration) => {
      addConfiguration(world, configuration);
    }),
    sdkCode: saved((login) => sdkCode(world, login)),
  };
}
