"""Install the wheel and requests, then run `pytest`, or `pytest -n auto` with pytest-xdist."""

import pytest
from shop import Shop, read_webhook

from paydouble import Account
from paydouble.types import StubResponse


def test_a_429_is_retried_after_its_wait(paydouble):
    paydouble.fault(method="POST", status=429, retry_after=1, times=1)

    Shop(paydouble.base_url("0gate"), paydouble.key("0gate")).sign_up("jordan@example.com")

    # Had the retry come too soon, the audit would fail this test.
    assert [request["status"] for request in paydouble.requests(method="POST")] == [429, 201]


def test_a_lost_reply_makes_no_second_checkout(paydouble):
    paydouble.fault(status=503, when="after_commit", times=1)

    Shop(paydouble.base_url("0gate"), paydouble.key("0gate")).start_checkout("25.00")

    assert [request["replayed"] for request in paydouble.requests(operation="createSession")] == [False, True]


def test_losing_the_race_to_sign_up_finds_the_winner(paydouble):
    paydouble.fault(race=True, times=1)

    customer = Shop(paydouble.base_url("0gate"), paydouble.key("0gate")).sign_up("jordan@example.com")

    assert customer["email"] == "jordan@example.com"
    assert [request["status"] for request in paydouble.requests()] == [200, 409, 200]


def test_a_checkout_that_is_left_alone_ends_in_a_signed_webhook(paydouble):
    secret = paydouble.inbox("0gate")["secret"]
    checkout = Shop(paydouble.base_url("0gate"), paydouble.key("0gate")).start_checkout("25.00")

    paydouble.advance(2 * 24 * 3600)

    [delivery] = paydouble.deliveries(event="gate_session.expired", count=1)
    event = read_webhook(delivery["body"], delivery["headers"]["gate-signature"], secret)
    assert event["data"]["id"] == checkout["id"]


def test_a_route_that_is_not_served_is_stubbed(paydouble: Account) -> None:
    response: StubResponse = {"status": 201, "json": {"id": "q_{{uuid}}", "amount": "{{body.amount}}", "fee": "0.40"}}
    paydouble.stub(method="POST", path="/v1/quotes", body={"currency": "EUR"}, response=response)

    quote = Shop(paydouble.base_url("0gate"), paydouble.key("0gate")).quote("25.00", "EUR")

    assert (quote["amount"], quote["fee"]) == ("25.00", "0.40")


@pytest.mark.parametrize("name", ["Ada", "Jordan", "Malee", "Tunde"])
def test_parallel_tests_can_all_have_the_same_email(paydouble, name):
    paydouble.add({"0gate": {"customers": [{"email": "same@example.com", "first_name": name}]}})

    customer = Shop(paydouble.base_url("0gate"), paydouble.key("0gate")).sign_up("same@example.com")

    assert customer["first_name"] == name
