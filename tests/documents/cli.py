"""Serves each OpenAPI document with `--spec`, and judges the replies by the document alone.

A collection passes when a create is shown by its retrieve and its list, two more get other ids, a page of 2 has 2, and
each reply fits its schema. One whose parent or whose create cannot be made is set apart, outside the share.
Then every operation gets a valid request and several junk ones. The `fit` columns count the replies to those for which
a schema is declared, and `refused` counts valid requests that got 400 or 422.
Exits with 1 on a share that is too low, a 5xx, a dropped connection, or a server that does not start.
"""

import argparse
import re
import sys
from pathlib import Path

import yaml
from checks import Tally, check_collections, check_operations
from document import Document
from served import Stopped, serve

COLUMNS = "collections,share,no parent,no valid create,operations,5xx,successes fit,errors fit,refused,largest bytes"


def row(name: str, width: int, cells: list[object]) -> str:
    columns = zip(cells, COLUMNS.split(","), strict=True)
    return "  ".join([name.ljust(width), *(str(cell).rjust(max(len(title), 6)) for cell, title in columns)])


def sweep(file: Path, options: argparse.Namespace, width: int) -> bool:
    """Prints the document's row, and says whether it passed."""
    tally = Tally()
    try:
        with serve(options.binary, file, Document(file)) as server:
            check_operations(server, options.only, tally, check_collections(server, options.only, tally))
    except (Stopped, OSError, yaml.YAMLError) as error:
        print(f"{file.name:{width}}  {error}", flush=True)
        return False
    counts = tally.counts
    total = counts["passed"] + counts["failed"]
    share = 100 * counts["passed"] / total if total else 100
    fits = [f"{counts[f'{n} fit']}/{counts[f'{n} fit'] + counts[f'{n} misfit']}" for n in ("success", "error")]
    cells: list[object] = [f"{counts['passed']}/{total}", f"{share:.1f}%" if total else "-"]
    cells += [counts["no parent"], counts["no valid create"], counts["operations"], len(server.crashes)]
    print(row(file.name, width, [*cells, *fits, counts["refused"], server.largest]), flush=True)
    if options.verbose:
        for note in dict.fromkeys([*(f"[5xx] {crash}" for crash in server.crashes), *tally.notes]):
            print(f"  {note}", flush=True)
    return bool(share >= options.at_least) and not server.crashes


def main() -> int:
    parser = argparse.ArgumentParser("sweep", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, metavar="BINARY")
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE")
    parser.add_argument("--verbose", action="store_true", help="print a line for each failure")
    parser.add_argument("--at-least", type=float, default=90, metavar="PERCENT", help="the lowest share to pass (90)")
    parser.add_argument("--only", type=re.compile, default="", metavar="REGEX", help="only the paths that match")
    options = parser.parse_args()
    width = max(len("document"), *(len(file.name) for file in options.files))
    print(row("document", width, [*COLUMNS.split(",")]))
    return 0 if all([sweep(file, options, width) for file in options.files]) else 1


if __name__ == "__main__":
    sys.exit(main())
