// The official omise package, given keys and nothing else.
"use strict";

const omise = require("omise")({ secretKey: "skey_test_alice", publicKey: "pkey_test_alice" });

omise.tokens
  .create({ card: { name: "Test Card", number: "4242424242424242", expiration_month: 12, expiration_year: 2099 } })
  .then((token) => omise.charges.create({ amount: 100000, currency: "thb", card: token.id }))
  .then((charge) => console.log(charge.status));
