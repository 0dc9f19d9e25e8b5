// For the type checker alone: the installed package has types, and they catch mistakes.

import { type Account, accountFixture, start, withAccount } from "paydouble";

export const test: () => Promise<void> = withAccount(async (paydouble) => {
  await paydouble.fault({ status: 429, retryAfter: 1 });
  // @ts-expect-error A stub needs a response.
  await paydouble.stub({ path: "/v1/quotes" });
  return (await paydouble.requests({ count: 1 }))[0].replayed satisfies boolean;
});

export const shared = withAccount((paydouble) => paydouble.checkAudit({ allow: true }), { sandbox: start(), failOn: "warning" });
export const fixture: (context: { task: object }, use: (value: Account) => Promise<void>) => Promise<void> = accountFixture();
