// Install the npm package, then run `npx jest jest/`. ../node-test has more tests, which work here too.

const { withAccount } = require("paydouble");
const { Shop } = require("../node-test/shop.cjs");

test.each([{ status: 429 }, { connection: "reset", when: "after_commit" }])("a sign-up survives %j", withAccount(async (paydouble, fault) => {
  await paydouble.fault({ ...fault, method: "POST", times: 1 });

  await new Shop(paydouble.baseUrl("daya"), paydouble.key("daya")).signUp("ada@example.com");

  expect(await paydouble.requests({ body: { email: "ada@example.com" } })).toHaveLength(2);
}));
