// Four workers at once, each with an account and emails that it makes up.
import { randomUUID } from "node:crypto";
import { chosenCreate } from "./api.mjs";

async function work() {
  const account = `worker-${randomUUID().slice(0, 8)}`;
  for (const name of ["jordan", "kari"]) {
    await chosenCreate("/omise/customers", { email: `${name}.${randomUUID().slice(0, 6)}@example.com` }, account);
  }
}

await Promise.all([work(), work(), work(), work()]);
