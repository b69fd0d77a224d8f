"""Reads one thread's profile, as callgrind writes it with names and positions uncompressed."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import NamedTuple


class Function(NamedTuple):
    library: str  # the file's name, without its folder
    name: str


@dataclass
class Profile:
    own: Counter[Function] = field(default_factory=Counter)  # instructions, callees left out
    calls: Counter[tuple[Function, Function]] = field(default_factory=Counter)  # callees included

    @classmethod
    def parse(cls, text: str) -> "Profile":
        profile = cls()
        library = callee_library = callee_name = ""
        function = Function("", "")
        callee = None
        for line in text.splitlines():
            key, _, value = line.partition("=")
            if key == "ob":
                library = PurePath(value).name
            elif key == "fn":
                function = Function(library, value)
            elif key == "cob":
                callee_library = PurePath(value).name
            elif key == "cfn":
                callee_name = value
            elif key == "calls":  # the next line is the cost of these calls
                callee = Function(callee_library or library, callee_name)
                callee_library = ""
            elif line[:1].isdigit():
                instructions = sum(map(int, line.split()[1:2]))
                if callee:
                    profile.calls[function, callee] += instructions
                else:
                    profile.own[function] += instructions
                callee = None
        return profile

    def inside(self, functions: set[Function]) -> int:
        """Instructions in these functions and in whatever else they call."""
        return sum(self.own[function] for function in functions) + sum(
            cost for (caller, callee), cost in self.calls.items()
            if caller in functions and callee not in functions)
