"""The HTTP helper of the Python clients."""

import base64
import http.client
import json
import os
import sys
import time

SESSION = {"amount": "25.00", "currency": "EUR", "return_url": "https://example.com/done"}
CARD = {"name": "Jordan", "number": "4242424242424242", "expiration_month": 12, "expiration_year": 2099}


class Failure(Exception):
    """A request was refused. The status is None if no answer came."""

    def __init__(self, status, text):
        super().__init__(f"{status} {text}")
        self.status = status
        self.is_transient = status is None or status == 429 or status >= 500


def unique():
    """A random version 4 UUID. The uuid module takes longer to import than a client takes to run."""
    digits = os.urandom(16).hex()
    return f"{digits[:8]}-{digits[8:12]}-4{digits[13:16]}-8{digits[17:20]}-{digits[20:]}"


def send(method, path, body=None, key=None, account="shop"):
    headers = {"Content-Type": "application/json", "Authorization": f"Bearer sk_test_{account}"}
    if path.startswith("/omise/"):
        user = f"{'pkey' if path == '/omise/tokens' else 'skey'}_test_{account}:"
        headers["Authorization"] = f"Basic {base64.b64encode(user.encode()).decode()}"
    if key:
        headers["Idempotency-Key"] = key
    connection = http.client.HTTPConnection(os.environ["PAYDOUBLE_URL"].removeprefix("http://"))
    try:
        connection.request(method, path, None if body is None else json.dumps(body).encode(), headers)
        response = connection.getresponse()
        text = response.read().decode()
    except ConnectionError as error:
        raise Failure(None, error) from None
    finally:
        connection.close()
    if response.status >= 400:
        raise Failure(response.status, text)
    return json.loads(text) if text else None


def retrying(attempt):
    """Makes up to three attempts."""
    for wait in (0.005, 0.01):
        try:
            return attempt()
        except Failure as failure:
            if not failure.is_transient:
                raise
            time.sleep(wait)
    return attempt()


def create(path, body, account="shop"):
    """A sound create: every attempt has the same idempotency key."""
    key = unique()
    return retrying(lambda: send("POST", path, body, key, account))


def create_carelessly(path, body, account="shop"):
    """The planted bug: every attempt has a new idempotency key."""
    return retrying(lambda: send("POST", path, body, unique(), account))


# A suite that uses this is sound, unless it is run with --careless.
chosen_create = create_carelessly if "--careless" in sys.argv else create


def count(name):
    """How often this has been called with `name`, in all the runs of one drill."""
    with open(name, "ab", buffering=0) as file:
        file.write(b".")
        return file.tell()
