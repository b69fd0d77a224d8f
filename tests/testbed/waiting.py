"""Waiting for a condition, and the error for whatever does not go as it should."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class Failure(Exception):
    """Carries a sentence for a person to read."""


def wait_for(what: str, condition: Callable[[], T | None], timeout_s: float = 20) -> T:
    """Polls `condition` and returns its first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise Failure(f"waited {timeout_s:g} s in vain for {what}")
        time.sleep(0.01)
    return value
