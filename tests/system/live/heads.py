"""A network in which any router may be a head end, and all exchange reports."""

import re

from tests.system.live.reporting import write_key
from tests.testbed.network import INGRESS_MAC, Network
from tests.testbed.router import Router
from tests.testbed.traffic import Stream
from tests.testbed.waiting import wait_for

ROUND_S = 0.1


class Heads(Network):
    """Its routers start one by one. Traffic enters at the first, and leaves at the last."""

    def __init__(self, sandbox, links, max_depths=None):
        self._max_depths = max_depths or {}
        super().__init__(sandbox, links)
        write_key(sandbox.folder)
        self._sender = None

    def _network_file(self):
        network = super()._network_file()
        for node, depth in self._max_depths.items():
            network["nodes"][node]["max-depth"] = depth
        return network

    def launch(self, **sections_by_node):
        """Starts these routers together, each in place of any that had its name."""
        for node, sections in sections_by_node.items():
            if node in self.routers:
                self.routers[node].process.kill()
                self.routers[node].process.wait()
            config = {**self._router_file(node),
                      "reports": {"key-file": "shunt.key", "interval": f"{ROUND_S * 1000:g}ms"},
                      **sections}
            self.routers[node] = Router(self._namespaces[node], node, {
                key: value for key, value in config.items() if value is not None})
        for node in sections_by_node:
            self.routers[node].wait_until_forwarding()

    def launch_all(self, **sections_by_node):
        self.launch(**{node: sections_by_node.get(node, {}) for node in self._namespaces})

    def stop(self):
        for router in self.routers.values():
            router.stop()

    @property
    def hosts(self):
        return self._hosts

    def namespace(self, node):
        return self._namespaces[node]

    def lsp(self, node, name="x"):
        return self.routers[node].named("lsps")[name]

    def path(self, node, name="x"):
        return "".join(self.lsp(node, name)["path"])

    def wait_for_path(self, node, path, name="x"):
        wait_for(f"{node}'s {name} to take '{path}'", lambda: self.path(node, name) == path)

    def wait_for_decision(self, node, pattern):
        return wait_for(f"a decision of {node} like {pattern}", lambda: [
            each for each in self.routers[node].decisions() if re.search(pattern, each)])

    def reserved(self, node):
        """What that router takes to be reserved on each link, by anyone."""
        totals = {link["from"] + link["to"]: link["reserved_bps"] + link["others_reserved_bps"]
                  for link in self.routers[node].show("links")}
        return {link: bps for link, bps in totals.items() if bps}

    def wait_for_agreement(self, expected):
        for node in self.routers:
            wait_for(f"{node} to count {expected}", lambda: self.reserved(node) == expected)

    def feed(self, rate_bps):
        stream = Stream(INGRESS_MAC, "198.51.100.1", rate_bps)
        self._sender = self.send([stream])
        self.wait_for_delivery()
        return stream

    def wait_for_delivery(self):
        enough = self.received() + 50
        wait_for("packets to arrive", lambda: self.received() > enough)

    def check_nothing_was_lost(self):
        self.wait_for_delivery()
        sent = self._sender.stop()
        self.drain(sent, timeout_s=20)
        assert self.received() == sent
