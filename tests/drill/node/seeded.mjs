// Sends back an id that the sandbox made. Under --seed that id is the same in every run.
import { SESSION, chosenCreate, create } from "./api.mjs";

const customer = await create("/v1/customers", { email: "jordan@example.com" });
await chosenCreate("/v1/gate_sessions", { ...SESSION, user_reference: customer.id });
