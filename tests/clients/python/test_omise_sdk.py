"""The official omise package, unmodified."""

import omise
import pytest
from omise import errors
from omise_setup import redirect, tokenise  # noqa: F401


def test_a_customer_and_its_cards_from_create_to_delete():
    token = tokenise()
    customer = omise.Customer.create(email="a@example.com", card=token.id, metadata={"plan": "pro"})
    assert customer.default_card == token.card.id
    assert omise.Token.retrieve(token.id).used

    second = tokenise(number="5555555555554444")
    customer.description = "Second card"
    customer.update(card=second.id, metadata={"seats": 3})
    customer = omise.Customer.retrieve(customer.id)
    assert (customer.description, customer.metadata.plan, customer.metadata.seats) == ("Second card", "pro", 3)
    assert [card.brand for card in customer.list_cards()] == ["Visa", "MasterCard"]

    card = omise.Card.retrieve(customer.id, customer.default_card)
    card.update(city="Bangkok")
    assert card.reload().city == "Bangkok"
    card.destroy()
    assert card.destroyed
    assert customer.reload().default_card == token.card.id
    assert len(customer.list_schedules()) == 0
    customer.destroy()
    assert customer.destroyed


def test_paging_search_events_and_the_account():
    ids = [omise.Customer.create(email=f"user{n}@example.com").id for n in range(130)]
    assert len(omise.Customer.list()) == 130
    assert [customer.id for customer in omise.Customer.list()] == ids
    newest = omise.Customer.list().offset(limit=2, offset=1, order="reverse_chronological")
    assert [customer.id for customer in newest] == [ids[-2], ids[-3]]
    found = omise.Search.execute("customer", query="user129@", filters={"created": "2020-01-01..2999-01-01"})
    assert [customer.id for customer in found] == [ids[129]]
    assert omise.Event.retrieve()[0].key == "customer.create"
    assert omise.Account.retrieve().api_version == "2019-05-29"


def test_each_error_class(control):
    token = tokenise()
    omise.Customer.create(card=token.id)
    control("POST", "faults", error="failed_fraud_check", path="/account")
    for error, call in [
        (errors.UsedTokenError, lambda: omise.Customer.create(card=token.id)),
        (errors.InvalidCardError, lambda: tokenise(number="4242424242424241")),
        (errors.InvalidCardTokenError, lambda: omise.Customer.create(card=42)),
        (errors.NotFoundError, lambda: omise.Customer.retrieve("cust_test_unknown")),
        (errors.FailedFraudCheckError, omise.Account.retrieve),
    ]:
        with pytest.raises(error):
            call()
    with pytest.raises(errors.BaseError, match="email is invalid"):
        omise.Customer.create(email="nope")
    omise.api_secret = "skey_test_invalid"
    with pytest.raises(errors.AuthenticationFailureError):
        omise.Customer.create()


def test_a_route_that_is_not_served_raises():
    with pytest.raises(errors.NotFoundError, match="paydouble does not serve"):
        omise.Chain.retrieve()
