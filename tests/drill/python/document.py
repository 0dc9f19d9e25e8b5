"""Adds a customer at the provider that examples/openapi/acme.yaml describes."""

from api import chosen_create

chosen_create("/acme/v1/customers", {"email": "jordan@example.com"})
