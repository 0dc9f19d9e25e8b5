"""A pytest suite that gets an account for each test from the kit."""

import pytest
from api import SESSION, create, create_carelessly

# The helper waits only milliseconds, even after a 429.
pytestmark = pytest.mark.paydouble_allow("retry_too_soon")


def account_of(paydouble):
    return paydouble.key("0gate").removeprefix("sk_test_")


def test_sound(paydouble):
    create("/v1/gate_sessions", SESSION, account_of(paydouble))


def test_sound_with_a_fault_of_its_own(paydouble):
    paydouble.fault(status=503, when="after_commit", times=1)
    create("/v1/gate_sessions", SESSION, account_of(paydouble))
    assert paydouble.requests(method="POST")[-1]["replayed"]


def test_careless(paydouble):
    create_carelessly("/v1/gate_sessions", SESSION, account_of(paydouble))
