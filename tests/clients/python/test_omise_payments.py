"""The official omise package, unmodified, through whole payments."""

import omise
import pytest
import requests
from omise import errors
from omise_setup import redirect, tokenise  # noqa: F401

THB_1000 = {"amount": 100_000, "currency": "thb"}
NET = 96_094
RETURN_URI = "http://127.0.0.1/orders/7?step=done"
BANK_ACCOUNT = {"brand": "bbl", "number": "1234567890", "name": "Test Shop"}
DAY = 24 * 60 * 60


def pay(number="4242424242424242", **changes):
    return omise.Charge.create(**THB_1000 | {"card": tokenise(number=number).id} | changes)


def send(method, resource, action):
    """Takes a test-mode action, for which the SDK has no method."""
    url = f"{omise.api_main}{resource.location}/{action}"
    response = requests.request(method, url, auth=(omise.api_secret, ""), timeout=30)
    assert response.status_code == 200, response.text
    return response.json()


def ids(records):
    return [record.id for record in records]


def keys(events):
    return [event.key for event in events]


def balance():
    return omise.Balance.retrieve().total


def test_a_token_is_charged_once():
    token = tokenise()
    charge = omise.Charge.create(**THB_1000, card=token.id, metadata={"order": 7})
    assert (charge.status, charge.paid, charge.currency, charge.card.id) == ("successful", True, "THB", token.card.id)
    assert (charge.fee, charge.fee_vat, charge.net) == (3650, 256, NET)
    assert (token.reload().used, token.charge_status) == (True, "successful")
    with pytest.raises(errors.UsedTokenError):
        omise.Charge.create(**THB_1000, card=token.id)

    charge.update(description="Tea", metadata={"gift": True})
    assert (charge.reload().description, charge.metadata.order, charge.metadata.gift) == ("Tea", 7, True)
    assert keys(charge.list_events()) == ["charge.create", "charge.update"]
    assert ids(omise.Charge.list()) == [charge.id]


def test_a_customer_pays_by_the_default_card_or_a_named_one():
    first = tokenise()
    customer = omise.Customer.create(card=first.id)
    customer.update(card=tokenise(number="5555555555554444").id)
    default = omise.Charge.create(**THB_1000, customer=customer.id)
    named = omise.Charge.create(**THB_1000, customer=customer.id, card=first.card.id)
    assert (default.paid, default.customer, default.card.id) == (True, customer.id, customer.default_card)
    assert (named.paid, named.customer, named.card.id) == (True, customer.id, first.card.id)
    assert default.card.id != named.card.id


def test_an_authorization_is_captured_once():
    charge = pay(capture=False)
    assert (charge.status, charge.authorized, charge.capturable, charge.paid) == ("pending", True, True, False)
    with pytest.raises(errors.FailedCaptureError):
        charge.capture(capture_amount=50_000)
    assert balance() == 0
    assert (charge.capture().status, charge.paid, balance()) == ("successful", True, NET)
    with pytest.raises(errors.FailedCaptureError):
        charge.capture()
    assert keys(charge.list_events()) == ["charge.create", "charge.capture"]


def test_a_pre_authorization_is_captured_in_part():
    charge = pay(capture=False, authorization_type="pre_auth").capture(capture_amount=50_000)
    assert (charge.amount, charge.authorized_amount, charge.captured_amount) == (100_000, 100_000, 50_000)
    assert (charge.fee, charge.fee_vat, charge.net, balance()) == (1825, 128, 48_047, 48_047)
    with pytest.raises(errors.FailedRefundError):
        charge.refund(amount=50_001)


def test_an_authorization_is_reversed_or_lapses(control):
    reversed_, forgotten = pay(capture=False).reverse(), pay(capture=False)
    assert (reversed_.status, reversed_.reversed, reversed_.capturable) == ("reversed", True, False)
    control("POST", "clock", advance_seconds=8 * DAY)
    with pytest.raises(errors.BaseError, match="charge expired"):
        forgotten.capture()
    assert (forgotten.reload().status, balance()) == ("expired", 0)
    with pytest.raises(errors.BaseError, match="only uncaptured authorized charges can be reversed"):
        pay().reverse()


@pytest.mark.parametrize(
    ("number", "code"),
    [
        ("4111111111140011", "insufficient_fund"),
        ("4111111111130012", "stolen_or_lost_card"),
        ("4111111111120013", "failed_processing"),
        ("4111111111110014", "payment_rejected"),
    ],
)
def test_a_decline_is_a_failed_charge_and_raises_nothing(number, code):
    charge = pay(number)
    assert (charge.status, charge.failure_code, charge.paid, charge.transaction) == ("failed", code, False, None)
    assert balance() == 0


def test_a_refused_charge_raises_and_spares_its_token():
    token = tokenise()
    with pytest.raises(errors.InvalidChargeError, match="greater than or equal to 2000"):
        omise.Charge.create(amount=1999, currency="thb", card=token.id)
    assert not token.reload().used


def test_refunds_stop_at_the_amount_and_the_books_add_up():
    charge = pay()
    first = charge.refund(amount=30_000, metadata={"why": "late"})
    assert (first.reload().charge, first.voided, first.metadata.why) == (charge.id, False, "late")
    with pytest.raises(errors.FailedRefundError):
        charge.refund(amount=70_001)
    second = charge.refund(amount=70_000)
    assert (charge.status, charge.refunded_amount, charge.refundable) == ("successful", 100_000, False)
    assert ids(charge.list_refunds()) == ids(omise.Refund.list()) == ids(charge.refunds) == [first.id, second.id]

    books = [(entry.direction, entry.amount) for entry in omise.Transaction.list()]
    assert books == [("credit", NET), ("debit", 30_000), ("debit", 70_000)]
    assert omise.Transaction.retrieve(charge.transaction).origin == charge.id
    assert balance() == NET - 100_000


def test_a_prompt_full_refund_is_a_void(control):
    prompt, late = pay(), pay()
    assert (prompt.refund(amount=100_000).voided, prompt.voided, balance()) == (True, True, NET)
    control("POST", "clock", advance_seconds=2 * DAY)
    with pytest.raises(errors.BaseError, match="void"):
        late.refund(amount=100_000, void=True)
    assert not late.refund(amount=100_000).voided


def test_a_promptpay_source_is_charged_and_marked_as_paid():
    source = omise.Source.create(**THB_1000, type="promptpay")
    assert (source.flow, source.charge_status, source.scannable_code) == ("offline", "unknown", None)
    charge = omise.Charge.create(**THB_1000, source=source.id)
    assert (charge.status, charge.source.id, balance()) == ("pending", source.id, 0)
    image = requests.get(charge.source.scannable_code.image.download_uri, timeout=30)
    assert (image.status_code, image.headers["Content-Type"]) == (200, "image/svg+xml")

    send("POST", charge, "mark_as_paid")
    assert (charge.reload().status, charge.paid, balance()) == ("successful", True, NET)
    assert omise.Source.retrieve(source.id).charge_status == "successful"
    assert keys(charge.list_events()) == ["charge.create", "charge.complete"]


def test_a_wallet_charge_is_expired():
    charge = omise.Charge.create(**THB_1000, source={"type": "alipay_cn"}, return_uri=RETURN_URI).expire()
    assert (charge.status, charge.expired, charge.expired_at) == ("expired", True, charge.expires_at)


@pytest.mark.parametrize(
    ("result", "outcome"), [("succeed", ("successful", None, NET)), ("fail", ("failed", "payment_rejected", 0))]
)
def test_3d_secure_is_decided_by_a_plain_request(control, result, outcome):
    control("POST", "state", omise={"settings": {"three_d_secure": True}})
    assert pay().failure_message == "3d secure is requested but return_uri is not set"
    charge = pay(return_uri=RETURN_URI)
    assert (charge.status, charge.authorized) == ("pending", False)
    answer = requests.post(charge.authorize_uri, data={"result": result}, allow_redirects=False, timeout=30)
    assert (answer.status_code, answer.headers["Location"]) == (302, RETURN_URI)
    assert (charge.reload().status, charge.failure_code, balance()) == outcome
    assert keys(charge.list_events()) == ["charge.create", "charge.complete"]


def test_search_finds_charges_and_refunds():
    order, small, declined = pay(description="Order-123"), pay(amount=5000), pay("4111111111140011", amount=7000)
    refund = order.refund(amount=10_000)
    small.refund(amount=2000)
    assert ids(omise.Search.execute("charge", query="order")) == [order.id]
    assert ids(omise.Search.execute("charge", filters={"amount": 50})) == [small.id]
    assert ids(omise.Search.execute("charge", filters={"status": "failed"})) == [declined.id]
    assert ids(omise.Search.execute("refund", filters={"charge_id": order.id})) == [refund.id]


def test_capability_forex_and_receipts(control):
    capability = omise.Capability.retrieve()
    assert (capability.country, capability.limits.charge_amount.min) == ("TH", 2000)
    assert {"card", "promptpay"} <= {method["name"] for method in capability.payment_methods}
    forex = omise.Forex.retrieve("usd")
    assert (forex.base, forex.quote, forex.rate) == ("USD", "THB", 32.54)
    control("POST", "state", omise={"receipts": [{"id": "rcpt_test_1", "total": 3906}]})
    assert ids(omise.Receipt.list()) == ["rcpt_test_1"]
    assert omise.Receipt.retrieve("rcpt_test_1").total == 3906


def test_a_recipient_is_paid_by_transfer():
    pay(amount=200_000)
    before = balance()
    recipient = omise.Recipient.create(name="Shop", type="individual", bank_account=BANK_ACCOUNT)
    assert (recipient.verified, recipient.bank_account.last_digits) == (False, "7890")
    send("PATCH", recipient, "verify")
    recipient.update(email="shop@example.com")
    assert (recipient.reload().verified, recipient.email) == (True, "shop@example.com")

    assert omise.Transfer.create(amount=5000, recipient=recipient.id).destroy().destroyed
    transfer = omise.Transfer.create(amount=50_000, recipient=recipient.id).update(amount=100_000)
    assert (transfer.fee, transfer.fee_vat, transfer.net, transfer.sent) == (2804, 196, 97_000, False)
    send("POST", transfer, "mark_as_sent")
    send("POST", transfer, "mark_as_paid")
    assert (transfer.reload().sent, transfer.paid, balance()) == (True, True, before - 100_000)
    assert ids(omise.Transfer.list()) == [transfer.id]
    assert recipient.destroy().destroyed


def test_a_schedule_charges_as_the_clock_moves(control):
    control("POST", "clock", set="2030-01-01T05:00:00Z")
    customer = omise.Customer.create(card=tokenise().id)
    charge = {"customer": customer.id, "amount": 100_000}
    schedule = omise.Schedule.create(
        every=2, period="day", start_date="2030-01-01", end_date="2030-01-31", charge=charge
    )
    assert len(schedule.occurrence()) == 1
    assert ids(customer.list_schedules()) == ids(omise.Charge.list_schedules()) == [schedule.id]

    control("POST", "clock", advance_seconds=5 * DAY)
    occurrences = schedule.occurrence()
    assert [one.scheduled_on for one in occurrences] == ["2030-01-01", "2030-01-03", "2030-01-05"]
    last = omise.Charge.retrieve(omise.Occurrence.retrieve(occurrences[-1].id).result)
    assert (last.paid, last.schedule, last.customer) == (True, schedule.id, customer.id)

    assert schedule.destroy().destroyed
    control("POST", "clock", advance_seconds=5 * DAY)
    assert balance() == 3 * NET


def test_a_link_is_paid_on_its_page():
    link = omise.Link.create(**THB_1000, title="Tea", description="A pot")
    assert not link.used
    requests.post(link.payment_uri, data={"result": "succeed"}, timeout=30).raise_for_status()
    assert link.reload().used
    assert [(charge.paid, charge.link) for charge in link.charges] == [(True, link.id)]
    assert ids(omise.Link.list()) == [link.id]
    assert omise.Link.create(**THB_1000, title="Cake", description="A slice").destroy().destroyed


def test_a_dispute_is_answered_and_accepted():
    charge = pay()
    dispute = omise.Dispute.retrieve(send("POST", charge, "disputes")["id"])
    assert (dispute.status, dispute.charge, balance()) == ("open", charge.id, NET - 100_000)
    assert ids(omise.Dispute.list_open_disputes()) == [charge.reload().dispute.id] == [dispute.id]
    with pytest.raises(errors.FailedRefundError):
        charge.refund(amount=10_000)
    assert dispute.update(message="It was delivered").status == "pending"
    assert ids(omise.Dispute.list_pending_disputes()) == [dispute.id]

    accepted = omise.Dispute.retrieve(send("POST", pay(), "disputes")["id"]).accept()
    assert (accepted.status, ids(omise.Dispute.list_closed_disputes())) == ("lost", [accepted.id])
