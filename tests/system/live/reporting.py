"""Routers that exchange reports: each in a namespace, with a veth pair for each link."""

from tests.testbed.network import af_packet
from tests.testbed.router import Router, write_config
from tests.testbed.waiting import wait_for

KEY = bytes(range(100, 132))


def write_key(folder):
    (folder / "shunt.key").write_text(KEY.hex())
    (folder / "shunt.key").chmod(0o600)


def peers_of(router):
    """The rows of `show reports` by address; None has the strangers'."""
    return {row["address"]: row for row in router.show("reports")}


def origins(router, state="current"):
    return {row["router"] for row in router.show("records") if row["state"] == state}


class Routers:
    """Routers with one-letter names. Link n, from 1, is 10.0.n.0/24, and has the label 1000 + n
    at both ends. A port is named for the router that it leads to."""

    def __init__(self, sandbox, links, **node_keys):
        self.sandbox = sandbox
        names = sorted(set("".join(links)))
        self.namespaces = {name: sandbox.namespace() for name in names}
        self.running = {}
        self.configs = {
            name: {"router": {"name": name, "id": f"10.255.0.{number}"}, "network": "network.yaml",
                   "reports": {"key-file": "shunt.key"}, "ports": {}}
            for number, name in enumerate(names, 1)}
        self.network = {
            "nodes": {name: {"id": config["router"]["id"], **node_keys}
                      for name, config in self.configs.items()},
            "links": [self._join(number, *link) for number, link in enumerate(links, 1)]}
        write_key(sandbox.folder)

    def _join(self, number, a, b):
        self.namespaces[a].connect(f"to-{b}", self.namespaces[b], f"to-{a}")
        link = {"bandwidth": "10M"}
        for end, host, near, far in [("a", 1, a, b), ("b", 2, b, a)]:
            address = f"10.0.{number}.{host}"
            self.configs[near]["ports"][far] = {"device": af_packet(f"to-{far}"), "mpls": True,
                                                "addresses": f"{address}/24"}
            link[end] = {"node": near, "port": far, "address": address, "label": 1000 + number}
        return link

    def __getitem__(self, name):
        return self.running[name]

    def start(self, names=None):
        names = names or list(self.configs)
        if not self.running:
            write_config(self.sandbox.folder / "network.yaml", self.network)
        for name in names:
            self.running[name] = Router(self.namespaces[name], name, self.configs[name])
        for name in names:
            self.running[name].wait_until_forwarding()

    def kill(self, name):
        router = self.running.pop(name)
        router.process.kill()
        router.process.wait()

    def wait_until_all_are_heard(self):
        for router in self.running.values():
            wait_for(f"{router.name} to hear from all",
                     lambda: origins(router) == set(self.running), 20)

    def stop(self):
        for router in self.running.values():
            router.stop()
