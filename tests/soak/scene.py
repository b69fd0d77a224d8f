"""The routers and the traffic of a soak.

            +- b -+
    source -a- c -z- sink       The links by d never fail.
            +- d -+
"""

import random
from typing import Any

from tests.testbed import web
from tests.testbed.namespaces import Sandbox
from tests.testbed.network import INGRESS_MAC, SINK_ADDRESS, Link, Network
from tests.testbed.traffic import Stream

M = 1e6
LINKS = [Link("a", "b", 6 * M), Link("a", "c", 10 * M), Link("a", "d", 8 * M),
         Link("b", "z", 10 * M), Link("c", "z", 5 * M), Link("d", "z", 8 * M)]
FLAPPING = [link for link in LINKS if "d" not in (link.a, link.b)]
STEERED, BALANCED, COMPUTED, CONTROLLED = (f"198.18.{n}.0/24" for n in range(4))
PROBES_SOURCE = "10.0.3.1"  # the head end's address toward d


class Scene(Network):
    def __init__(self, sandbox: Sandbox, chance: random.Random) -> None:
        super().__init__(sandbox, LINKS)
        self.chance = chance
        self.folder = sandbox.folder
        self.streams = [Stream(INGRESS_MAC, prefix.replace("0/24", "1"), 2 * M)
                        for prefix in (STEERED, BALANCED, COMPUTED, CONTROLLED)]
        (self.folder / "shunt.key").write_text(chance.randbytes(32).hex())
        (self.folder / "shunt.key").chmod(0o600)
        self.start(self._head_sections())

    def has_paths(self) -> bool:
        return bool(self.head.named("lsps")["computed"]["state"] == "up"
                    and self.head.named("groups")["steered"]["members"])

    def another_head(self) -> dict[str, object]:
        """One of very many configurations, each of which carries all the streams."""
        return {**self._router_file("a"), **self._head_sections()}

    def tail(self, grouped: bool) -> dict[str, object]:
        """With the group, all the traffic passes it."""
        config: dict[str, Any] = self._router_file("z")
        if grouped:
            exits = {name: {"port": "sink", "via": SINK_ADDRESS} for name in ("one", "two")}
            config |= {"lsps": exits, "groups": {"both": {"members": list(exits)}}}
            config["routes"]["198.18.0.0/16"] = {"group": "both"}
        return config

    def _router_file(self, node: str) -> dict[str, object]:
        config: dict[str, Any] = super()._router_file(node)
        config["router"] |= {"hold-time": "200ms", "max-hold-time": "1s"}
        if node == "z":  # for the replies to probes
            config["routes"][f"{PROBES_SOURCE}/32"] = {"port": "d",
                                                       "via": self.ends["d", "z"].address}
        return {**config, "reports": {"key-file": "shunt.key"}}

    def _head_sections(self) -> dict[str, object]:
        choose, between = self.chance.choice, self.chance.randint
        members = self.chance.sample("bc", between(1, 2)) + ["d"]
        return {
            "http": {"listen": web.PORT},
            "lsps": {
                **{node: self.explicit_lsp("a", node, "z") for node in "bcd"},
                "computed": {"to": "z", "bandwidth": f"{between(1, 2)}M", "max-bandwidth": "3M",
                             "placement": choose(["dlb", "tslb", "wsp"]),
                             "auto-bandwidth": True, "interval": "1s"}},
            "groups": {
                "steered": {"to": "z", "balance": "auto", "paths": between(2, 3)},
                "balanced": {"members": {node: between(1, 9) for node in members},
                             "balance": choose(["auto", "auto", "evsr", "mate"]),
                             "interval": "100ms", **choose([{}, {"flowlets": "2ms"}])}},
            "labels": {label: {"lsp": choose("bcd")}
                       for label in self.chance.sample(range(2000, 3000), between(0, 500))},
            "routes": {"0.0.0.0/0": {"group": "steered"}, BALANCED: {"group": "balanced"},
                       COMPUTED: {"lsp": "computed"}},
        }
