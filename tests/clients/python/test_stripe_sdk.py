"""The official stripe package, unmodified, against `--spec`: a document of our own, and the one in STRIPE_OPENAPI."""

import itertools
import os
import pathlib

import pytest
import stripe
from conftest import serving

OWN = pathlib.Path(__file__).parent / "documents" / "bracketed.yaml"
REAL = os.environ.get("STRIPE_OPENAPI")
NEW_YEAR = 1_767_225_600


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(OWN, id="own"),
        pytest.param(REAL, id="real", marks=pytest.mark.skipif(not REAL, reason="STRIPE_OPENAPI is not set")),
    ],
)
def url(request):
    with serving("--spec", f"stripe={request.param}", "--clock", "2026-01-01") as url:
        yield url


@pytest.fixture(autouse=True)
def redirect(url, account, monkeypatch):
    for base in ("api_base", "upload_api_base", "connect_api_base", "meter_events_api_base"):
        monkeypatch.setattr(stripe, base, f"{url}/stripe")
    monkeypatch.setattr(stripe, "enable_telemetry", False)
    monkeypatch.setattr(stripe, "max_network_retries", 0)
    monkeypatch.setattr(stripe, "api_key", f"sk_test_{account}")


def every_id(**query):
    """What the auto-pager gives. The cap turns a pager that never ends into a failure."""
    return [customer.id for customer in itertools.islice(stripe.Customer.list(**query).auto_paging_iter(), 100)]


def test_a_customer_from_create_to_delete():
    made = stripe.Customer.create(
        email="a+b@example.com", name="Zoë", balance=-250, address={"city": "Leeds"}, preferred_locales=["en", "fr"]
    )
    assert isinstance(made, stripe.Customer)
    assert (made.email, made.name, made.balance, made.created) == ("a+b@example.com", "Zoë", -250, NEW_YEAR)
    assert (made.address.city, made.preferred_locales) == ("Leeds", ["en", "fr"])
    assert stripe.Customer.retrieve(made.id).to_dict() == made.to_dict()

    changed = stripe.Customer.modify(made.id, name="Zoe", preferred_locales=["de"])
    assert changed.to_dict() == {**made.to_dict(), "name": "Zoe", "preferred_locales": ["de"]}
    assert stripe.Customer.retrieve(made.id).to_dict() == changed.to_dict()

    kept = stripe.Customer.create()
    gone = stripe.Customer.delete(made.id)
    assert (gone.id, gone.deleted) == (made.id, True)
    assert every_id() == [kept.id]
    with pytest.raises(stripe.InvalidRequestError) as refused:
        stripe.Customer.delete(made.id)
    assert refused.value.http_status == 404


def test_metadata_is_merged_and_unset():
    customer = stripe.Customer.create(metadata={"plan": "pro", "seats": 3})
    for sent, stored in [
        ({"team": "red"}, {"plan": "pro", "seats": "3", "team": "red"}),
        ({"plan": "", "seats": 4}, {"seats": "4", "team": "red"}),
        ("", {}),
    ]:
        assert stripe.Customer.modify(customer.id, metadata=sent).metadata.to_dict() == stored
        assert stripe.Customer.retrieve(customer.id).metadata.to_dict() == stored


def test_an_empty_string_unsets_a_field():
    customer = stripe.Customer.create(description="Pays late", address={"city": "Leeds"})
    stripe.Customer.modify(customer.id, description="", address="")
    customer = stripe.Customer.retrieve(customer.id)
    assert (customer.description, customer.address) == (None, None)


def test_a_list_is_filtered_by_email():
    first, _, third = (stripe.Customer.create(email=f"{name}@example.com").id for name in ("a+1", "b", "a+1"))
    assert sorted(every_id(email="a+1@example.com", limit=1)) == sorted([first, third])
    assert every_id(email="nobody@example.com") == []


def test_a_list_is_filtered_by_when_it_was_created(control):
    ids = []
    for _ in range(4):
        ids.append(stripe.Customer.create().id)
        control("POST", "clock", advance_seconds=60)
    for created, expected in [
        ({"gte": NEW_YEAR + 60, "lt": NEW_YEAR + 180}, ids[1:3]),
        ({"gt": NEW_YEAR + 60, "lte": NEW_YEAR + 180}, ids[2:]),
        ({"lt": NEW_YEAR}, []),
        (NEW_YEAR + 60, ids[1:2]),
    ]:
        assert sorted(every_id(created=created, limit=1)) == sorted(expected), created


@pytest.mark.parametrize("limit", [1, 4, 7, 100])
def test_the_auto_pager_sees_each_record_once_in_both_directions(limit):
    ids = [stripe.Customer.create().id for _ in range(21)]
    page = stripe.Customer.list(limit=limit)
    assert (len(page.data), page.has_more) == (min(limit, 21), limit < 21)
    forwards = every_id(limit=limit)
    assert sorted(forwards) == sorted(ids)
    assert every_id(limit=limit, starting_after=forwards[4]) == forwards[5:]
    assert every_id(limit=limit, ending_before=forwards[-1]) == forwards[-2::-1]


def test_the_auto_pager_goes_on_from_a_record_that_was_deleted():
    ids = [stripe.Customer.create().id for _ in range(5)]
    deleted = [stripe.Customer.delete(one.id).id for one in stripe.Customer.list(limit=2).auto_paging_iter()]
    assert sorted(deleted) == sorted(ids)


@pytest.mark.parametrize("param, value", [("balance", "many"), ("colour", "red")])
def test_an_invalid_field_is_named(param, value):
    with pytest.raises(stripe.InvalidRequestError) as refused:
        stripe.Customer.create(**{param: value})
    error = refused.value
    assert (error.http_status, error.error.type, error.param) == (400, "invalid_request_error", param)
    assert every_id() == []


def test_an_unknown_id_is_named():
    with pytest.raises(stripe.InvalidRequestError, match="cus_unknown") as refused:
        stripe.Customer.retrieve("cus_unknown")
    error = refused.value
    assert (error.http_status, error.error.type, error.param) == (404, "invalid_request_error", "customer")


def test_a_bad_key_is_refused():
    with pytest.raises(stripe.AuthenticationError):
        stripe.Customer.list(api_key="sk_test_invalid")


def test_an_idempotency_key_replays_its_payload_and_refuses_another():
    first, again = (stripe.Customer.create(name="One", idempotency_key="order-1") for _ in range(2))
    assert again.to_dict() == first.to_dict()
    with pytest.raises(stripe.IdempotencyError):
        stripe.Customer.create(name="Two", idempotency_key="order-1")
    assert every_id() == [first.id]


@pytest.mark.parametrize(
    "status, error",
    [(402, stripe.CardError), (403, stripe.PermissionError), (429, stripe.RateLimitError), (500, stripe.APIError)],
)
def test_a_fault_raises_the_class_of_its_status(control, status, error):
    control("POST", "faults", status=status, times=1)
    with pytest.raises(error) as raised:
        stripe.Customer.create()
    # The SDK raises APIError for a body that it cannot read too, and then has no message from it.
    assert (raised.value.http_status, raised.value.user_message) == (status, raised.value.error.message)
    assert every_id() == []


@pytest.mark.parametrize("loss", [{"connection": "reset"}, {"status": 503}], ids=["reset", "503"])
def test_a_lost_reply_makes_one_customer(control, monkeypatch, loss):
    monkeypatch.setattr(stripe, "max_network_retries", 2)
    control("POST", "faults", **loss, when="after_commit", times=1)
    customer = stripe.Customer.create(email="a@example.com")
    assert [request["replayed"] for request in control("GET", "requests")["data"]] == [False, True]
    assert every_id() == [customer.id]
    assert control("GET", "audit")["data"] == []


def test_a_client_object_is_served_like_the_module(url, account):
    bases = dict.fromkeys(["api", "files", "connect", "meter_events"], f"{url}/stripe")
    customers = stripe.StripeClient(f"sk_test_{account}", base_addresses=bases).v1.customers
    ids = [customers.create({"name": f"Number {n}"}).id for n in range(3)]
    assert customers.update(ids[0], {"name": "First"}).name == "First"
    assert sorted(one.id for one in customers.list({"limit": 2}).auto_paging_iter()) == sorted(ids)
