"""Point-to-multipoint LSPs, and the multicast channels that enter and leave them."""

import json
import random
import socket

import pytest
from scapy.layers.inet import ICMP, IP, UDP, defragment
from scapy.layers.inet6 import ICMPv6PacketTooBig, IPv6, IPv6ExtHdrDestOpt, PadN
from scapy.layers.l2 import Ether

from tests.system.frames import (OPAQUE, PEER_MACS, Entry, Sent, bulk_udp, ipv4, ipv6, of_size, rx,
                                 tx)
from tests.system.programs import run_shunt
from tests.system.replay import (DEFAULT_ROUTES, DELIVERED, LOOKUP, WEST, out, router, write_pcap,
                                 write_yaml)
from tests.system.tshark import dissect

SOURCE, GROUP, GROUP_MAC = "192.0.2.9", "232.129.2.3", "01:00:5e:01:02:03"
SOURCE6, GROUP6, GROUP6_MAC = "2001:db8:200::9", "ff3e::1:8002:304", "33:33:80:02:03:04"
CHANNEL, CHANNEL6 = {"source": SOURCE, "group": GROUP}, {"source": SOURCE6, "group": GROUP6}
FAMILIES = [(ipv4, GROUP, GROUP_MAC), (ipv6, GROUP6, GROUP6_MAC)]

LSPS = {"upper": out(201), "lower": {**WEST, "out": [202, 900]}, "last": out(),
        "tagged": {"port": "east.20", "via": "10.0.20.2", "out": [203]},
        "narrow": {"port": "edge", "via": "10.0.3.2", "out": [204]},
        "dead": {"port": "east", "via": "10.0.2.3", "out": [666]}}


def tree_router(edge_mtu=1400, lsps=LSPS, **sections):
    return router(
        ports={"east.20": {"parent": "east", "vlan": 20, "mpls": True}, "edge": {"mtu": edge_mtu}},
        neighbors=[{"port": "east.20", "address": "10.0.20.2", "mac": PEER_MACS["east"]}],
        lsps=lsps, **sections)


def branching(*lsps, **keys):
    return {"replicate": list(lsps), **keys}


def both_channels(**keys):
    return [{**CHANNEL, **keys}, {**CHANNEL6, **keys}]


def counts(result):
    return {key: value for key, value in result.totals.items()
            if value and key not in ("received", "local")}


def test_p1_each_branch_gets_one_copy_with_its_own_labels_and_macs(replay):
    config = tree_router(labels={104: branching("upper", "lower", "tagged")})
    payloads = [ipv4(), ipv6(), OPAQUE, b"\1", of_size(ipv4, 1480)]
    result = replay.expect(config, [
        (rx([Entry(104, 10, 5), *beneath], payload),
         [tx([Entry(201, 9, 5), *beneath], payload),
          tx([Entry(202, 9, 5), Entry(900, 9, 5), *beneath], payload, "west"),
          tx([Entry(203, 9, 5), *beneath], payload, vlans=[20])])
        for payload in payloads for beneath in ([], [Entry(77, 3)])])
    assert counts(result) == {"sent": 10, "generated": 20}


@pytest.mark.parametrize("order", [("last", "upper"), ("upper", "last")])
def test_p1_rewriting_one_copy_leaves_the_others_alone(replay_once, order):
    replay_once.expect(tree_router(labels={104: branching(*order)}), [
        *((rx([Entry(104, 10)], ip()), [tx([], ip(ttl=9)), tx([Entry(201, 9)], ip())])
          for ip in (ipv4, ipv6)),
        (rx([Entry(104, 10), 77], OPAQUE),
         [tx([Entry(77, 9)], OPAQUE), tx([Entry(201, 9), 77], OPAQUE)])])


def test_p1_a_copy_has_the_entropy_label_that_the_packet_alone_would(replay_once):
    """The ports of the last lie far into the frame."""
    far = IPv6ExtHdrDestOpt(options=[PadN(optdata=bytes(200))] * 3)
    packets = [ipv4(), ipv6(), *(ipv6(inner=far / UDP(sport=port)) for port in (1, 2))]
    config = tree_router(lsps={**LSPS, "mixed": out(205, entropy=True)},
                         labels={104: branching("mixed", "lower")})
    frames = [rx([104], packet) for packet in packets]
    copied = replay_once.run(config, west=frames).frames["east"]
    config["labels"][104] = {"lsp": "mixed"}
    assert copied == replay_once.run(config, west=frames).frames["east"]
    assert len({frame[22:26] for frame in copied}) == len(packets)


@pytest.mark.parametrize("order", [("dead", "upper", "narrow"), ("upper", "narrow", "dead"),
                                   ("narrow", "dead", "upper")])
def test_p1_a_branch_that_fails_hurts_no_other(replay_once, order):
    packet = of_size(ipv4, 1450)
    result = replay_once.expect(tree_router(labels={104: branching(*order)}),
                                [(rx([104], packet), tx([Entry(201, 63)], packet))])
    assert counts(result) == {"sent": 1, "lost_copies": {"no-neighbor": 1, "mtu-exceeded": 1}}


def test_p1_a_packet_that_no_branch_takes_is_dropped_once(replay_once):
    config = tree_router(labels={104: branching("upper", "lower"),
                                 105: branching("narrow", "dead")})
    result = replay_once.expect(config, [(rx([Entry(104, 1)], ipv4()), "ttl-expired"),
                                         (rx([105], of_size(ipv4, 1450)), "no-neighbor")])
    assert result.totals["lost_copies"] == {"mtu-exceeded": 1}


def test_p1_a_branch_takes_its_backup(replay_once):
    lsps = {**LSPS, "dead": {**LSPS["dead"], "backup": "narrow"}}
    replay_once.expect(tree_router(lsps=lsps, labels={104: branching("dead", "upper")}), [
        (rx([104], ipv4()), [tx([Entry(204, 63)], ipv4(), "edge"), tx([Entry(201, 63)], ipv4())])])


def test_p1_the_most_branches_keep_their_order_among_other_traffic(replay):
    lsps = {f"leg{n}": out(1000 + n) for n in range(64)}
    config = router(lsps=lsps, labels={100: out(200), 104: branching(*lsps)})
    packets = [bulk_udp(bytes([10, 0, n // 256, n % 256]), bytes([232, 1, 1, 1]))
               for n in range(300)]
    frames = [rx([104 if n % 3 else 100], packet) for n, packet in enumerate(packets)]
    assert replay.run(config, west=frames).frames["east"] == [
        tx([Entry(label, 63)], packet).frame for n, packet in enumerate(packets)
        for label in (range(1000, 1064) if n % 3 else [200])]


def test_p2_a_bud_replicates_and_looks_beneath(replay):
    config = tree_router(labels={100: out(200), 104: branching("lower", lookup=True)},
                         routes=DEFAULT_ROUTES, channels=both_channels(ports="edge"))

    def onward(payload, *beneath):
        return tx([Entry(202, 9), Entry(900, 9), *beneath], payload, "west")

    bud = [Entry(104, 10)]
    result = replay.expect(config, [
        *((rx(bud, ip(group)), [onward(ip(group)), tx([], ip(group, ttl=9), "edge", mac)])
          for ip, group, mac in FAMILIES),
        (rx(bud, ipv4()), [onward(ipv4()), tx([], ipv4(ttl=9))]),
        (rx([*bud, 100], OPAQUE), [onward(OPAQUE, 100), tx([Entry(200, 9)], OPAQUE)]),
        (rx(bud, ipv4("10.0.1.1")), [onward(ipv4("10.0.1.1")), DELIVERED]),
        (rx(bud, OPAQUE), onward(OPAQUE))])
    assert result.totals["lost_copies"] == {"bad-payload": 1}


def test_p2_a_pipe_buds_own_copy_outlives_the_label(replay_once):
    config = tree_router(channels=both_channels(ports="edge"), labels={
        104: branching("upper", lookup=True),
        105: branching("upper", lookup=True, **{"ttl-model": "pipe"})})
    result = replay_once.expect(config, [
        (rx([Entry(104, 1)], ipv4(GROUP)), "ttl-expired"),
        (rx([Entry(105, 1)], ipv4(GROUP)), tx([], ipv4(GROUP, ttl=63), "edge", GROUP_MAC))])
    assert result.totals["lost_copies"] == {"ttl-expired": 2}


def test_p2_buds_nest_only_so_deep(replay_once):
    lsps = {f"leg{n}": out(1000 + n) for n in range(64)}
    config = router(lsps=lsps, labels={104: branching(*lsps, lookup=True)}, routes=DEFAULT_ROUTES)
    result = replay_once.run(config, west=[rx([104] * depth, ipv4()) for depth in (3, 4, 16)])
    assert len(result.frames["east"]) == 3 * 3 * 64 + 1
    assert result.totals["lost_copies"] == {"too-many-pops": 2}


def test_p2_a_tree_is_taken_from_one_port_only(replay_once):
    config = tree_router(labels={104: branching("narrow", lookup=True, **{"from": "east.20"})})
    replay_once.expect(config, [(rx([104], OPAQUE), "wrong-port")])
    replay_once.expect(config, [
        (rx([104], OPAQUE, "east"), "wrong-port"),
        (rx([104], OPAQUE, "east", vlans=[20]), tx([Entry(204, 63)], OPAQUE, "edge"))], "east")


def test_p3_copies_are_unicast_8847_however_the_packet_came(replay):
    copies = [tx([Entry(201, 63)], ipv4()), tx([Entry(204, 63)], ipv4(), "edge")]
    replay.expect(tree_router(labels={104: branching("upper", "narrow")}), [
        *((rx([104], ipv4(), to=mac), copies)
          for mac in (None, "01:00:5e:80:00:00", "01:00:5e:80:00:68")),
        (rx([104], ipv4(), to="01:00:5e:80:00:68", ethertype=0x8848), "upstream-label")])


def test_a_channel_enters_its_tree_from_its_own_port(replay):
    config = tree_router(labels={100: LOOKUP}, channels=both_channels(
        replicate=["upper", "lower"], ports="east.20", **{"from": "edge"}))
    for ip, group, mac in FAMILIES:
        sent = ip(group, ttl=63)
        replay.expect(config, [
            (rx([], ip(group), "edge", mac),
             [tx([Entry(201, 63)], sent), tx([Entry(202, 63), Entry(900, 63)], sent, "west"),
              tx([], sent, "east", mac, vlans=[20])]),
            (rx([], ip(group, ttl=1), "edge", mac), "ttl-expired"),
            (rx([], ip(group, src=(SOURCE if ip is ipv4 else SOURCE6) + "9"), "edge", mac),
             "ip-multicast"),
            (rx([], ip(group[:-1] + "5"), "edge", mac), "ip-multicast")], "edge")
        replay.expect(config, [(rx([], ip(group), to=mac), "wrong-port"),
                               (rx([100], ip(group)), "wrong-port")])


def test_a_channel_leaves_at_its_groups_mac_and_only_from_a_label(replay):
    config = tree_router(labels={100: LOOKUP}, channels=both_channels(ports=["edge", "east"]))
    short = ipv4(GROUP, data=b"")
    result = replay.expect(config, [
        *((rx([Entry(100, 10)], ip(group)),
           [tx([], ip(group, ttl=9), port, mac) for port in ("edge", "east")])
          for ip, group, mac in FAMILIES),
        (rx([100], short + b"\xff" * 700),
         [tx([], ipv4(GROUP, ttl=63, data=b""), port, GROUP_MAC) for port in ("edge", "east")]),
        *((rx([], ip(group), to=mac), "wrong-port") for ip, group, mac in FAMILIES)])
    good = {"eth.dst.ig": "1", "udp.checksum.status": "1"}
    assert dissect(result.folder / "edge.pcap", list(good)) == [good] * 3


def test_q4_every_copy_has_the_class(replay_once):
    config = tree_router(settings={"class-model": "uniform"},
                         classes={"voice": {"tc": 5, "dscp": "ef"}}, labels={100: LOOKUP},
                         channels=[{**CHANNEL, "from": "west", "replicate": "upper",
                                    "ports": "edge"}])
    marked = ipv4(GROUP, ttl=63, tos=46 << 2)
    copies = [tx([Entry(201, 63, 5)], marked), tx([], marked, "edge", GROUP_MAC)]
    replay_once.expect(config, [(rx([], ipv4(GROUP, tos=46 << 2), to=GROUP_MAC), copies),
                                (rx([Entry(100, 64, 5)], ipv4(GROUP)), copies)])


def test_an_ipv6_channel_is_not_taken_for_the_ipv4_one_with_the_same_first_bytes(replay_once):
    config = tree_router(labels={100: LOOKUP}, channels=[{**CHANNEL, "ports": "edge"}])
    replay_once.expect(config, [(rx([100], ipv6("ff3e::", "c000:209::")), "ip-multicast")])


def test_each_of_many_channels_finds_its_own_branch(replay_once):
    chance = random.Random(8)
    pairs = {(f"10.9.{chance.randrange(4)}.1", f"232.0.{chance.randrange(256)}.{n % 256}")
             for n in range(3000)}
    ports = {pair: chance.choice(["east", "edge", None]) for pair in sorted(pairs)}
    config = router(labels={100: LOOKUP}, channels=[
        {"source": source, "group": group, "ports": port}
        for (source, group), port in ports.items() if port])

    def case(pair, port):
        source, group = map(socket.inet_aton, pair)
        mac = (b"\x01\x00\x5e" + group[1:]).hex(":")
        return (rx([100], bulk_udp(source, group)),
                tx([], bulk_udp(source, group, ttl=63), port, mac) if port else "ip-multicast")

    replay_once.expect(config, [case(*item) for item in ports.items()])


@pytest.mark.parametrize("narrow, stack", [
    ({"channels": [{**CHANNEL, "from": "west", "replicate": ["narrow", "upper"]}]}, []),
    ({"labels": {104: branching("upper", "narrow")}}, [104]),
    ({"labels": {104: branching("upper", lookup=True)},
      "channels": [{**CHANNEL, "ports": "edge"}]}, [104])], ids=["head", "branch", "bud"])
def test_m3_only_the_narrow_branch_gets_fragments(replay_once, narrow, stack):
    packet = of_size(ipv4, 1450, dst=GROUP, flags=0)
    result = replay_once.run(tree_router(edge_mtu=576, **narrow), west=[rx(stack, packet)])
    assert [len(frame) for frame in result.frames["east"]] == [14 + 4 + 1450]
    pieces = [IP(frame[frame.index(b"\x45\x00"):]) for frame in result.frames["edge"]]
    assert len(pieces) == 3 and max(map(len, result.frames["edge"])) <= 14 + 576
    assert bytes(defragment(pieces)[0])[20:] == packet[20:]
    assert counts(result) == {"sent": 1, "generated": 3}


def test_m5_an_ipv6_source_hears_of_a_narrow_branch_and_an_ipv4_one_does_not(replay_once):
    config = tree_router(icmp={}, routes={"0.0.0.0/0": WEST, "::/0": WEST}, channels=both_channels(
        replicate=["narrow", "upper"], **{"from": "west"}))
    result = replay_once.run(config, west=[rx([], of_size(ip, 1450, dst=group), to=mac)
                                           for ip, group, mac in FAMILIES])
    (error,) = map(Ether, result.frames["west"])
    assert (error[IPv6].dst, error[ICMPv6PacketTooBig].mtu) == (SOURCE6, 1396)
    assert len(result.frames["east"]) == 2


def test_t10_no_error_goes_down_a_tree(replay_once):
    config = tree_router(icmp={}, routes={"0.0.0.0/0": WEST},
                         labels={104: branching("upper", "narrow")})
    result = replay_once.run(config, west=[rx([Entry(104, 1)], ipv4()),
                                           rx([Entry(104, 1), 77], ipv4())])
    assert {port: [Ether(frame)[ICMP].type for frame in frames]
            for port, frames in result.frames.items() if frames} == {"west": [11]}


def test_t10_a_bud_makes_no_copies_of_an_error_about_the_label_beneath(replay_once):
    config = tree_router(icmp={}, labels={104: branching("upper", "narrow", lookup=True),
                                          100: out(200)})
    result = replay_once.run(config, west=[rx([Entry(104, 1), 100], ipv4())])
    assert {port: [int.from_bytes(frame[14:18]) >> 12 for frame in frames]
            for port, frames in result.frames.items() if frames} == {"east": [200]}


def test_trace_tells_each_branch_and_its_copy(tmp_path):
    config = write_yaml(tmp_path / "router.yaml", tree_router(
        labels={104: branching("upper", "narrow", lookup=True, **{"from": "west"})},
        channels=[{**CHANNEL, "ports": "east.20"}]))
    packet = of_size(ipv4, 1450, dst=GROUP)
    arguments = ["trace", "--config", config, "--port", "west", "--capture",
                 write_pcap(tmp_path / "in.pcap", [rx([104], packet)])]
    answer = json.loads(run_shunt(*arguments, "--json").stdout)
    steps = [step for step in answer["steps"] if step["step"] not in ("lsp", "next-hop")]
    assert [(step["step"], step.get("lsp") or step.get("port") or step.get("outcome")
             or step["action"]) for step in steps] == [
        ("label", "replicate"), ("branch", "upper"), ("copy", "sent"), ("branch", "narrow"),
        ("copy", "dropped"), ("channel", "replicate"), ("branch", "east.20")]
    assert Sent("east", bytes.fromhex(steps[2]["out"]["frame"])) == tx([Entry(201, 63)], packet)
    assert (steps[4]["reason"], steps[4]["mtu"]) == ("mtu-exceeded", 1396)
    assert answer["out"]["port"] == "east.20"
    words = run_shunt(*arguments).stdout
    for phrase in ("and then pop and look beneath, if it came by west", "onto the LSP upper",
                   f"({SOURCE}, {GROUP})", "mtu-exceeded", "to the receivers on east.20"):
        assert phrase in words
