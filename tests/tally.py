"""Adds up the logs of `meson test` and pytest into the last line of scripts/test.

A case that ran against several builds counts once, with its worst outcome.
"""

import argparse
import enum
import json
import os
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree


class Outcome(enum.IntEnum):
    PASSED = 0
    SKIPPED = 1
    FAILED = 2


def unit_cases(log: Path) -> Iterator[tuple[str, Outcome]]:
    """Reads the TAP that cmocka programs printed from meson's testlog.json."""
    for program in map(json.loads, log.read_text().splitlines()):
        cases = re.findall(r"^(ok|not ok) \d+ (-|# SKIP) (.*)$", program.get("stdout", ""), re.M)
        for verdict, mark, name in cases:
            outcome = Outcome.PASSED if verdict == "ok" else Outcome.FAILED
            yield f"{program['name']}: {name}", outcome if mark == "-" else Outcome.SKIPPED
        # A crash, a leak or a timeout belongs to no case.
        if program["result"] != "OK" and ("not ok", "-") not in (case[:2] for case in cases):
            skipped = program["result"] == "SKIP"
            yield program["name"], Outcome.SKIPPED if skipped else Outcome.FAILED


def system_cases(log: Path) -> Iterator[tuple[str, Outcome]]:
    """Reads pytest's JUnit XML."""
    for case in ElementTree.parse(log).iter("testcase"):
        name = f"{case.get('classname')}: {case.get('name')}"
        marks = {child.tag for child in case}
        if marks & {"failure", "error"}:
            yield name, Outcome.FAILED
        else:
            yield name, Outcome.SKIPPED if "skipped" in marks else Outcome.PASSED


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", type=Path, help="a folder of meson's *.json and pytest's *.xml")
    parser.add_argument("--failed-step", action="append", default=[], metavar="NAME",
                        help="counts as a failure, unless a failed case accounts for it")
    arguments = parser.parse_args()

    outcomes: dict[str, Outcome] = {}
    for pattern, read in ("*.json", unit_cases), ("*.xml", system_cases):
        for log in sorted(arguments.logs.glob(pattern)):
            for name, outcome in read(log):
                outcomes[name] = max(outcome, outcomes.get(name, outcome))

    for name, outcome in outcomes.items():
        if outcome != Outcome.PASSED:
            print(f"{outcome.name} {name}")
    for step in arguments.failed_step:
        print(f"FAILED step {step}")

    counts = Counter(outcomes.values())
    failed = counts[Outcome.FAILED] or len(arguments.failed_step)
    skipped = counts[Outcome.SKIPPED]
    if skipped and os.environ.get("CI") == "true":
        print("In CI, a skipped test is a failure.")
        failed, skipped = failed + skipped, 0
    print(f"{counts[Outcome.PASSED]} passed, {failed} failed, {skipped} skipped")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
