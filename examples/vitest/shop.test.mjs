// Install the npm package, then run `npx vitest run vitest/`. ../node-test has more tests, which work here too.

import { withAccount } from "paydouble";
import { expect, test } from "vitest";
import { Shop } from "../node-test/shop.cjs";

for (const fault of [{ status: 429 }, { connection: "reset", when: "after_commit" }]) {
  test.concurrent(`a sign-up survives ${JSON.stringify(fault)}`, withAccount(async (paydouble) => {
    await paydouble.fault({ ...fault, method: "POST", times: 1 });

    await new Shop(paydouble.baseUrl("daya"), paydouble.key("daya")).signUp("ada@example.com");

    expect(await paydouble.requests({ body: { email: "ada@example.com" } })).toHaveLength(2);
  }));
}
