"""Rules H1 to H8: what the flow hash reads, and what it must not."""

import random

import pytest
from scapy.layers.inet import ICMP, TCP, UDP, IPOption_NOP
from scapy.layers.inet6 import (IPv6ExtHdrDestOpt, IPv6ExtHdrFragment, IPv6ExtHdrHopByHop,
                                IPv6ExtHdrRouting, PadN)
from scapy.packet import Raw

from tests.system.frames import OPAQUE, Entry, flows, ipv4, ipv6, rx
from tests.system.splitting import (GROUP, GROUP_LABEL, POPPED_LABEL, assert_shares, departures,
                                    group_router, members_taken)

EQUAL = [1] * 4
ROUTER = group_router(EQUAL)
VARIANTS = range(64)  # enough that a fair hash misses one of 4 members once in 25 million tries


def members_by_set(replay, config, sets):
    taken = iter(members_taken(replay, config, [frame for name in sets for frame in sets[name]]))
    return {name: len({next(taken) for _ in frames}) for name, frames in sets.items()}


def expect(replay, config=ROUTER, together=None, spread=None):
    """Each named set of frames in `together` takes one member; each in `spread` takes all."""
    together, spread = together or {}, spread or {}
    assert members_by_set(replay, config, together | spread) == (
        dict.fromkeys(together, 1) | dict.fromkeys(spread, len(EQUAL)))


def varied(**makers):
    """For each maker of a packet from a number, a set of frames routed and a set switched."""
    sets = {}
    for name, make in makers.items():
        packets = [make(n) for n in VARIANTS]
        sets[f"{name}, routed"] = [rx([], packet) for packet in packets]
        sets[f"{name}, switched"] = [rx([GROUP_LABEL, 300], packet) for packet in packets]
    return sets


def udp(n):
    return UDP(sport=4000 + n, dport=5000)


def test_h1_a_flow_keeps_one_path_and_its_order(replay):
    # The flows reach the group in different ways, so that they take different turns in the loop.
    stacks = [[], [GROUP_LABEL], [POPPED_LABEL], [0, GROUP_LABEL], [GROUP_LABEL, 300, 400]]
    senders = [rx(stacks[n % len(stacks)], packet) for n, packet in enumerate(flows(100))]
    arrivals = random.Random(1).choices(range(len(senders)), k=10_000)
    sent = departures(replay, ROUTER, [senders[flow] for flow in arrivals])
    last = {}
    for index, member in sent:
        previous_index, previous_member = last.get(arrivals[index], (-1, member))
        assert previous_index < index and previous_member == member
        last[arrivals[index]] = index, member
    assert len({member for _, member in sent}) == len(EQUAL)


def test_h1_size_identification_and_data_never_move_a_flow(replay):
    expect(replay, together=varied(
        ipv4=lambda n: ipv4(id=n, flags="DF" * (n % 2), data=bytes([n]) * (20 + 20 * n)),
        ipv6=lambda n: ipv6(data=bytes([n]) * (20 + 20 * n)),
        tcp=lambda n: ipv4(inner=TCP(seq=n * 1000, ack=n, flags=n))))


def test_h2_ttl_tc_dscp_and_ecn_never_move_a_flow(replay):
    expect(replay, together={
        "labels": [rx([Entry(GROUP_LABEL, 2 + n, n % 8), Entry(300, 4 * n, n // 8)], ipv4())
                   for n in VARIANTS],
        **varied(ipv4=lambda n: ipv4(tos=n * 5 % 256, ttl=2 + n),
                 ipv6=lambda n: ipv6(tc=n * 5 % 256, ttl=2 + n))})


def test_h2_the_s_bit_never_moves_a_flow(replay):
    expect(replay, together={
        label: [rx([GROUP_LABEL, label], ipv4()), rx([GROUP_LABEL, label, 0], ipv4())]
        for label in range(300, 332)})


def test_h3_special_labels_and_the_entry_after_15_are_skipped(replay):
    def stacks(label):
        yield [GROUP_LABEL, label]
        yield from ([GROUP_LABEL, special, label] for special in range(15) if special != 7)
        yield from ([GROUP_LABEL, 15, extended, label] for extended in range(16, 32))
        yield from ([special, GROUP_LABEL, label] for special in (0, 1, 2))

    expect(replay, together={label: [rx(stack, ipv4()) for stack in stacks(label)]
                             for label in range(300, 308)})


def test_h3_a_label_popped_by_php_counts(replay):
    config = group_router(EQUAL, labels={1000 + n: GROUP for n in VARIANTS}, php=True)
    expect(replay, config, spread={"php": [rx([1000 + n], ipv4()) for n in VARIANTS]})


def test_h3_a_label_popped_at_egress_does_not(replay):
    config = group_router(EQUAL, labels={1000 + n: {"lookup": True} for n in VARIANTS})
    expect(replay, config, together={
        "over IP": [rx([1000 + n], ipv4()) for n in VARIANTS] + [rx([], ipv4())],
        "over a label": [rx([1000 + n, GROUP_LABEL], OPAQUE) for n in VARIANTS]
        + [rx([GROUP_LABEL], OPAQUE)]})


def test_h3_each_of_eight_labels_counts_and_the_bottom_of_a_deeper_stack(replay):
    def stack(depth, place, n):
        return [GROUP_LABEL] + [2000 + n if at == place else 300 + at for at in range(1, depth)]

    places = [(8, place) for place in range(1, 8)] + [(20, 19), (100, 99), (100, 93)]
    expect(replay, spread={(depth, place): [rx(stack(depth, place, n), OPAQUE) for n in VARIANTS]
                           for depth, place in places})


def test_h4_the_hash_stops_at_an_entropy_label(replay):
    expect(replay,
           together={"beneath": [rx([GROUP_LABEL, 7, 5000, 300 + n], ipv4(inner=udp(n)))
                                 for n in VARIANTS]},
           spread={"entropy": [rx([GROUP_LABEL, 7, 5000 + n, 300], ipv4()) for n in VARIANTS]})


def test_h5_addresses_protocol_ports_and_flow_label_each_count(replay):
    expect(replay, spread=varied(
        source=lambda n: ipv4(src=f"192.0.2.{n}"),
        destination=lambda n: ipv4(f"198.51.{n}.7"),
        protocol=lambda n: ipv4(proto=143 + n),
        udp_source=lambda n: ipv4(inner=udp(n)),
        udp_destination=lambda n: ipv4(inner=UDP(sport=4000, dport=5000 + n)),
        both_ports=lambda n: ipv4(inner=UDP(sport=5000 + n, dport=5000 + n)),
        tcp=lambda n: ipv4(inner=TCP(sport=4000 + n)),
        source6_prefix=lambda n: ipv6(src=f"2001:db8:a{n}::9"),
        source6_host=lambda n: ipv6(src=f"2001:db8:200::{n}"),
        destination6_prefix=lambda n: ipv6(f"2001:db8:a{n}::7"),
        destination6_host=lambda n: ipv6(f"2001:db8:100::{n}"),
        protocol6=lambda n: ipv6(nh=143 + n),
        udp6=lambda n: ipv6(inner=udp(n)),
        tcp6=lambda n: ipv6(inner=TCP(dport=4000 + n)),
        flow_label=lambda n: ipv6(fl=n << 14)))


def test_h5_ports_are_found_past_options_and_extension_headers(replay):
    def padded(n):
        return IPv6ExtHdrDestOpt(options=[PadN(optdata=bytes(4 + n % 8 * 8))])

    expect(replay,
           spread=varied(
               options=lambda n: ipv4(options=[IPOption_NOP()] * 12, inner=udp(n)),
               extensions=lambda n: ipv6(
                   inner=IPv6ExtHdrHopByHop() / IPv6ExtHdrRouting(type=253) / padded(0) / udp(n))),
           together=varied(
               option_length=lambda n: ipv4(options=[IPOption_NOP()] * (n % 11 * 4)),
               extension_length=lambda n: ipv6(inner=padded(n) / udp(0))))


def test_h5_only_protocols_with_ports_have_them_read(replay):
    expect(replay, together=varied(
        icmp=lambda n: ipv4(inner=ICMP(seq=n)),
        unknown=lambda n: ipv4(proto=253, inner=Raw(bytes([n]) * 8)),
        icmp6=lambda n: ipv6(nh=58, inner=Raw(bytes([128, 0, n, n])))))


def test_h5_port_hashing_has_an_off_switch(replay):
    expect(replay, group_router(EQUAL, {"hash-ports": False}),
           together=varied(ports=lambda n: ipv4(inner=udp(n)), ports6=lambda n: ipv6(inner=udp(n))),
           spread=varied(source=lambda n: ipv4(src=f"192.0.2.{n}")))


def test_h5_payload_hashing_has_an_off_switch(replay):
    expect(replay, group_router(EQUAL, {"hash-payload": False}),
           together={"ipv4": [rx([GROUP_LABEL], ipv4(src=f"192.0.2.{n}", inner=udp(n)))
                              for n in VARIANTS],
                     "ipv6": [rx([GROUP_LABEL], ipv6(fl=n, inner=udp(n))) for n in VARIANTS]},
           spread={"labels": [rx([GROUP_LABEL, 300 + n], ipv4()) for n in VARIANTS]})


def test_h6_a_payload_that_only_looks_like_ip_is_hashed_by_its_labels(replay):
    noise = random.Random(1)
    payloads = {
        **{f"nibble {nibble}": [bytes([nibble << 4 | 5]) + noise.randbytes(79) for _ in VARIANTS]
           for nibble in (4, 6)},
        **{f"version {version}": [ipv4(src=f"192.0.2.{n}", version=version) for n in VARIANTS]
           for version in (0, 1)},
        "checksum": [ipv4(src=f"192.0.2.{n}", chksum=1) for n in VARIANTS],
        "header length": [ipv4(src=f"192.0.2.{n}", ihl=4) for n in VARIANTS],
        "too long": [ipv4(src=f"192.0.2.{n}", len=1000) for n in VARIANTS],
        "too short": [ipv4(src=f"192.0.2.{n}", len=19) for n in VARIANTS],
        "too long for IPv6": [ipv6(fl=n, plen=1000) for n in VARIANTS]}
    expect(replay,
           together={name: [rx([GROUP_LABEL, 300], payload) for payload in [OPAQUE, *some]]
                     for name, some in payloads.items()},
           spread={"labels": [rx([GROUP_LABEL, 300 + n], ipv4(chksum=1)) for n in VARIANTS]})


def test_h6_hashing_a_packet_cut_anywhere_drops_nothing(replay):
    packets = [ipv4(options=[IPOption_NOP()] * 8), ipv6(inner=IPv6ExtHdrHopByHop() / udp(0)),
               ipv4(len=21), ipv6(plen=1), ipv6(inner=IPv6ExtHdrDestOpt(len=255) / udp(0))]
    frames = [rx([GROUP_LABEL], packet[:cut]) for packet in packets for cut in range(len(packet))]
    assert replay.run(ROUTER, west=frames).totals["sent"] == len(frames)


def test_h7_all_fragments_of_a_datagram_share_a_path(replay):
    # Each piece has different bytes where the ports would be; piece 0 is the first fragment.
    def piece4(n, src="192.0.2.9"):
        return ipv4(src=src, frag=6 * n, flags="MF" * (n != VARIANTS[-1]), inner=udp(n))

    def piece6(n, src="2001:db8:200::9", before=None):
        fragment = IPv6ExtHdrFragment(offset=6 * n, m=n != VARIANTS[-1], id=7) / udp(n)
        return ipv6(src=src, inner=fragment if before is None else before / fragment)

    expect(replay,
           together=varied(
               ipv4=piece4, ipv6=piece6,
               first4=lambda n: ipv4(flags="MF", inner=udp(n)),
               first6=lambda n: ipv6(inner=IPv6ExtHdrFragment(m=1) / udp(n)),
               behind_options=lambda n: piece6(n, before=IPv6ExtHdrHopByHop())),
           spread=varied(source4=lambda n: piece4(1, f"192.0.2.{n}"),
                         source6=lambda n: piece6(1, f"2001:db8:200::{n}")))


@pytest.mark.parametrize("first, second", [
    ({"id": "10.255.0.1"}, {"id": "10.255.0.2"}), ({"hash-seed": 0}, {"hash-seed": 1})],
    ids=["router-id", "hash-seed"])
def test_h8_flows_that_took_one_branch_split_evenly_at_the_next_router(replay, first, second):
    packets = flows(4000)
    for frames in ([rx([], packet) for packet in packets],
                   [rx([GROUP_LABEL, 1000 + n], OPAQUE) for n in range(len(packets))]):
        hops = [members_taken(replay, group_router(EQUAL, settings), frames)
                for settings in (first, second)]
        for branch in range(len(EQUAL)):
            assert_shares([then for took, then in zip(*hops) if took == branch], EQUAL)
