"""Rules M3, M4 and M6, and the MPLS MTU. Scapy says what the pieces should be."""

import random

from scapy.layers.inet import IP, defragment, fragment
from scapy.packet import Raw

from tests.system.frames import OPAQUE, PEER_MACS, Entry, ipv4, ipv6, of_size, rx, tx
from tests.system.replay import DEFAULT_ROUTES, EAST, LOOKUP, out, router

SWAP, PHP, POP = 100, 101, 102
LABELS = {SWAP: out(200), PHP: out(), POP: LOOKUP}
JUMBO = {"west": {"mtu": 9216}}


def datagram(size, options=b"", **fields):
    """An IPv4 packet of `size` bytes that may be split, and whose bytes show any mix-up."""
    data = random.Random(size).randbytes(size - 20 - len(options))
    return ipv4(inner=Raw(), data=data, proto=253, options=[Raw(options)] * bool(options), **fields)


def pieces(stack, packet, mtu, **header):
    return [tx(stack, bytes(piece), **header) for piece in fragment(IP(packet), mtu - 20 & ~7)]


def test_m3_1498_bytes_under_two_labels_leave_as_two_labeled_fragments(replay):
    result = replay.run(router(routes={"0.0.0.0/0": out(900, 200)}), west=[rx([], datagram(1498))])
    expected = pieces([Entry(900, 63), Entry(200, 63)], datagram(1498, ttl=63), 1492)
    assert result.frames["east"] == [piece.frame for piece in expected]
    assert [len(frame) for frame in result.frames["east"]] == [14 + 8 + 1492, 60]
    assert (result.totals["sent"], result.totals["generated"]) == (1, 1)


def test_m3_every_piece_is_forwarded_as_the_whole_would_have_been(replay):
    config = router(ports=JUMBO, labels=LABELS, routes=DEFAULT_ROUTES)
    replay.expect(config, [
        (rx(arrives, datagram(size)), pieces(leaves, datagram(size, ttl=ttl), mtu))
        for size in (1501, 2980, 2981, 9200) for arrives, leaves, ttl, mtu in [
            ([], [], 63, 1500), ([Entry(POP, 10)], [], 9, 1500), ([Entry(PHP, 10)], [], 9, 1500),
            ([Entry(SWAP, 10, 5), 300], [Entry(200, 9, 5), 300], 64, 1492)]])


def test_m3_pieces_cross_sub_ports_and_keep_to_the_sub_ports_mtu(replay_once):
    via = {"port": "east.30", "via": "10.0.30.2"}
    config = router(
        ports={"west.20": {"parent": "west", "vlan": 20, "mpls": True},
               "east.30": {"parent": "east", "vlan": 30, "mtu": 600, "mpls-mtu": 1000}},
        neighbors=[{"port": "east.30", "address": "10.0.30.2", "mac": PEER_MACS["east"]}],
        labels={SWAP: out(200, **via)}, routes={"0.0.0.0/0": via})
    replay_once.expect(config, [
        (rx([], datagram(1500), vlans=[20]), pieces([], datagram(1500, ttl=63), 600, vlans=[30])),
        (rx([SWAP], datagram(1496), vlans=[0, 20]),
         pieces([Entry(200, 63)], datagram(1496), 996, vlans=[30]))])


def test_m3_pieces_that_hash_to_a_narrower_member_are_split_again(replay_once):
    config = router(ports={**JUMBO, "edge": {"mtu": 600}},
                    lsps={"wide": EAST, "narrow": {"port": "edge", "via": "10.0.3.2"}},
                    groups={"both": {"members": ["wide", "narrow"]}},
                    routes={"0.0.0.0/0": {"group": "both"}})
    sent = {ttl: [ipv4(src=f"192.0.2.{n}", ttl=ttl, data=bytes(range(250)) * 12) for n in range(24)]
            for ttl in (64, 63)}
    result = replay_once.run(config, west=[rx([], packet) for packet in sent[64]])
    assert (result.totals["sent"], result.totals["dropped"]) == (24, {})
    assert max(map(len, result.frames["edge"])) <= 14 + 600
    # A piece of 1,500 bytes leaves one of 348 when it is split again.
    assert 14 + 348 in map(len, result.frames["edge"])
    joined = [bytes(packet) for port in ("east", "edge")
              for packet in defragment([IP(frame[14:]) for frame in result.frames[port]])]
    assert sorted(joined) == sorted(sent[63])


def test_m4_a_fragment_keeps_its_offset_and_its_flag(replay_once):
    cases = []
    for flags in "MF", 0:
        whole = datagram(1620, ttl=63, frag=100, flags=flags)
        first = ipv4(ttl=63, inner=Raw(), data=whole[20:1500], proto=253, frag=100, flags="MF")
        last = ipv4(ttl=63, inner=Raw(), data=whole[1500:], proto=253, frag=285, flags=flags)
        cases.append((rx([], datagram(1620, frag=100, flags=flags)), [tx([], first), tx([], last)]))
    cases.append((rx([], datagram(1620, frag=8000)), "bad-ip-length"))
    replay_once.expect(router(ports=JUMBO, routes=DEFAULT_ROUTES), cases)


def test_m4_only_options_with_the_copy_bit_repeat(replay_once):
    record_route, alert, odd = b"\x07\x07\x04\0\0\0\0", b"\x94\x04\0\0", b"\x9e\x03\x2a"
    cases = []
    for options, copied in [(record_route + b"\x01" + alert, alert),
                            (odd + record_route + b"\0\0", odd + b"\0"),
                            (b"\0" + alert + bytes(3), b""),
                            (alert + b"\x9e\x00\0\0", alert), (alert + b"\x9e\x05\0\0", alert)]:
        packet, room = datagram(1600, options), 1480 - len(options) & ~7
        data = packet[20 + len(options):]
        cases.append((rx([], packet), [
            tx([], ipv4(ttl=63, inner=Raw(), data=part, proto=253, options=[Raw(kept)] * bool(kept),
                        **fields))
            for part, kept, fields in [(data[:room], options, {"flags": "MF"}),
                                       (data[room:], copied, {"frag": room // 8})]]))
    replay_once.expect(router(ports=JUMBO, routes=DEFAULT_ROUTES), cases)


def test_m4_a_path_must_leave_room_for_the_header_and_8_bytes(replay_once):
    config = router(ports={**JUMBO, "east": {"mtu": 68}}, labels=LABELS, routes={"0.0.0.0/0": EAST})
    replay_once.expect(config, [
        (rx([], datagram(9204)), pieces([], datagram(9204, ttl=63), 68)),
        (rx([SWAP], datagram(100, b"\x01" * 40)), "mtu-exceeded"),
        (rx([SWAP, *[300] * 20], datagram(100)), "mtu-exceeded")])


def test_m6_what_is_not_known_to_be_ip_is_neither_split_nor_answered(replay_once):
    replay_once.expect(router(ports=JUMBO, labels=LABELS, icmp={}), [
        (rx([SWAP], payload), "mtu-exceeded")
        for payload in (OPAQUE * 24, datagram(1500, chksum=1), datagram(1600)[:1500],
                        datagram(100) + bytes(1400), ipv6() + bytes(1450))])


def test_m1_with_an_mpls_mtu_full_packets_take_labels_but_grow_no_longer(replay):
    config = router(ports={**JUMBO, "east": {"mpls-mtu": 1508}}, labels=LABELS,
                    routes={"0.0.0.0/0": out(900, 200), "::/0": EAST})
    replay.expect(config, [
        (rx([], of_size(ipv4, 1500)),
         tx([Entry(900, 63), Entry(200, 63)], of_size(ipv4, 1500, ttl=63))),
        (rx([], of_size(ipv4, 1501)), "mtu-exceeded"),
        (rx([], of_size(ipv6, 1500)), tx([], of_size(ipv6, 1500, ttl=63))),
        (rx([], of_size(ipv6, 1501)), "mtu-exceeded"),
        (rx([PHP], of_size(ipv4, 1501)), "mtu-exceeded"),
        (rx([PHP, 300], of_size(ipv4, 1504)), tx([Entry(300, 63)], of_size(ipv4, 1504)))])
