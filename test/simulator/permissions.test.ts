import { describe, expect, it } from "vitest";
import {
  FORBIDDEN,
  INSTAGRAM_SCOPES,
  PAGE_SCOPES,
  startWithAssets,
  UNREACHED,
  WHATSAPP_SCOPES,
} from "./asset-harness.js";
import { signed } from "./harness.js";

const PUBLISH = ["pages_manage_posts", ...PAGE_SCOPES];
const CONVERSE = ["pages_messaging", "pages_manage_metadata"];
const LEADS = ["leads_retrieval", "ads_management", "pages_manage_ads", ...PAGE_SCOPES];
const ENGAGEMENT = "pages_read_engagement";
const TASKS = ["ADVERTISE", "ANALYZE", "CREATE_CONTENT", "MESSAGING", "MODERATE"];

/** Enough for every edge. */
const PARAMS = {
  message: "Hello",
  recipient: '{"id":"9"}',
  url: "https://files.example.test/1",
  image_url: "https://files.example.test/1",
  upload_phase: "start",
  file_size: "10",
  metric: "views",
  name: "Sale",
};

describe.each<[string, string[], string, object?]>([
  ["POST /31/feed", PUBLISH, "CREATE_CONTENT"],
  ["POST /31/photos", PUBLISH, "CREATE_CONTENT"],
  ["POST /31/videos", PUBLISH, "CREATE_CONTENT"],
  ["POST /31/video_reels", PUBLISH, "CREATE_CONTENT"],
  ["POST /31/live_videos", PUBLISH, "CREATE_CONTENT"],
  ["GET /31/insights", ["read_insights", ENGAGEMENT], "ANALYZE"],
  ["POST /31/messages", ["pages_messaging"], "MESSAGING"],
  ["GET /31/conversations", CONVERSE, "MESSAGING"],
  [
    "GET /me/conversations",
    [...CONVERSE, "instagram_basic", "instagram_manage_messages"],
    "MESSAGING",
    { platform: "instagram" },
  ],
  ["GET /31/leadgen_forms", LEADS, "ADVERTISE"],
  ["POST /1784/media", [...INSTAGRAM_SCOPES, ENGAGEMENT], "CREATE_CONTENT"],
  ["GET /1784/insights", ["instagram_basic", "instagram_manage_insights", ENGAGEMENT], "ANALYZE"],
])("%s with a Page's token", (request, scopes, task, params = {}) => {
  it("needs each permission, for that asset, and the task", async () => {
    const { simulator, personId, admins, logIn, pageTokenOf, graph } = await startWithAssets();
    simulator.addPage({ id: "31", admins, tasks: [task], instagramAccountId: "1784" });
    const token = await pageTokenOf(logIn(PAGE_SCOPES));
    const [method, path] = request.split(" ");
    // No job needs the first scope. It keeps the Page's token alive without the others.
    const refusalWith = async (granted: string[], more = {}): Promise<number | undefined> => {
      logIn(["pages_read_user_content", ...granted], more);
      return (await graph(path, { ...signed(token), ...PARAMS, ...params }, method)).error?.code;
    };

    expect(await refusalWith(scopes)).toBeUndefined();
    for (const scope of scopes) {
      expect(await refusalWith(scopes.filter((other) => other !== scope)), scope).toBe(200);
      // A call to a Page names no ad account for the targets to leave out.
      if (scope.startsWith("ads_")) continue;
      expect(await refusalWith(scopes, { targets: { [scope]: [] } }), scope).toBe(200);
    }
    simulator.addRole({ personId, pageId: "31", tasks: TASKS.filter((other) => other !== task) });
    expect(await refusalWith(scopes)).toBe(200);
  });
});

it("lets MANAGE stand for the other tasks as the switch says, however tasks are named", async () => {
  const { simulator, admins, logIn, pageTokenOf, get, post } = await startWithAssets();
  simulator.addPage({ admins, tasks: ["MANAGE"], instagramAccountId: "1784" });
  const token = await pageTokenOf(logIn([...PUBLISH, ...INSTAGRAM_SCOPES]));
  simulator.setSwitches({ pageTasks: "none" });
  expect(await post(token, "/me/feed", PARAMS)).toHaveProperty("id");

  simulator.setSwitches({ manageImpliesTasks: false });
  expect(await post(token, "/me/feed", PARAMS)).toMatchObject(FORBIDDEN);
  expect(await post(token, "/1784/media", PARAMS)).toHaveProperty("id");
  expect((await get(token, "/me/feed")).data).toHaveLength(1);
});

it("gives leads to a person's token too, for their own Pages", async () => {
  const { simulator, admins, logIn, get } = await startWithAssets();
  simulator.addPage({ id: "31", admins });
  simulator.addPage({ id: "32", admins: [] });
  expect(await get(logIn(LEADS), "/31/leadgen_forms")).toEqual({ data: [] });
  expect(await get(logIn(LEADS), "/32/leadgen_forms")).toMatchObject(UNREACHED);
});

it("refuses a reel's bytes once the permission has gone", async () => {
  const { simulator, personId, admins, logIn, pageTokenOf, post } = await startWithAssets();
  simulator.addPage({ admins });
  const token = await pageTokenOf(logIn(PUBLISH));
  const { upload_url } = await post(token, "/me/video_reels", PARAMS);
  const headers = { authorization: `OAuth ${token}`, file_url: PARAMS.url };
  const upload = async () => (await fetch(upload_url, { method: "POST", headers })).json();

  simulator.withdrawPermission({ personId, scope: "pages_manage_posts" });
  expect(await upload()).toMatchObject(FORBIDDEN);
  logIn(PUBLISH);
  expect(await upload()).toEqual({ success: true });
});

it.each<[string, string, object, (number | undefined)[]]>([
  ["ads_management", "ADVERTISE", {}, [undefined, undefined]],
  ["ads_management", "ANALYZE", {}, [undefined, 200]],
  ["ads_read", "MANAGE", {}, [undefined, 200]],
  ["ads_management", "DRAFT", {}, [200, 200]],
  ["ads_management", "MANAGE", { ads_management: [] }, [200, 200]],
  ["email", "MANAGE", {}, [200, 200]],
])("judges ads with %s, the task %s and targets %j", async (scope, task, targets, expected) => {
  const { simulator, admins, logIn, get, post } = await startWithAssets();
  const { id } = simulator.addAdAccount({ admins, tasks: [task] });
  const token = logIn([scope], { targets });
  const [read, write] = expected;
  for (const edge of ["insights", "campaigns"]) {
    expect((await get(token, `/${id}/${edge}`)).error?.code).toBe(read);
  }
  for (const edge of ["campaigns", "advideos"]) {
    expect((await post(token, `/${id}/${edge}`, PARAMS)).error?.code).toBe(write);
    expect(await post(token, `/act_404/${edge}`, PARAMS)).toMatchObject(UNREACHED);
  }
});

it("needs WhatsApp's messaging permission to send, and to fetch a file", async () => {
  const { simulator, personId, admins, logIn, get, post } = await startWithAssets();
  const { id: accountId, numbers } = simulator.addWhatsAppAccount({ admins });
  const file = simulator.addMedia({ text: "Hello", accountId });
  const token = logIn(WHATSAPP_SCOPES);
  const { url } = await get(token, `/${file.id}`);
  const download = () => fetch(url, { headers: { authorization: `Bearer ${token}` } });
  expect(await (await download()).text()).toBe("Hello");

  const scope = "whatsapp_business_messaging";
  simulator.withdrawPermission({ personId, scope, assetIds: [accountId] });
  const message = { messaging_product: "whatsapp", to: "15550100" };
  expect(await post(token, `/${numbers[0].id}/messages`, message)).toMatchObject(FORBIDDEN);
  expect(await get(token, `/${file.id}`)).toMatchObject(FORBIDDEN);
  expect(await (await download()).json()).toMatchObject(FORBIDDEN);

  simulator.unassignAsset({ personId, assetId: accountId });
  expect(await get(logIn(WHATSAPP_SCOPES), `/${file.id}`)).toMatchObject(UNREACHED);
});
