// Loaded before Prism, which would fetch a document's remote `$ref`s and call its `callbacks`.
// HTTP, TLS and fetch all open their connections through this method. Accepting one does not use it.
"use strict";

const { Socket } = require("node:net");

Socket.prototype.connect = function refuse() {
  throw new Error("the benchmark lets Prism open no connection");
};
