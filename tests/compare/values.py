"""Values for fields: ordinary ones, odd ones and secret ones. None of them is a URL that a webhook could go to."""

import base64
from random import Random
from typing import Any

from documents import Again, Raw

NUMBERS = [
    *"0 1 2 -1 12 100 101 201 1.50 -0 -0.0 0.0 1E5 1e5 1E+2 1e-7 1e999 -1e999 1e-999 5.0 12.0 1e0 10e-1 0.1".split(),
    *"0.10000000000000000001 1.0e1 0e0 2099.0 2.099e3 4294967296 9007199254740993 1767225600 1767225600000".split(),
    *"9223372036854775807 9223372036854775808 -9223372036854775809 18446744073709551615 18446744073709551616".split(),
    *["123456789012345678901234567890", "-" + "9" * 30, "4242424242424242", "4.242424242424242e15"],
]
TEXTS = [
    *["", " ", "  padded  ", "a", "0", "007", "12", "1.50", "true", "null", "NO", "~", "a,b;c", "a&b=c", "100%", "%zz"],
    *['say "hi"', "back\\slash", "a/b~c", "line\nbreak", "tab\t", "\r\n", "\x00", "\x1f\x7f", "<b>&amp;</b>", "a: #b"],
    *["Zo\u00eb", "e\u0301", "\u0130stanbul", "STRA\u1e9eE", "\u03a3\u038a\u03a3", "\u0e21\u0e32\u0e25\u0e35"],
    *["\U0001f600", "\u2028\u2029", "\ufeff", "\uffff", "\u00a0", "\u202eabc", "\u0661\u0662\u0663", "***"],
    *["A@EXAMPLE.COM", " a@example.com ", "a@b", "a@@b.c", "\u00e9@\u00e9.fr", "a@example.com\n", "+0", "+1415555"],
    *["2026-02-30", "2026-01-05 09:30", "2026/1/5", "01/02/2026", "2026-03-09T12:00:00.123456+07:00", "0000-01-01"],
    *["Mon, 09 Mar 2026 12:00:00 GMT", "{}", "[1]", '{"a": 1.50}', "usa", "live", "test", "pending"],
    *[letter * count for letter in "x\u00e9" for count in (100, 101, 128, 129, 257, 321)],
]
ESCAPES = [r'"\u0041\/\b\f"', r'"\u00E9\ud83d\uDE00"', r'"\u0000"', r'"\u0034242424242424242"', r'"\\u0041"']
ILL_FORMED = [
    *[r'"\ud800"', r'"\udc00x"', r'"\ud83d\u0041"', r'"\ud83d\n"', r'"\x41"', r'"\u12"', '"\ud800"', '"\t"', "'a'"],
    *"01 1. .5 +1 - 1e 1e+ 0x10 NaN Infinity tru nul True [1,] {,}".split(),
]
CARDS = "4242424242424242 4111111111111111 5555555555554444 378282246310005 3530111333300000 4012888888881881".split()
PNG = "\x89PNG\r\n\x1a\n" + "\x00\x01image" * 20
IMAGE = "data:image/png;base64," + base64.b64encode(PNG.encode("latin-1")).decode()
SECRETS = [
    *CARDS,
    *["4242 4242 4242 4242", "paid by 5555-5555-5555-4444 today", "4242424242424241", "22345678901", "536-90-4399"],
    *["987", "cvv 987", "bvn: 22345678901", "password=hunter2&x=1", "sk_live_" + "a1B2c3D4" * 3, "skey_" + "5x" * 10],
    *['{"cvc":"987","number":4111111111111111}', r'"{\"pin\":1234}"', "card%5Bsecurity_code%5D=987", IMAGE],
    "QUJD" * 120,
]
SECRET_NAMES = "number card_number cvv security_code CVC2 bvn taxId tax-id ssn password api_key pin secret".split()
NAMES = [
    *"plan z a id object email metadata meta created_at livemode status type sandbox card name limit expand".split(),
    *["", " ", "0", "a.b", "a/b~", "a[b]", "a[", "]", "Email", "\u00e9", "\U0001f600", 'q"', "\n", "k" * 300, "$ref"],
]


def number(rng: Random) -> Raw:
    return Raw(rng.choice(["7" * 5000, "0." + "3" * 5000]) if rng.random() < 0.02 else rng.choice(NUMBERS))


def text(rng: Random) -> str:
    return rng.choice(rng.choices([TEXTS, SECRETS], [3, 1])[0])


def name(rng: Random) -> str:
    return rng.choice(rng.choices([NAMES, SECRET_NAMES, CARDS], [12, 6, 1])[0])


def scalar(rng: Random) -> Any:
    kinds = [number(rng), text(rng), Raw(rng.choice(ESCAPES)), rng.choice([None, True, False])]
    return rng.choices(kinds, [5, 5, 1, 2])[0]


def nested(rng: Random) -> Any:
    """A value whose depth is near one of the limits on nesting."""
    value, in_lists = scalar(rng), rng.random() < 0.5
    for _ in range(rng.choice([10, 60, 61, 62, 63, 64, 65, 93, 94, 95, 96, 99, 101, 130])):
        value = [value] if in_lists else {"n": value}
    return value


def odd(rng: Random) -> Any:
    """Any value at all, and now and then one that is not JSON."""
    roll = rng.random()
    if roll < 0.74:
        return scalar(rng)
    if roll < 0.88:
        return rng.choice([[], {}, [scalar(rng)], [{}], metadata(rng)])
    if roll < 0.95:
        return Raw(rng.choice(ILL_FORMED))
    return nested(rng) if roll < 0.995 else "long " * rng.choice([2990, 3010, 7000, 14000])


def metadata(rng: Random, depth: int = 2) -> dict[str, Any]:
    """A valid object of odd content. Now and then a key comes twice."""
    found: dict[str, Any] = {}
    for _ in range(rng.choice([0, 1, 1, 2, 3, 5] * 5 + [20])):
        key, roll = name(rng), rng.random() if depth else 1
        value = metadata(rng, depth - 1) if roll < 0.1 else [scalar(rng), number(rng)] if roll < 0.2 else scalar(rng)
        found[Again(key) if rng.random() < 0.2 else key] = value
    return found


def email(rng: Random) -> str:
    """Few enough that some are taken."""
    return f"{rng.choice(['ada', 'Ada', 'kari+x', 'zoë'])}{rng.randrange(150)}@example.com"


def person(rng: Random) -> str:
    return text(rng) if rng.random() < 0.15 else rng.choice(["Ada", "Kari", "Malee", "Robin", "Chidi"])


def phone(rng: Random) -> str:
    return f"+1415555{rng.randrange(10000):04}"


def time(rng: Random) -> Any:
    return rng.choice(
        ["2026-03-09T12:00:00Z", "2026-03-10", "2026-03-01 09:30", "2027-01-31T23:59:59.999+07:00", 1773057600]
    )


def some(rng: Random, chance: float = 0.5, /, **fields: Any) -> dict[str, Any]:
    """Each of the fields, by chance."""
    return {key: value for key, value in fields.items() if rng.random() < chance}
