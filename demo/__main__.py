"""Plays the demo. Exits with 0 if all of it happened, and otherwise with 1 and the reason."""

import signal
import sys

from demo.display import Display
from demo.lab import Failure, Lab
from demo.story import OPTIONS, Story

ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Interrupted(BaseException):
    """Carries the signal's number."""


def interrupt(number: int, _frame: object) -> None:
    for ending in ENDINGS:  # let the cleanup finish
        signal.signal(ending, signal.SIG_IGN)
    raise Interrupted(number)


def die_by(number: int) -> None:
    """Ends as the signal would have, which is how a calling shell learns of it."""
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def main() -> None:
    for ending in ENDINGS:
        signal.signal(ending, interrupt)
    try:
        with Lab(*OPTIONS) as lab:
            Story(lab, Display(sys.stdout)).play()
    except Interrupted as interruption:
        die_by(interruption.args[0])
    except (Failure, OSError) as error:
        if isinstance(error, BrokenPipeError):  # the reader has seen enough
            die_by(signal.SIGPIPE)
        sys.exit(f"demo: {error}")


if __name__ == "__main__":
    main()
