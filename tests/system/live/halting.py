"""Stops one worker in the middle of a turn, as a stuck driver or a stolen core would."""

import ctypes
import os
from contextlib import contextmanager
from pathlib import Path

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207
WAIT_FOR_THREADS = 0x40000000  # __WALL


@contextmanager
def worker_halted(router, number=0):
    """With `idle-sleep: 0` it is surely not asleep, and so holds up every grace period."""
    worker = next(int(task.name) for task in Path(f"/proc/{router.process.pid}/task").iterdir()
                  if (task / "comm").read_text() == f"worker-{number}\n")

    def ptrace(request):
        assert ctypes.CDLL(None).ptrace(request, worker, None, None) == 0

    ptrace(PTRACE_SEIZE)
    ptrace(PTRACE_INTERRUPT)
    os.waitpid(worker, WAIT_FOR_THREADS)
    try:
        yield
    finally:
        ptrace(PTRACE_DETACH)
