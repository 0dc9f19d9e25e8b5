// withAccount under each runner: what fails, and what a failure shows.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";

const TESTS = `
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

mkdirSync("failing", { recursive: true });
for (const [file, head, command, summary] of [
  ["node.test.mjs", `${ESM} import { test } from "node:test"; const { equal } = assert;`, "node --test --test-reporter spec", /pass 2\n. fail 4/],
  ["vitest.test.mjs", `${ESM} import { expect, test } from "vitest"; ${EXPECT}`, "vitest run", /4 failed \| 2 passed/],
  ["jest.test.cjs", `${CJS} ${EXPECT} jest.useFakeTimers({ advanceTimers: true });`, "jest", /4 failed, 2 passed/],
  ["jest-esm.test.mjs", `${ESM} ${EXPECT}`, "NODE_OPTIONS=--experimental-vm-modules jest", /4 failed, 2 passed/],
]) {
  test(file, () => {
    writeFileSync(`failing/${file}`, head + TESTS);
    const env = { ...process.env, NODE_TEST_CONTEXT: undefined, NO_COLOR: "1" };
    const { status, stdout: shown } = spawnSync(`${command} failing/${file} 2>&1`, { shell: true, encoding: "utf8", env });
    assert.equal(status, 1, shown);
    for (const part of [
      summary,
      /account bad-email-\w+\s+400 POST \/0gate\/v1\/customers {2}key \S+\s+why: email must be/,
      /account plain-assert-\w+\s+no request arrived/,
      /some text\s+--- paydouble ---\s+account throws-text-/,
      /the audit found retry_changed_key[^]*503 POST \S+ {2}written[^]*error\[retry_changed_key\]/,
    ]) {
      assert.match(shown, part);
    }
    assert.doesNotMatch(shown, /account (allowed|innocent)/);
  });
}
