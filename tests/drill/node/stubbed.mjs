// Calls a route that only a stub of its own answers, with an id in the path that is new in each run.
import { randomUUID } from "node:crypto";
import { chosenCreate, send } from "./api.mjs";

const response = { status: 201, json: { id: "po_{{uuid}}" } };
await send("POST", "/_sandbox/stubs", { provider: "0gate", method: "POST", path: "/v1/wallets/{id}/payouts", response });

await chosenCreate(`/v1/wallets/${randomUUID()}/payouts`, { amount: "25.00" });
