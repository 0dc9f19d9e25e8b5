"""Retries an update and a delete without keys. Either may take effect twice, which does no harm."""

from api import create, retrying, send

path = "/v1/customers/" + create("/v1/customers", {"email": "jordan@example.com"})["id"]
retrying(lambda: send("PATCH", path, {"first_name": "Jordan"}))
retrying(lambda: send("DELETE", path))
