"""Makes a router's event loop hang, to show what the other threads do without it."""

import fcntl
import os


class StuckLog:
    """A pipe in place of a router's log. While that is full, the event loop hangs on its next line.

    It must be made before the router starts, and drained before the router is asked anything.
    """

    def __init__(self, rig):
        self._path = rig.folder / "r1.log"
        os.mkfifo(self._path)
        self._pipe = rig.namespace.sandbox.enter_context(open(self._path, "r+b", buffering=0))
        self._size = fcntl.fcntl(self._pipe, fcntl.F_GETPIPE_SZ)
        os.set_blocking(self._pipe.fileno(), False)

    def leave_the_folder(self):
        self._path.unlink()
        self._path.touch()

    def fill(self):
        self.drain()
        self._pipe.write(bytes(self._size))

    def drain(self):
        return self._pipe.read(self._size)
