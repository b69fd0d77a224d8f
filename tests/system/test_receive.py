"""Rules R: which frames the router takes in, and how it reads them."""

from collections import Counter

from scapy.layers.l2 import ARP

from tests.system.frames import (BROADCAST, DATA, ETHERTYPE_IPV4, ETHERTYPE_MPLS, LAST_LABEL,
                                 OPAQUE, PEER_MACS, PORT_MACS, Entry, ipv4, ipv6, of_size, rx, tx)
from tests.system.replay import DEFAULT_ROUTES, DELIVERED, LOOKUP, out, router

LABELS = {100: out(200), 101: out(), 102: LOOKUP}
ROUTER = router(labels=LABELS, routes=DEFAULT_ROUTES)
SWAPPED = tx([Entry(200, 63)], ipv4())

VLAN_PEER = "02:00:00:00:20:02"
VLAN_ROUTER = router(
    ports={"west.10": {"parent": "west", "vlan": 10, "mpls": True},
           "west.4094": {"parent": "west", "vlan": 4094},
           "east.20": {"parent": "east", "vlan": 20, "addresses": "10.0.20.1/24"}},
    neighbors=[{"port": "east.20", "address": "10.0.20.2", "mac": VLAN_PEER}],
    labels={**LABELS, 120: out(220, port="east.20", via="10.0.20.2")},
    routes={**DEFAULT_ROUTES, "203.0.113.0/24": {"port": "east.20", "via": "10.0.20.2"}})


def test_r1_only_frames_to_the_ports_own_mac_are_forwarded(replay):
    own = bytes.fromhex(PORT_MACS["west"].replace(":", ""))
    near_misses = [(own[:n] + bytes([own[n] ^ 0x40]) + own[n + 1:]).hex(":") for n in range(6)]
    replay.expect(ROUTER, [(rx([100], ipv4()), SWAPPED)] + [
        (rx(stack, packet, to=mac), "not-our-mac")
        for mac in [PORT_MACS["east"], *near_misses]
        for stack, packet in [([100], ipv4()), ([], ipv4()), ([], ipv6())]])


def test_r1_unicast_ip_in_a_group_frame_is_never_forwarded(replay):
    replay.expect(ROUTER, [
        (rx([], packet, to=mac), "ip-in-group-frame")
        for packet, mac in [(ipv4(), BROADCAST), (ipv4(), "01:00:5e:00:00:05"),
                            (ipv6(), BROADCAST), (ipv6(), "33:33:00:00:00:01")]])


def test_r1_arp_is_delivered_if_broadcast_or_to_us(replay):
    arp = bytes(ARP(hwsrc=PEER_MACS["west"], psrc="10.0.1.2", pdst="10.0.1.1"))
    result = replay.expect(ROUTER, [
        (rx([], arp, ethertype=0x0806, to=BROADCAST), DELIVERED),
        (rx([], arp, ethertype=0x0806), DELIVERED),
        (rx([], arp, ethertype=0x0806, to="02:00:00:00:09:09"), "not-our-mac")])
    assert +Counter(result.totals["local"]) == {"arp": 2}


def test_r2_port_and_vlan_pick_the_interface(replay):
    replay.expect(VLAN_ROUTER, [
        (rx([100], ipv4(), vlans=[10]), SWAPPED),
        (rx([100], ipv4(), vlans=[0xE000 | 10]), SWAPPED),  # priority is not part of the VLAN
        (rx([100], ipv4(), vlans=[0]), SWAPPED),
        (rx([100], ipv4(), vlans=[0xA000]), SWAPPED),
        (rx([], ipv4(), vlans=[4094]), tx([], ipv4(ttl=63))),
        (rx([100], ipv4(), vlans=[11]), "unknown-vlan"),
        (rx([100], ipv4(), vlans=[20]), "unknown-vlan"),  # it exists, but on the other port
        (rx([], ipv4(), vlans=[4095]), "unknown-vlan")])


def test_r2_a_second_tag_is_never_read_as_a_label(replay):
    replay.expect(VLAN_ROUTER, [(rx([100], ipv4(), vlans=vlans), "unknown-vlan")
                                for vlans in ([10, 10], [10, 30], [30, 10])])


def test_r2_tag_and_macs_come_from_the_outgoing_interface(replay):
    cases = []
    for vlans in [], [0], [10]:
        cases += [
            (rx([120], ipv4(), vlans=vlans),
             tx([Entry(220, 63)], ipv4(), to=VLAN_PEER, vlans=[20])),
            (rx([], ipv4("203.0.113.1"), vlans=vlans),
             tx([], ipv4("203.0.113.1", ttl=63), to=VLAN_PEER, vlans=[20]))]
    replay.expect(VLAN_ROUTER, cases)


def test_r3_8847_is_mpls_in_multicast_frames_too(replay):
    replay.expect(ROUTER, [(rx([100], ipv4(), to=mac), SWAPPED)
                           for mac in ("01:00:5e:80:00:00", "01:00:5e:80:00:64",
                                       "01:00:5e:8f:ff:ff")])


def test_r3_8848_is_never_looked_up(replay):
    replay.expect(ROUTER, [(rx([100], ipv4(), ethertype=0x8848, to=mac), "upstream-label")
                           for mac in (PORT_MACS["west"], "01:00:5e:80:00:64")])


def test_r4_a_customer_port_cannot_inject_labels(replay):
    replay.expect(ROUTER, [(rx([], ipv4(), "edge"), tx([], ipv4(ttl=63)))] + [
        (rx(stack, ipv4(), "edge", vlans=vlans), "mpls-disabled")
        for stack in ([100], [102], [0], [2, 100], [1, 100]) for vlans in ([], [0])], port="edge")


def test_r4_a_sub_port_has_its_own_mpls_switch(replay):
    replay.expect(VLAN_ROUTER, [(rx([100], ipv4(), vlans=[4094]), "mpls-disabled")])


def test_r4_the_ethertype_alone_classifies(replay):
    replay.expect(ROUTER, [
        (rx([100], ipv4(), ethertype=ETHERTYPE_IPV4), "bad-ip-header"),
        (rx([100], ipv4(), ethertype=0x4788), "unknown-ethertype"),
        (rx([], ipv4(), ethertype=0x88B5), "unknown-ethertype"),
        (rx([], ipv4(), ethertype=len(ipv4())), "unknown-ethertype")])


def test_r5_an_entry_is_label_tc_s_and_ttl_in_network_order(replay):
    def entry(text, make):
        return make([], bytes.fromhex(text) + OPAQUE, ethertype=ETHERTYPE_MPLS)

    replay.expect(router(labels={LAST_LABEL: out(0x12345), 0x12345: out(LAST_LABEL)}), [
        (entry("ff ff fb 40", rx), entry("12 34 5b 3f", tx)),
        (entry("12 34 5b 41", rx), entry("ff ff fb 40", tx)),
        (entry("12 34 50 41 00 01 01 09", rx), entry("ff ff f0 40 00 01 01 09", tx))])


def test_r6_a_frame_cut_before_the_bottom_of_its_stack_is_dropped(replay):
    cases = []
    for vlans in [], [10]:
        for stack in [100], [100, 300, 400], [101, 300], [102, 102, 100], [0, 100], [1, 100]:
            headers = rx(stack, b"", vlans=vlans)
            cases += [(headers[:cut], "truncated") for cut in range(1, len(headers))]
    replay.expect(VLAN_ROUTER, cases)


def test_r6_a_stack_with_no_s_bit_is_dropped(replay):
    replay.expect(ROUTER, [(rx([100] * (depth + 1), b"")[:-4], "truncated")
                           for depth in (1, 2, 12, 13, 16, 17, 100, 375)])


def test_r6_an_ip_packet_cut_anywhere_is_not_routed(replay):
    whole = [rx(stack, ip()) for stack in ([], [102], [102, 102]) for ip in (ipv4, ipv6)]
    result = replay.run(ROUTER, west=[frame[:cut] for frame in whole
                                      for cut in range(1, len(frame))])
    assert result.totals["sent"] == result.totals["delivered"] == 0


def test_r6_a_swap_passes_a_payload_cut_anywhere(replay):
    packet = ipv4()
    replay.expect(ROUTER, [(rx([100], packet[:cut]), tx([Entry(200, 63)], packet[:cut]))
                           for cut in range(len(packet) + 1)])


def test_r6_frames_longer_than_a_standard_buffer_pass_whole(replay):
    config = router(ports={"west": {"mtu": 9216}, "east": {"mtu": 9216}}, labels=LABELS,
                    routes=DEFAULT_ROUTES)
    cases = []
    for size in 2030, 2031, 2048, 2049, 4097, 9212:
        packet, routed = of_size(ipv4, size), of_size(ipv4, size, ttl=63)
        cases += [(rx([100], packet), tx([Entry(200, 63)], packet)),
                  (rx([102], packet), tx([], routed))]
    replay.expect(config, cases + [(rx([100], bytes(9213)), "mtu-exceeded"),
                                   (rx([100], bytes(65500)), "frame-too-long")])


def test_r7_padding_is_not_payload(replay):
    replay.expect(router(labels=LABELS, routes={"0.0.0.0/0": out(200), "::/0": out(200)}), [
        (rx(stack, ip(data=data) + b"\xee" * 18), tx([Entry(200, 63)], ip(data=data, ttl=63)))
        for stack in ([], [102]) for ip in (ipv4, ipv6) for data in (b"", DATA)])


def test_r7_a_frame_that_loses_a_label_is_padded_to_60_with_zeros(replay):
    cases = [(rx([label], of_size(ipv4, 42)), tx([], of_size(ipv4, 42, ttl=63)))
             for label in (0, 101, 102)]
    cases += [(rx([101, 300], b"\xee" * 38), tx([Entry(300, 63)], b"\xee" * 38))]
    assert {(len(frame), len(sent.frame)) for frame, sent in cases} == {(60, 60)}
    # Longer frames go first and between, so that a reused buffer is not zero by luck.
    filler = (rx([100], b"\xee" * 200), tx([Entry(200, 63)], b"\xee" * 200))
    replay.expect(ROUTER, ([filler] + cases) * 2000)
