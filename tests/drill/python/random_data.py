"""Makes up an account, an email and a UUID for each of two tests."""

from api import SESSION, chosen_create, create, unique

for _ in range(2):
    account = f"shop-{unique()[:8]}"
    create("/v1/customers", {"email": f"{unique()[:6]}@example.com", "external_id": unique()}, account)
    chosen_create("/v1/gate_sessions", {**SESSION, "user_reference": unique()}, account)
