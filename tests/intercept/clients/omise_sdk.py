"""The official omise package, given keys and nothing else."""

import omise

omise.api_secret, omise.api_public = "skey_test_alice", "pkey_test_alice"
token = omise.Token.create(name="Test Card", number="4242424242424242", expiration_month=12, expiration_year=2099)
print(omise.Charge.create(amount=100000, currency="thb", card=token.id).status)
