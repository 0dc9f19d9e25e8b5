"""Every planted bug is found, and no sound client is blamed. DRILL_REPEATS=N drills each client N times."""

import os

import pytest
from support import DUPLICATE, HANG_S, ROOT, SOUND, SOUND_READ

SESSION = "0gate.createSession"
CUSTOMER = "omise.createCustomer"
ACME = ["--spec", str(ROOT / "examples/openapi/acme.yaml")]

# Each case is a client, the grid that it must get, and the drill's options.
PLANTED = [
    ("python/duplicate.py", {SESSION: DUPLICATE}),
    ("node/duplicate.mjs", {CUSTOMER: "duplicate gave_up gave_up gave_up"}),
    ("python/lost_write.py", {SESSION: "recovered lost_write lost_write lost_write"}),
    ("node/lost_write.mjs", {SESSION: "recovered recovered recovered lost_write"}),
    ("python/self_conflict.py", {"0gate.createCustomer": "self_conflict recovered recovered gave_up"}),
    ("node/self_conflict.mjs", {"omise.deleteCustomer": "self_conflict recovered recovered gave_up"}),
    ("python/storm.py", {SESSION: "recovered recovered recovered storm"}),
    ("node/storm.mjs", {"0gate.listCustomers": "- recovered recovered storm"}),
    ("python/hang.py", {SESSION: "recovered recovered recovered hang"}, "--timeout", HANG_S),
    ("node/hang.mjs", {SESSION: "recovered recovered recovered hang"}, "--timeout", HANG_S),
    ("python/orphan.py", {SESSION: "orphan gave_up gave_up gave_up"}, "--fail-on", "warning"),
    ("node/orphan.mjs", {CUSTOMER: "orphan gave_up recovered gave_up"}, "--fail-on", "warning"),
    ("python/whole_flow.py", {SESSION: SOUND, "0gate.retrieveSession": "- duplicate duplicate duplicate"}),
    ("node/whole_flow.mjs", {"omise.createCharge": "duplicate duplicate duplicate duplicate"}, "--only=createCharge"),
    ("python/cut_short.py", {CUSTOMER: DUPLICATE}, "--only=createCustomer"),
    ("python/numbered_attempts.py", {CUSTOMER: DUPLICATE}, "--only=createCustomer"),
    ("python/replaces.py", {CUSTOMER: SOUND, f"{CUSTOMER}#2": DUPLICATE}, "--every"),
]

HARMLESS = [
    ("python/gave_up.py", {"0gate.listCustomers": "- gave_up gave_up gave_up"}),
    ("node/gave_up.mjs", {"omise.retrieveBalance": "- gave_up gave_up gave_up"}),
    ("python/recovered.py", {"0gate.getBranding": "- recovered recovered recovered"}),
    ("node/recovered.mjs", {"omise.retrieveBalance": "- recovered recovered recovered"}),
    ("python/same_key.py", {SESSION: SOUND}),
    ("node/same_key.mjs", {SESSION: SOUND}),
    ("python/look_first.py", {CUSTOMER: SOUND}),
    (
        "python/update_and_delete.py",
        {"0gate.createCustomer": SOUND, "0gate.updateCustomer": SOUND, "0gate.deleteCustomer": SOUND},
    ),
    ("node/update_and_delete.mjs", {"omise.updateCustomer": SOUND, "omise.deleteCustomer": SOUND}),
    (
        "python/fresh_token.py",
        {"omise.createToken": SOUND, "omise.listCharges": SOUND_READ, "omise.createCharge": SOUND},
    ),
    ("python/not_reached.py", {"0gate.getBranding": "- not_reached not_reached not_reached"}),
    ("node/not_reached.mjs", {"0gate.createCustomer": "not_reached not_reached not_reached not_reached"}),
    ("python/lucky_count.py", {"omise.updateAccount": "recovered unstable unstable gave_up"}),
    ("python/cancel_first.py", {SESSION: SOUND}),
    ("python/one_more.py", {SESSION: SOUND}),
    ("python/rerun.py", {SESSION: SOUND, "0gate.getBranding": SOUND_READ}),
    ("python/rollback.py", {CUSTOMER: SOUND, "omise.retrieveBalance": SOUND_READ}),
]

# They never retry, though the next test's request looks as if they did.
FAILING = [
    ("python/shared_email.py", {"0gate.createCustomer": "orphan gave_up gave_up gave_up"}, "--only=createCustomer"),
    ("python/cached_fixture.py", {CUSTOMER: "orphan gave_up gave_up gave_up"}),
]

# Their bug shows once and never again, so it is neither found nor absent.
FLAKY = [
    ("python/unstable.py", {SESSION: "unstable recovered recovered gave_up"}),
    ("node/unstable.mjs", {SESSION: "recovered recovered recovered unstable"}),
]

# Each is sound, and with --careless makes a duplicate at the point named. Its other points stay sound.
AWKWARD = [
    ("python/random_data.py", [SESSION, "0gate.createCustomer"]),
    ("python/parallel.py", [SESSION]),
    ("node/parallel.mjs", [CUSTOMER]),
    ("python/own_faults.py", [SESSION]),
    ("node/own_lost_reply.mjs", [f"{SESSION}#2"]),
    ("python/resets.py", [SESSION]),
    ("node/full_journal.mjs", [SESSION], "--only", "createSession"),
    ("node/seeded.mjs", [SESSION, "0gate.createCustomer"], "--seed", "1"),
    ("python/document.py", ["acme.createCustomer"], *ACME),
    ("node/stubbed.mjs", ["0gate.POST /v1/wallets/*/payouts"]),
]
for name, points, *options in AWKWARD:
    grid = dict.fromkeys(points, SOUND)
    HARMLESS.append((name, grid, *options))
    PLANTED.append((f"{name} --careless", grid | {points[0]: DUPLICATE}, *options))


@pytest.fixture(autouse=True, params=range(int(os.environ.get("DRILL_REPEATS", "1"))))
def repeat():
    pass


def each_of(cases):
    parameters = [pytest.param(name, grid, options, id=name) for name, grid, *options in cases]
    return pytest.mark.parametrize(("name", "grid", "options"), parameters)


@each_of(PLANTED)
def test_a_planted_bug_is_found(drill, record_property, name, grid, options):
    ended = drill(name, *options)
    record_property("planted bugs found", ended.code == 1)
    assert (ended.grid, ended.code) == (grid, 1)


@each_of(HARMLESS)
def test_a_sound_client_is_not_blamed(drill, record_property, name, grid, options):
    ended = drill(name, "--fail-on", "warning", *options)
    record_property("sound clients blamed", ended.code == 1)
    assert (ended.grid, ended.code) == (grid, 0)


@each_of(FAILING)
def test_a_suite_that_only_fails_with_the_error_is_not_blamed(drill, record_property, name, grid, options):
    ended = drill(name, *options)
    record_property("sound clients blamed", ended.code == 1)
    assert (ended.grid, ended.code) == (grid, 0)


@each_of(FLAKY)
def test_a_failure_that_does_not_repeat_is_unstable(drill, name, grid, options):
    ended = drill(name, *options)
    assert (ended.grid, ended.code) == (grid, 0)


def test_a_random_number_of_writes_is_not_blamed(drill, record_property):
    ended = drill("python/random_count.py", "--fail-on", "warning")
    record_property("sound clients blamed", ended.code == 1)
    assert (ended.grid[SESSION], ended.code) == (SOUND, 0)


def test_a_duplicate_is_found_among_a_random_number_of_writes(drill, record_property):
    ended = drill("python/random_count.py --careless")
    record_property("planted bugs found", ended.code == 1)
    assert (ended.grid[SESSION], ended.code) == (DUPLICATE, 1)
