// What a team's own test does with the package. install.js compiles and runs it in their project.
import assert from "node:assert/strict";
import { DEMO_APP, type Simulator, startSimulator } from "tokenkeep/simulator";

const meta: Simulator = await startSimulator();
try {
  const person = meta.addPerson({ name: "Demo Person" });
  const query = new URLSearchParams({
    grant_type: "fb_exchange_token",
    client_id: DEMO_APP.id,
    client_secret: DEMO_APP.secret,
    fb_exchange_token: meta.logIn({ personId: person.id }),
  });
  const reply = await fetch(`${meta.url}/v27.0/oauth/access_token?${query}`);
  assert.match(await reply.text(), /"access_token"/);

  // @ts-expect-error Ids are strings. This would compile if the types had decayed to `any`.
  assert.throws(() => meta.logIn({ personId: 1 }));
} finally {
  await meta.close();
}

for (const path of ["tokenkeep", "tokenkeep/dist/src/app.js", "tokenkeep/simulator/world.js"]) {
  await assert.rejects(import(path), { code: "ERR_PACKAGE_PATH_NOT_EXPORTED" });
}
