"""scripts/soak: five routers under traffic, changes, failures and rude clients, for a long time."""

import argparse
import random
import signal
import sys
import time

from tests.soak.audit import Books, audit, require
from tests.soak.mischief import Churn, Mischief
from tests.soak.scene import Scene
from tests.testbed.namespaces import Sandbox
from tests.testbed.waiting import Failure, wait_for

SPELL_S = 15
# Until then the history, the rings and the heap are still filling.
WARM_UP_S, MOST_GROWTH_KIB = 600, 1024
PASSING_DESCRIPTORS = 2  # of the churn's connection, and the audit's


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("--minutes", type=float, default=30, help="at least so long (30)")
    parser.add_argument("--cycles", type=int, default=100_000,
                        help="how often a group is added and deleted (100000)")
    parser.add_argument("--seed", type=int, default=1)
    return parser.parse_args()


def losses(books: Books) -> str:
    return ", ".join([*(f"{count} dropped as {reason}" for reason, count in books.drops.items()),
                      f"{books.missed} missed", f"{books.cut} on a link as it was cut"])


def check_flat(first: Books, warm: Books | None, last: Books) -> None:
    for name, count in last.descriptors.items():
        if count > first.descriptors[name] + PASSING_DESCRIPTORS:
            raise Failure(f"{name} has {count} descriptors, and had {first.descriptors[name]}")
    if not warm:
        print(f"Memory is judged only after {WARM_UP_S // 60} minutes.")
        return
    growth = {name: kib - warm.resident_kib[name] for name, kib in last.resident_kib.items()}
    print(f"Memory since minute {WARM_UP_S // 60}, in KiB:",
          ", ".join(f"{name} {kib:+}" for name, kib in growth.items()))
    if max(growth.values()) > MOST_GROWTH_KIB:
        raise Failure(f"a router has grown by more than {MOST_GROWTH_KIB} KiB")


def soak(scene: Scene, seconds: float, cycles: int) -> None:
    """Spells with link flaps alternate with spells that must lose nothing."""
    wait_for("paths", scene.has_paths)
    mischief, churn = Mischief(scene), Churn(scene, cycles, seconds)
    began, sent, lost = time.monotonic(), 0, 0
    first = books = audit(scene, sent, None)
    warm = None
    churn.start()
    print("MINUTE  CYCLES      SENT    LOST  RESIDENT KiB")
    while churn.is_alive() or time.monotonic() < began + seconds:
        for flapping in False, True:
            sender = scene.send(scene.streams)
            mischief.carry_on(min(SPELL_S, seconds / 2), flapping)
            sent += sender.stop()
            if churn.failure:
                raise churn.failure
            books = audit(scene, sent, first)
            if not flapping and sent - books.received != lost:
                raise Failure(f"{sent - books.received - lost} packets were lost while no link "
                              f"failed; in all, {losses(books)}")
            lost = sent - books.received
        if not warm and time.monotonic() > began + WARM_UP_S:
            warm = books
        print(f"{(time.monotonic() - began) / 60:6.1f} {churn.done:7} {sent:9} {lost:7} ",
              *books.resident_kib.values(), flush=True)
    require("cycles", churn.done, cycles)

    moved = {group["name"]: group["moved_buckets"] for group in scene.head.show("groups")}
    print(", ".join(f"{count} {name}" for name, count in mischief.counts.items()) + ".")
    print(f"Buckets moved: {moved}. Of the routers' own packets too, {losses(books)}.")
    if not any(moved.values()):
        raise Failure("nothing was rebalanced")
    check_flat(first, warm, books)
    for router in scene.routers.values():
        router.stop()


def main() -> int:
    options = parse()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Sandbox() as sandbox:
            try:
                soak(Scene(sandbox, random.Random(options.seed)), 60 * options.minutes,
                     options.cycles)
            except (Failure, OSError):
                for log in sorted(sandbox.folder.glob("*.log")):
                    print(f"{log.name} ends:\n...{log.read_text()[-3000:]}", file=sys.stderr)
                raise
    except (Failure, OSError) as error:
        print(f"scripts/soak: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    print("Every packet is accounted for, and every buffer is back.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
