"""Makes a charge that awaits its payer, and plays the payer. Arguments: card or source, and a return URI."""

import sys

import omise
import requests

kind, return_uri = sys.argv[1:]
omise.api_secret, omise.api_public = "skey_test_alice", "pkey_test_alice"
if kind == "card":
    token = omise.Token.create(name="Test Card", number="4242424242424242", expiration_month=12, expiration_year=2099)
    method = {"card": token.id, "authentication": "3DS"}
else:
    method = {"source": {"type": "truemoney_jumpapp"}}
charge = omise.Charge.create(amount=100000, currency="thb", return_uri=return_uri, **method)
print(charge.status)

# The payer's browser knows nothing of the interception.
browser = requests.Session()
browser.trust_env = False
assert "Succeed" in browser.get(charge.authorize_uri).text
print(browser.post(charge.authorize_uri, data={"result": "succeed"}).url)
print(omise.Charge.retrieve(charge.id).status)
