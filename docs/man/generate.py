"""Fills a man page's template in from its program's --help, so that the two cannot differ.

usage: generate.py TEMPLATE PROGRAM MANUAL_FOLDER
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# "  --seed N   the same seed...", or "  ports: link, load...".
ITEM = re.compile(r"  (\S[^{]*?)(?:  +|: (?![{\[]))(\S.*)")
# Where a long option fills its column, one space is left before its description.
CROWDED_OPTION = re.compile(r"  (--\S+(?: [A-Z]\S*| \S+\|\S+)?) ([a-z(].*)")


def escape(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    text = re.sub(r"`([^`]+)`", r"\\fB\1\\fR", text)
    return r"\&" + text if text.startswith(".") else text


def roff(lines: list[str]) -> Iterator[str]:
    """Prose is filled, lists become tagged paragraphs, and other indented lines are kept."""
    previous = "break"
    for line in lines:
        item = ITEM.fullmatch(line) or CROWDED_OPTION.fullmatch(line)
        if not line:
            previous = "break"
        elif previous == "item" and line.startswith("     "):
            yield escape(line.strip())
        elif item:
            yield from (".TP", rf"\fB{escape(item[1])}\fR", escape(item[2]))
            previous = "item"
        elif line.startswith(" "):
            if previous != "verbatim":
                yield ".PP"
            yield from (".RS", ".nf", escape(line.strip()), ".fi", ".RE")
            previous = "verbatim"
        else:
            if previous != "prose":
                yield ".PP"
            yield escape(line)
            previous = "prose"


def section(lines: list[str], opened: bool = True) -> str:
    """A heading starts a paragraph itself, so after one that has just opened, none is begun."""
    text = "\n".join(roff(lines))
    return text.removeprefix(".PP\n") if opened else text


def synopsis(usage: str) -> str:
    name, arguments = re.findall(r"Usage: (shuntd?(?: [a-z]+)?) ?(.*)", usage)[0]
    return rf"\fB{name}\fR {escape(arguments)}".rstrip()


def main(template: str, program: str, manual: str) -> None:
    def ask(*words: str) -> list[str]:
        return subprocess.check_output([Path(program).resolve(), *words], text=True).splitlines()

    def split_at_options(lines: list[str]) -> tuple[list[str], list[str]]:
        at = next((i for i, line in enumerate(lines) if line.startswith("Options, ")), len(lines))
        return lines[:at], lines[at + 1:]

    (usage, *body), options = split_at_options(ask("--help"))
    commands = []
    for name in (line.split()[0] for line in body if "Commands:" in body and line[:1] == " "):
        (own_usage, *own_body), _ = split_at_options(ask(name, "--help"))
        commands += [f".SS {name}", synopsis(own_usage), section(own_body, opened=False)]
    fields = {"VERSION": ask("--version")[0].split()[-1], "MANUAL": escape(manual),
              "SYNOPSIS": synopsis(usage), "HELP": section(body), "OPTIONS": section(options),
              "COMMANDS": "\n".join(commands)}
    page = Path(template).read_text()
    for name, text in fields.items():
        page = page.replace(f"@{name}@", text)
    print(page, end="")


if __name__ == "__main__":
    main(*sys.argv[1:])
