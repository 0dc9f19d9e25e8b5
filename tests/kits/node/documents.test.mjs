// The client, with a provider that comes from an OpenAPI document.

import assert from "node:assert/strict";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { start } from "paydouble";

const PAYEE = { type: "object", properties: { id: { type: "string", readOnly: true }, name: { type: "string" } } };
const BODY = { content: { "application/json": { schema: { $ref: "#/components/schemas/Payee" } } } };
const REPLY = { description: "A payee", ...BODY };
const DOCUMENT = {
  openapi: "3.0.3",
  info: { title: "Bank", version: "1" },
  servers: [{ url: "/api" }],
  security: [{ key: [] }],
  paths: {
    "/payees": { post: { requestBody: BODY, responses: { 201: REPLY } } },
    "/payees/{id}": {
      parameters: [{ name: "id", in: "path", required: true, schema: { type: "string" } }],
      get: { responses: { 200: REPLY } },
    },
  },
  components: { schemas: { Payee: PAYEE }, securitySchemes: { key: { type: "apiKey", in: "header", name: "Bank-Key" } } },
};

async function call(account, method, path, body) {
  const headers = { "Bank-Key": account.key("bank"), "Idempotency-Key": "payee-1", "Content-Type": "application/json" };
  const response = await fetch(`${account.baseUrl("bank")}/api${path}`, { method, headers, body: JSON.stringify(body) });
  return { status: response.status, json: await response.json() };
}

test("a document's provider has keys, records, faults and a journal", async (t) => {
  const folder = await mkdtemp(join(tmpdir(), "paydouble-"));
  t.after(() => rm(folder, { recursive: true }));
  const file = join(folder, "openapi.json");
  await writeFile(file, JSON.stringify(DOCUMENT));
  const sandbox = await start({ args: ["--spec", `bank=${file}`] });
  t.after(() => sandbox.stop());
  const account = sandbox.account();
  assert.equal(account.baseUrl("bank"), `${sandbox.url}/bank`);

  const [seeded] = (await account.add({ bank: { payees: [{ name: "Ada" }] } })).bank.payees;
  assert.equal((await call(account, "GET", `/payees/${seeded.id}`)).json.name, "Ada");
  assert.equal((await call(sandbox.account(), "GET", `/payees/${seeded.id}`)).status, 404);

  await account.fault({ provider: "bank", method: "POST", status: 503, when: "after_commit", times: 1 });
  assert.equal((await call(account, "POST", "/payees", { name: "Bo" })).status, 503);
  assert.equal((await call(account, "POST", "/payees", { name: "Bo" })).status, 201);
  const sent = await account.requests({ provider: "bank", body: { name: "Bo" } });
  assert.deepEqual(sent.map((request) => request.replayed), [false, true]);
  assert.deepEqual(await account.findings(), []);
});
