"""LSPs that the head end places itself over a network file, as seen on the wire."""

import pytest

from tests.system.frames import Entry, Sent, ethernet, ipv4
from tests.system.live.reporting import write_key
from tests.system.replay import write_yaml

# Three disjoint routes from head to tail. The link numbered n joins its nodes' ports `ln`, on
# 10.n.0.0/24, and each node pops 1000 + n to use it.
LINKS = {1: ("head", "tail"),
         2: ("head", "b1"), 3: ("b1", "tail"),
         4: ("head", "c1"), 5: ("c1", "c2"), 6: ("c2", "tail")}
ROUTES = {"A": [1], "B": [2, 3], "C": [4, 5, 6]}
NODES = ["head", "tail", "b1", "c1", "c2"]
CUSTOMER = 9  # every node has a port l9 too, with a host on it
TAIL_LABEL = 16002


def ends(link, node):
    """The node's own end of a link and the far one, each 1 or 2."""
    return (1, 2) if link == CUSTOMER or LINKS[link][0] == node else (2, 1)


def mac(link, end):
    return f"02:00:00:00:{link:02}:{end:02}"


def write_network(folder, capacities, node_keys=None):
    """`capacities` are those of routes A, B and C in Mb/s; only each route's last link has it."""
    narrow = {route[-1]: capacity for route, capacity in zip(ROUTES.values(), capacities)}
    write_yaml(folder / "network.yaml", {
        "version": 1,
        "nodes": {node: {"id": f"10.255.0.{n}", "label": 16000 + n, **(node_keys or {})}
                  for n, node in enumerate(NODES, 1)},
        "links": [{**{side: {"node": node, "port": f"l{link}", "address": f"10.{link}.0.{end}",
                             "label": 1000 + link}
                      for side, end, node in zip("ab", (1, 2), nodes)},
                   "bandwidth": f"{narrow.get(link, 100)}M"} for link, nodes in LINKS.items()]})


def node_config(node, model="uniform", **sections):
    links = [link for link in LINKS if node in LINKS[link]] + [CUSTOMER]
    config = {"version": 1, "network": "network.yaml", "ports": {}, "neighbors": [], **sections,
              "router": {"name": node, "id": f"10.255.0.{NODES.index(node) + 1}",
                         "ttl-model": model}}
    for link in links:
        own, far = ends(link, node)
        config["ports"][f"l{link}"] = {"device": f"tap:l{link}", "mac": mac(link, own),
                                       "addresses": f"10.{link}.0.{own}/24",
                                       "mpls": link != CUSTOMER}
        config["neighbors"].append({"port": f"l{link}", "address": f"10.{link}.0.{far}",
                                    "mac": mac(link, far)})
    return config


def head_config(requests, model="uniform"):
    """LSP n, of (Mb/s, placement), carries 198.51.n.0/24."""
    return node_config(
        "head", model,
        lsps={f"lsp{n}": {"to": "tail", "bandwidth": f"{rate}M", "placement": placement}
              for n, (rate, placement) in enumerate(requests)},
        routes={f"198.51.{n}.0/24": {"lsp": f"lsp{n}"} for n in range(len(requests))})


def from_customer(packet):
    return ethernet(mac(CUSTOMER, 2), mac(CUSTOMER, 1), [], packet)


def on_link(link, stack, packet):
    return Sent(f"l{link}", ethernet(mac(link, 1), mac(link, 2), stack, packet))


def on_route(name, packet):
    """Out on the first link, under the labels of the others in order."""
    first, *others = ROUTES[name]
    return on_link(first, [Entry(1000 + link, 63) for link in others], packet)


# The first three are the experiment of Kaur and Devane, "Load Balancing in MPLS".
@pytest.mark.parametrize("placement, capacities, rates, routes", [
    ("tslb", (4.5, 3.8, 2.2), (2, 3, 4), "AB-"),
    ("rslb", (4.5, 3.8, 2.2), (2, 3, 4), "CBA"),
    ("dlb", (4.5, 3.8, 2.2), (2, 3, 4), "CBA"),
    ("dlb", (4.5, 3.8, 2.2), (2, 3), "AB"),
    ("dlb", (10, 6, 5), (5.5, 4.8, 8), "BCA"),    # the 8 displaces the 5.5, and that the 4.8
    ("dlb", (10, 6, 4), (5.5, 4.8, 8), "AB-"),    # the 4.8 has nowhere to go, so nothing moves
    ("dlb", (4, 3, 2), (4, 4, 3), "A-B"),         # an equal is not displaced
    ("tslb", (4, 3, 2), (5, 4, 3, 2), "-ABC"),    # an exact fit fits; a refusal reserves nothing
], ids=lambda value: value if isinstance(value, str) else "")
def test_lsps_take_the_routes_that_their_algorithm_gives(replay, placement, capacities, rates,
                                                         routes):
    write_network(replay.folder, capacities)
    replay.expect(head_config([(rate, placement) for rate in rates]), [
        (from_customer(ipv4(f"198.51.{n}.1")),
         "lsp-down" if route == "-" else on_route(route, ipv4(f"198.51.{n}.1", ttl=63)))
        for n, route in enumerate(routes)], port=f"l{CUSTOMER}")


def test_a_replay_waits_for_no_reports(replay_once):
    write_network(replay_once.folder, (4.5, 3.8, 2.2))
    write_key(replay_once.folder)
    config = {**head_config([(4, "dlb")]), "reports": {"key-file": "shunt.key"},
              "groups": {"all": {"members": ["lsp0"]}}, "routes": {"0.0.0.0/0": {"group": "all"}}}
    replay_once.expect(config, [(from_customer(ipv4()), on_route("A", ipv4(ttl=63)))], port="l9")


def test_a_group_uses_the_computed_members_that_are_up(replay):
    write_network(replay.folder, (1, 3, 2))
    config = head_config([(3, "tslb"), (9, "tslb"), (2, "tslb")])
    config["groups"] = {"all": {"members": list(config["lsps"])}}
    config["routes"] = {"0.0.0.0/0": {"group": "all"}}
    sources = [f"192.0.2.{n}" for n in range(100)]
    fates = replay.run(config, l9=[from_customer(ipv4(src=source)) for source in sources]).fates()
    taken = [[route for route in ROUTES if on_route(route, ipv4(src=source, ttl=63)) in fates]
             for source in sources]
    assert set(map(tuple, taken)) == {("B",), ("C",)}


@pytest.mark.parametrize("model, stacks, inside, delivered", [
    ("uniform", [[Entry(1005, 63), Entry(1006, 63)], [Entry(1006, 62)], []], [63, 63, 61], 60),
    ("pipe", [[Entry(label, 255) for label in (1005, 1006, TAIL_LABEL)[hop:]] for hop in range(3)],
     [63, 63, 63], 62)], ids=["uniform", "pipe"])
def test_routers_that_share_a_network_file_carry_a_packet_end_to_end(replay, model, stacks, inside,
                                                                     delivered):
    write_network(replay.folder, (1, 1, 10))
    configs = [head_config([(5, "dlb")], model), node_config("c1", model), node_config("c2", model),
               node_config("tail", model, routes={"0.0.0.0/0": {"port": "l9", "via": "10.9.0.2"}})]
    port, frame = f"l{CUSTOMER}", from_customer(ipv4("198.51.0.1"))
    for config, link, stack, ttl in zip(configs, [*ROUTES["C"], CUSTOMER], [*stacks, []],
                                        [*inside, delivered]):
        sent = on_link(link, stack, ipv4("198.51.0.1", ttl=ttl))
        replay.expect(config, [(frame, sent)], port)
        port, frame = sent


def test_h9_a_computed_lsps_entropy_pair_lies_beneath_all_its_labels(replay_once):
    write_network(replay_once.folder, (1, 1, 10))
    config = head_config([(5, "dlb")])
    config["lsps"]["lsp0"]["entropy"] = True
    sent = replay_once.run(config, l9=[from_customer(ipv4("198.51.0.1"))]).frames["l4"]
    entropy = Entry(int.from_bytes(sent[0][26:30], "big") >> 12, 0)
    stack = [Entry(1005, 63), Entry(1006, 63), Entry(7, 63), entropy]
    assert sent == [on_link(4, stack, ipv4("198.51.0.1", ttl=63)).frame]


def test_h9_the_entropy_pair_counts_toward_max_depth(replay_once):
    config = head_config([(5, "dlb")])
    config["lsps"]["lsp0"]["entropy"] = True
    arriving = [from_customer(ipv4("198.51.0.1"))]
    for depth, drops in (4, {}), (3, {"lsp-down": 1}):
        write_network(replay_once.folder, (1, 1, 10), {"max-depth": depth})
        assert replay_once.run(config, l9=arriving).totals["dropped"] == drops
    write_network(replay_once.folder, (1, 1, 10), {"max-depth": 2})
    assert "'entropy' takes two labels" in replay_once.refusal(config, [("l9", [])])


def test_m5_ipv6_must_fit_beneath_the_deepest_stack_of_a_computed_lsp(replay_once):
    write_network(replay_once.folder, (1, 1, 10), {"max-depth": 5})
    config = head_config([(5, "dlb")])
    config["routes"]["::/0"] = {"lsp": "lsp0"}
    config["ports"]["l2"]["mpls-mtu"] = 1299
    assert "port 'l2' from 1299 to 1300" in replay_once.refusal(config, [("l9", [])])
