import { ASSET_KINDS } from "#built/meta/asset-kinds";

const ROUTES = {
  INSTAGRAM_ACCOUNT: {
    page: ", by its Page",
    account: ", by Unified Login",
    itself: ", by Instagram Login",
  },
};

/** The rows of the manual's table of jobs, as the code has them. */
export const JOB_ROWS = Object.entries(ASSET_KINDS).flatMap(([kind, { jobs }]) =>
  Object.entries(jobs).flatMap(([ability, { scopes, tasks = [] }]) =>
    Object.entries(scopes).map(([route, needed]) => [
      `\`${kind}\`${ROUTES[kind]?.[route] ?? ""}`,
      `\`${ability}\``,
      needed.map((scope) => `\`${scope}\``).join(", "),
      tasks[0] && (route === "page" || !ROUTES[kind]) ? `\`${tasks[0]}\`` : "",
    ]),
  ),
);
