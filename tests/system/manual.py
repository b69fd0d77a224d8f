"""The blocks of code in the manual and the README."""

import re
import textwrap
from typing import NamedTuple

from tests.system.programs import TOP

BLOCK = re.compile(r"^```(\w*)\n((?s:.*?))^```|(?<=\n\n)((?:    .*\n)+)", re.M)


class Block(NamedTuple):
    page: str
    language: str
    text: str

    def __str__(self):
        return f"{self.page}: {self.text.splitlines()[0].strip()}"


BLOCKS = [Block(page.stem, language, fenced or textwrap.dedent(indented))
          for page in [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]
          for language, fenced, indented in BLOCK.findall(page.read_text())]


def blocks(start):
    """Those whose page and first line start so, as in "lab: shunt lab up"."""
    found = [block for block in BLOCKS if str(block).startswith(start)]
    assert found, f"the manual has no block '{start}'"
    return found


def examples(page, language):
    """The text of a page's blocks in that language."""
    return [block.text for block in BLOCKS if (block.page, block.language) == (page, language)]
