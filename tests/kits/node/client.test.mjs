// The client and the command, as they are installed.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createRequire } from "node:module";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { AuditError, SandboxError, WaitError, start, withAccount } from "paydouble";

const sandbox = await start({ args: ["--clock", "2026-01-01"] });
after(() => sandbox.stop());

function create(account, body) {
  const headers = { Authorization: `Bearer ${account.key("0gate")}`, "Idempotency-Key": randomUUID(), "Content-Type": "application/json" };
  return fetch(`${account.baseUrl("0gate")}/v1/customers`, { method: "POST", headers, body: JSON.stringify(body) });
}

async function untilGone(url) {
  while (await fetch(`${url}/_sandbox/health`).then(() => true, () => false)) await sleep(10);
}

test("ESM and CommonJS give the same things", () => {
  assert.equal(createRequire(import.meta.url)("paydouble").SandboxError, SandboxError);
});

test("fields are camel case at the top, and a body's own are left alone", async () => {
  const account = sandbox.account({ label: "aVeryLongCamelCaseNameOfATest é/1" });
  assert.match(account.name, /^aVeryLongCamelC-aseNameOfATest-1-\w{10}$/);
  await account.fault({ status: 429, retryAfter: 7, body: { metadata: { planId: 1 } } });
  const waiting = account.requests({ body: { metadata: { planId: 1 } }, count: 1, waitMs: 30_000 });
  assert.equal((await create(account, { metadata: { planId: 1 } })).headers.get("Retry-After"), "7");
  assert.equal((await waiting)[0].account, account.name);
  await assert.rejects(account.requests({ count: 2, waitMs: 10 }), (error) => error instanceof WaitError && /had 1 when 10 ms/.test(error.message));
});

test("records, the clock, the reviewer and the inbox", async () => {
  const account = sandbox.account();
  const [customer] = (await account.add({ daya: { customers: [{ email: "a@example.com" }] } })).daya.customers;
  await account.inbox("daya", { badSignature: true });
  assert.equal(await account.advance(90), "2026-01-01T00:01:30Z");
  assert.ok((await account.verify("daya", customer.id)).is_verified);
  const [first] = await account.deliveries({ event: "customer.verification.approved", count: 1 });
  assert.equal((await account.resend(first.id)).event_id, first.event_id);
  assert.deepEqual(await account.findings(), []);
  assert.equal(sandbox.account("demo").key("omise", { public: true }), "pkey_test_demo");
});

test("a mistake is an error that names it", async () => {
  await assert.rejects(sandbox.account().fault({ statsu: 503 }), { status: 400, message: /statsu is not a known field/ });
  await assert.rejects(sandbox.account().webhook("daya"), /url must be/);
  assert.throws(() => sandbox.account().baseUrl("ogate"), /use one of 0gate, omise/);
  await assert.rejects(start({ args: ["--fixtures", "missing.yaml"] }), /missing.yaml: cannot be read/);
  await assert.rejects(start({ url: "localhost:4000" }), /is not a sandbox's address/);
  const gone = await start();
  await gone.stop();
  await gone.stop();
  await assert.rejects(start({ url: gone.url }), /is not answering/);
});

test("what would be dropped or changed without a word is refused", async () => {
  const account = sandbox.account();
  await assert.rejects(account.requests({ path: /customers/ }), /path is \/customers\/: use text/);
  await assert.rejects(account.requests({ body: { email: undefined } }), /body.email is undefined/);
  await assert.rejects(account.requests("POST"), /must be a plain object/);
  await assert.rejects(account.fault({ status: 503, body: { tags: [/a/] } }), /body.tags.0 is/);
  await assert.rejects(account.stub({ query: new Map(), response: {} }), /query is Map/);
  assert.ok(await account.stub({ path: "/v1/x", method: undefined, body: { a: null }, response: { json: { at: new Date() } } }));
  await assert.rejects(start({ arg: [] }), /"arg" is not an option/);
  for (const [options, message] of [
    [{ arg: [] }, /"arg" is not an option/],
    [{ allow: "key_reused" }, /allow must be a list/],
    [{ allow: ["key_resued"] }, /"key_resued" is not an audit rule/],
    [{ failOn: "warn" }, /failOn must be/],
    [{ sandbox: undefined }, /sandbox is not set yet/],
    [{ sandbox, args: [] }, /give args, url and token to start/],
  ]) {
    assert.throws(() => withAccount(() => {}, options), message);
  }
});

test("the kit knows the binary's rules", () => {
  const { stderr } = spawnSync("node_modules/.bin/paydouble", ["run", "--ignore", "none", "--", "true"], { encoding: "utf8" });
  assert.throws(() => withAccount(() => {}, { allow: ["none"] }), ({ message }) => message.endsWith(`of ${/values: (.*)]/.exec(stderr)[1]}`));
});

test("a route needs no first slash", async () => {
  const account = sandbox.account();
  await account.fault({ status: 503 });
  await account.control("DELETE", "faults");
  assert.deepEqual((await account.control("GET", "/faults")).data, []);
  assert.equal((await sandbox.control("GET", "health")).status, "ok");
});

test("any account can be audited, and withAccount audits in a sandbox that it leaves running", async () => {
  async function insist(account) {
    for (let attempt = 0; attempt < 3; attempt++) await create(account, { email: "nope" });
  }
  await assert.rejects(withAccount(insist, { sandbox, failOn: "warning" })(), AuditError);
  const account = sandbox.account();
  await insist(account);
  await assert.rejects(account.checkAudit({ failOn: "warning" }), /the audit found retried_permanent_error[^]*400 POST/);
  await account.checkAudit({ failOn: "warning", allow: ["retried_permanent_error"] });
});

test("the report has early refusals, strays and rules that never fired", async () => {
  const account = sandbox.account();
  const list = (Authorization) => fetch(`${account.baseUrl("0gate")}/v1/customers`, { headers: { Authorization } });
  await account.fault({ path: "/v1/other", status: 503 });
  await account.stub({ path: "/v1/quotes", response: {} });
  await account.stub({ method: "GET", path: "/v1/customers", response: {} });
  await create(account, { email: "nope" });
  for (let sent = 0; sent < 60; sent++) await list(`Bearer ${account.key("0gate")}`);
  await list(account.key("0gate"));
  const report = await account.report();
  assert.match(report, /\(10 earlier requests are not shown\)\n400 POST .*\n +why: email must be/);
  assert.match(report, /perhaps from another test:\n +401 GET .*\n +why: .*must be Bearer/);
  assert.deepEqual(report.match(/(?<=never fired.*)\/v1\/\w+/g), ["/v1/other", "/v1/quotes"]);
});

test("a token among the args is used, and args without effect are named once", async (t) => {
  const write = t.mock.method(process.stderr, "write", () => true);
  for (const args of [["--control-token", "abc"], ["--control-token=abc"]]) {
    const own = await start({ args });
    assert.deepEqual(await own.account().requests(), []);
    await own.stop();
    await start({ args, url: sandbox.url });
  }
  assert.equal(write.mock.callCount(), 1);
  assert.match(write.mock.calls[0].arguments[0], /args have no effect/);
});

test("a shared sandbox is used and left running, through TLS and a token", async () => {
  const own = await start({ args: ["--tls"], token: "t0ken" });
  await assert.rejects(start({ url: own.url }), /set PAYDOUBLE_CONTROL_TOKEN/);
  await (await start({ url: `${own.url}/`, token: "t0ken" })).stop();
  assert.equal((await own.control("GET", "/health")).status, "ok");
  await own.stop();
});

for (const ending of ["", "process.kill(process.pid, 'SIGKILL')"]) {
  test(`a sandbox that nobody stops ends with its process ${ending}`, { timeout: 60_000 }, async () => {
    const script = `require("paydouble").start().then(({ url }) => { require("fs").writeSync(1, url); ${ending} })`;
    const url = spawnSync(process.execPath, ["-e", script], { encoding: "utf8" }).stdout;
    assert.match(url, /^http:/);
    await untilGone(url);
  });
}

test("the command passes on its exit code and SIGTERM, and says when it has no binary", { timeout: 60_000 }, async () => {
  const command = "node_modules/.bin/paydouble";
  assert.equal(spawnSync(command, ["run", "--", "sh", "-c", "exit 3"]).status, 3);
  const lost = spawnSync(command, [], { env: { ...process.env, PAYDOUBLE_BINARY: "/no/such/binary" }, encoding: "utf8" });
  assert.match(lost.stderr, /^error: .*\/no\/such\/binary/);

  const server = spawn(command, ["--port", "0"]);
  const url = /http:\S+/.exec(String(await once(server.stdout, "data")))[0];
  server.kill("SIGTERM");
  assert.deepEqual(await once(server, "exit"), [0, null]);
  await untilGone(url);
});

for (const [command, args, signal] of [
  ["node_modules/.bin/paydouble", ["--port", "0"], "SIGKILL"],
  ["node_modules/.bin/paydouble", ["run", "--", "sh", "-c", "echo $PAYDOUBLE_URL; sleep 60"], "SIGKILL"],
  ["npx", ["--offline", "paydouble", "--port", "0"], "SIGTERM"],
]) {
  test(`${signal} to ${command} ${args[0]} ends the binary`, { timeout: 30_000 }, async () => {
    const launcher = spawn(command, args);
    const url = /http:\S+/.exec(String(await once(launcher.stdout, "data")))[0];
    launcher.kill(signal);
    // The pipes close when the last process that holds them has ended.
    await once(launcher, "close");
    await assert.rejects(fetch(`${url}/_sandbox/health`));
  });
}
