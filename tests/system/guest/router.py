"""One shuntd process in the guest, which is asked through `shunt` there."""

import json

from tests.testbed.router import Router
from tests.testbed.waiting import Failure

SHUNTD = "shuntd --config /run/shunt.yaml --socket /run/shunt.sock >/run/log 2>&1"
SHUNT = "shunt --socket /run/shunt.sock"


class GuestRouter:
    """Starts shuntd, and waits until it either forwards or has ended."""

    named, drops = Router.named, Router.drops

    def __init__(self, guest, config):
        self._guest = guest
        self.name = config["router"]["name"]
        guest.write("/run/shunt.yaml", json.dumps({"version": 1, **config}))
        guest.run("rm -f /run/status",
                  f"(set +e; {SHUNTD} & echo $! >/run/pid; wait $!; echo $? >/run/status) &"
                  " until [ -S /run/shunt.sock ] || [ -s /run/status ]; do sleep 0.2; done")

    def show(self, view):
        try:
            return json.loads(self._guest.run(f"{SHUNT} show {view} --json"))[view]
        except Failure as failure:
            raise Failure(f"{failure}{self.log()}") from None

    def log(self):
        return self._guest.run("cat /run/log")

    def status(self):
        """Waits for its end."""
        return int(self._guest.run("until [ -s /run/status ]; do sleep 0.2; done",
                                   "cat /run/status"))

    def stop(self):
        self._guest.run("kill $(cat /run/pid)")
        assert self.status() == 0, self.log()
