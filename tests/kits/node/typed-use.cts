// For the type checker alone: the same types, from CommonJS.

import paydouble = require("paydouble");

export const key: Promise<string> = paydouble.start().then((sandbox) => sandbox.account().key("omise", { public: true }));
