// Retries at once and for ever.
import { send } from "./api.mjs";

const list = () => send("GET", "/v1/customers").catch(list);
await list();
