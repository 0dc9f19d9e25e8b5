// withAccount under each runner: what fails, and what a failure shows.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";

const CLIENT = `
const create = (account, email) => fetch(account.baseUrl("0gate") + "/v1/customers", {
  method: "POST",
  headers: { Authorization: "Bearer " + account.key("0gate"), "Idempotency-Key": crypto.randomUUID(), "Content-Type": "application/json" },
  body: JSON.stringify({ email }),
});
async function retryWithANewKey(account) {
  await account.fault({ status: 503, when: "after_commit", times: 1 });
  await create(account, "a@example.com");
  await create(account, "a@example.com");
}
async function hang(account) {
  await account.fault({ connection: "hang" });
  await create(account, "a@example.com");
}
async function insist(account) {
  for (let attempt = 0; attempt < 3; attempt++) await create(account, "nope");
}
`;
const TESTS = `
test("warned", withAccount(insist));
test("strict", withAccount(insist, { failOn: "warning" }));
test("callback", withAccount((account, context, done) => setTimeout(() => done(new Error("late")), 10)));
test("bad email", withAccount(async (account) => equal((await create(account, "nope")).status, 201)));
test("plain assert", withAccount(() => assert.deepStrictEqual([1], [2])));
test("throws text", withAccount(() => Promise.reject("some text")));
test("careless", withAccount(retryWithANewKey));
test("allowed", withAccount(retryWithANewKey, { allow: ["retry_changed_key"] }));
test("innocent", withAccount((account) => create(account, "a@example.com")));
`;
const ESM = `import assert from "node:assert"; import { withAccount } from "paydouble";`;
const CJS = `const assert = require("node:assert"); const { withAccount } = require("paydouble");`;
const EXPECT = "const equal = (one, other) => expect(one).toBe(other);";

/** Runs a file that must fail, and must end. Gives what the runner printed. */
function runFailing(command, file, source) {
  mkdirSync("failing", { recursive: true });
  writeFileSync(`failing/${file}`, source);
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined, NO_COLOR: "1" };
  const { status, stdout, error } = spawnSync(`exec env ${command} failing/${file} 2>&1`, { shell: true, encoding: "utf8", env, timeout: 60_000 });
  assert.deepEqual([status, error], [1, undefined], stdout);
  return stdout;
}

for (const [file, head, command, summary] of [
  ["node.test.mjs", `${ESM} import { test } from "node:test"; const { equal } = assert;`, "node --test --test-reporter spec", /pass 3\n. fail 6/],
  ["vitest.test.mjs", `${ESM} import { expect, test } from "vitest"; ${EXPECT}`, "vitest run", /6 failed \| 3 passed/],
  ["jest.test.cjs", `${CJS} ${EXPECT} jest.useFakeTimers({ advanceTimers: true });`, "jest", /6 failed, 3 passed/],
  ["jest-esm.test.mjs", `${ESM} ${EXPECT}`, "NODE_OPTIONS=--experimental-vm-modules jest", /6 failed, 3 passed/],
]) {
  test(file, () => {
    const shown = runFailing(command, file, head + CLIENT + TESTS);
    for (const part of [
      summary,
      /paydouble: account warned-\w+\n.*warning\[retried_permanent_error\]/,
      /the audit found retried_permanent_error.*\s+--- paydouble ---\s+account strict-/,
      /withAccount gives no done callback/,
      /account bad-email-\w+\s+400 POST \/0gate\/v1\/customers {2}key \S+\s+why: email must be/,
      /account plain-assert-\w+\s+no request reached/,
      /some text\s+--- paydouble ---\s+account throws-text-/,
      /the audit found retry_changed_key[^]*503 POST \S+ {2}written[^]*error\[retry_changed_key\]/,
    ]) {
      assert.match(shown, part);
    }
    assert.doesNotMatch(shown, /account (allowed|innocent)/);
  });
}

const traffic = (name, line) => new RegExp(`account ${name}-\\w+\\n.*${line}`);
const HELD = "--- POST /0gate/v1/customers  pending";

test("node:test ends after a timeout, and shows the traffic of that and of a subtest", () => {
  const shown = runFailing("node --test --test-reporter spec", "node-late.test.mjs", `${ESM} import { test } from "node:test"; ${CLIENT}
    test("hang", { timeout: 2000 }, withAccount(hang));
    test("parent", withAccount((account, t) => t.test("child", async () => assert.ok((await create(account, "nope")).ok))));
    test("innocent", withAccount((account, t) => t.test("child", () => {})));
  `);
  assert.match(shown, traffic("hang", HELD));
  assert.match(shown, traffic("parent", "400 POST"));
  assert.doesNotMatch(shown, /account innocent/);
});

test("Jest ends after a timeout and shows its traffic, and concurrent tests keep their names", () => {
  const shown = runFailing("jest", "jest-late.test.cjs", `${CJS} ${CLIENT}
    test("hang", withAccount(hang), 2000);
    test.concurrent("held", withAccount(hang), 2000);
    test.concurrent("innocent", withAccount(async (account) => {
      expect(await account.requests({ body: { tags: [] } })).toEqual([]);
      expect(account.name).toMatch(/^innocent-/);
    }));
    test("callback", withAccount((account, done) => setTimeout(() => done(new Error("late")), 10)));
    test("a late import adds no hook", () => void jest.isolateModules(() => require("paydouble")));
  `);
  assert.match(shown, traffic("hang", HELD));
  assert.match(shown, traffic("held", HELD));
  assert.match(shown, /withAccount gives no done callback/);
  assert.match(shown, /3 failed, 2 passed/);
  assert.doesNotMatch(shown, /did not exit/);
});

test("Vitest shows the traffic of a timeout and of expect.soft, and the account can be a fixture", () => {
  const shown = runFailing("vitest run", "vitest-late.test.mjs", `${ESM} ${CLIENT}
    import { accountFixture } from "paydouble";
    import { expect, test } from "vitest";
    test("hang", withAccount(hang), 2000);
    test("soft", withAccount(async (account) => expect.soft((await create(account, "nope")).status).toBe(201)));
    test.for([1])("row %i", withAccount((account, row) => expect.soft(row).toBe(2)));
    const extended = test.extend({ paydouble: accountFixture(), db: ({}, use) => use("db") });
    extended("innocent", ({ paydouble, db }) => expect(db + paydouble.name).toMatch(/^dbinnocent-/));
    extended("careless", ({ paydouble }) => retryWithANewKey(paydouble));
    extended("bad email", async ({ paydouble }) => expect((await create(paydouble, "nope")).status).toBe(201));
    extended("held", ({ paydouble }) => hang(paydouble), 2000);
  `);
  for (const [name, line] of [["hang", HELD], ["soft", "400"], ["row-1", "no request"], ["careless", "503"], ["bad-email", "400"], ["held", HELD]]) {
    assert.match(shown, traffic(name, line));
  }
  assert.match(shown, /6 failed \| 1 passed/);
  assert.doesNotMatch(shown, /Unhandled/);
});
