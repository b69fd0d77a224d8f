"""The manual's table of limits, so that the tests hold the programs to what it says."""

import re

from tests.system.programs import TOP

UNITS = {"": 1, "KiB": 2**10, "MiB": 2**20}


def limit(what):
    ((number, unit),) = re.findall(rf"\| {re.escape(what)} \| ([\d,]+) ?(KiB|MiB|)",
                                   (TOP / "docs/limits.md").read_text())
    return int(number.replace(",", "")) * UNITS[unit]
