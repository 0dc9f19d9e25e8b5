"""Makes a string that is likely to match a regular expression. Anchors and lookarounds are ignored."""

import re
import string
from importlib import import_module
from random import Random
from typing import Any

# Python has no public parser of regular expressions, and its private one has no type stubs.
PARSER, COMPILER = import_module("re._parser"), import_module("re._compiler")
ALPHABETS = (string.ascii_lowercase, string.digits, string.ascii_uppercase, string.punctuation + " ")


def matching(pattern: str, repeats: int, random: Random) -> str:
    """Each repetition is taken as near to `repeats` times as it allows."""
    parsed = PARSER.parse(pattern)

    def spell(nodes: Any) -> str:
        return "".join(piece(code, argument) for code, argument in nodes)

    def piece(code: Any, argument: Any) -> str:
        match str(code):
            case "LITERAL":
                return chr(argument)
            case "IN" | "ANY" | "NOT_LITERAL":
                one: re.Pattern[str] = COMPILER.compile(PARSER.SubPattern(parsed.state, [(code, argument)]))
                allowed = (list(filter(one.match, alphabet)) for alphabet in ALPHABETS)
                return random.choice(next(filter(None, allowed), [""]))
            case "BRANCH":
                return spell(argument[1][0])
            case "SUBPATTERN":
                return spell(argument[3])
            case "MAX_REPEAT" | "MIN_REPEAT":
                least, most, inner = argument
                return "".join(spell(inner) for _ in range(max(least, min(most, repeats))))
        return ""

    return spell(parsed)
