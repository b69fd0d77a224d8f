"""Rules E and M: checks on IP packets, checksums, connected subnets and the MTU."""

import pytest
from scapy.layers.inet import IP, IPOption, IPOption_NOP

from tests.system.frames import (BROADCAST, ETHERTYPE_IPV4, ETHERTYPE_IPV6, Entry, ipv4, ipv6,
                                 of_size, rx, tx)
from tests.system.replay import DEFAULT_ROUTES, DELIVERED, LOOKUP, out, router

ROUTER = router(labels={101: out(), 102: LOOKUP}, routes=DEFAULT_ROUTES)


def plain_and_popped(cases):
    """Each (packet, fate) as it is, and again under a label that this router pops."""
    return [(rx(stack, packet), fate) for packet, fate in cases for stack in ([], [102])]


def test_e1_a_damaged_ipv4_header_is_dropped(replay):
    size = len(ipv4())
    replay.expect(ROUTER, plain_and_popped([
        (ipv4()[:19], "truncated"),
        (ipv4(chksum=0x1234), "bad-ip-checksum"),
        *[(ipv4(ihl=ihl), "bad-ip-header") for ihl in range(5)],
        *[(ipv4(len=length), "bad-ip-length") for length in (0, 19, size + 1, 65535)],
        (ipv4(len=23, options=[IPOption_NOP()] * 4), "bad-ip-length"),
        (ipv4(ihl=15, data=b""), "bad-ip-length")]))


def test_e1_the_version_must_match_the_ethertype(replay):
    replay.expect(ROUTER, [
        *[(rx([], ipv4(version=version), ethertype=ETHERTYPE_IPV4), "bad-ip-header")
          for version in range(16) if version != 4],
        (rx([], ipv6(version=4), ethertype=ETHERTYPE_IPV6), "bad-ip-header")])


def test_e1_one_wrong_bit_anywhere_in_the_header_is_caught(replay):
    packet = ipv4(options=[IPOption_NOP()] * 8)
    damaged = [good[:n] + bytes([good[n] ^ 1 << bit]) + good[n + 1:]
               for good, header in [(ipv4(), 20), (packet, 28)]
               for n in range(header) for bit in range(8)]
    result = replay.run(ROUTER, west=[rx([], bad, ethertype=ETHERTYPE_IPV4) for bad in damaged])
    assert sum(result.totals["dropped"].values()) == len(damaged)


def test_e1_unknown_options_pass_unchanged(replay):
    options = [[IPOption(bytes([0x5E, length]) + b"\x77" * (length - 2))] for length in (4, 12, 40)]
    replay.expect(ROUTER, plain_and_popped([
        (ipv4(options=option), tx([], ipv4(options=option, ttl=63))) for option in options]))


def test_e2_martians_are_not_forwarded_even_by_a_default_route(replay):
    both = ["0.0.0.0", "0.255.255.255", "127.0.0.1", "127.255.255.255", "240.0.0.1",
            "255.255.255.254"]
    replay.expect(ROUTER, plain_and_popped([
        *[(ipv4(src=address), "martian-source")
          for address in both + ["224.0.0.1", "239.255.255.255", "255.255.255.255"]],
        *[(ipv4(address), "martian-destination") for address in both],
        (ipv4("239.1.2.3"), "ip-multicast")]))


def test_e2_addresses_beside_the_martians_are_forwarded(replay):
    replay.expect(ROUTER, [(rx([], ipv4(**{end: address})), tx([], ipv4(**{end: address}, ttl=63)))
                           for address in ("1.0.0.0", "126.255.255.255", "128.0.0.0",
                                           "223.255.255.255") for end in ("src", "dst")])


def test_e2_broadcasts_are_not_forwarded(replay):
    replay.expect(ROUTER, [
        *plain_and_popped([(ipv4("10.0.2.255"), "directed-broadcast")]),
        (rx([], ipv4("255.255.255.255"), to=BROADCAST), DELIVERED),
        (rx([], ipv4("224.0.0.5", ttl=1), to="01:00:5e:00:00:05"), DELIVERED)])


def test_e2_a_31_bit_subnet_has_no_broadcast_address(replay):
    """RFC 3021."""
    mac = "02:00:00:00:02:09"
    config = router(ports={"east": {"addresses": ["10.0.2.1/24", "10.0.9.254/31"]}},
                    neighbors=[{"port": "east", "address": "10.0.9.255", "mac": mac}])
    replay.expect(config, [
        (rx([], ipv4("10.0.9.255")), tx([], ipv4("10.0.9.255", ttl=63), to=mac))])


def test_e3_ipv6_martians_are_not_forwarded(replay):
    both = ["::", "::1", "fe80::7", "febf:ffff::7"]
    replay.expect(ROUTER, plain_and_popped([
        *[(ipv6(src=address), "martian-source") for address in both + ["ff02::1", "ff0e::1"]],
        *[(ipv6(address), "martian-destination")
          for address in both + ["::ffff:127.0.0.0", "::ffff:127.255.255.255"]],
        (ipv6("ff0e::1"), "ip-multicast"),
        *[(ipv6(**{end: address}), tx([], ipv6(**{end: address}, ttl=63)))
          for address in ("fe7f::1", "fd00::1", "2000::") for end in ("src", "dst")]]))


def test_e3_a_payload_length_beyond_the_frame_is_dropped(replay):
    payload = len(ipv6()) - 40
    replay.expect(ROUTER, plain_and_popped([
        (ipv6(plen=payload + 1), "bad-ip-length"),
        (ipv6(plen=65535), "bad-ip-length"),
        (ipv6()[:39], "truncated")]))


def test_e4_the_checksum_equals_a_recomputation_for_every_ttl(replay):
    packet = ipv4(ttl=255)
    cases = []
    for ttl in range(2, 256):
        sent = tx([], ipv4(ttl=ttl - 1))
        cases += [(rx([], ipv4(ttl=ttl)), sent), (rx([Entry(101, ttl)], packet), sent),
                  (rx([Entry(102, ttl)], packet), sent)]
    replay.expect(ROUTER, cases)


@pytest.mark.parametrize("stack, leaves", [
    ([], 63), ([Entry(101, 10)], 9), ([Entry(102, 200)], 199)], ids=["routed", "php", "popped"])
def test_e4_a_checksum_of_zero_is_never_written_as_ffff(replay, stack, leaves):
    # With the checksum of a header as its identification, the header's checksum becomes zero.
    zero_after, zero_before = (IP(ipv4(ttl=ttl, id=0)).chksum for ttl in (leaves, 64))
    assert IP(ipv4(ttl=leaves, id=zero_after)).chksum == 0
    ids = [(base + step) % 65536 for base in (zero_after, zero_before) for step in range(-2, 3)]
    replay.expect(ROUTER, [
        *[(rx(stack, ipv4(id=n)), tx([], ipv4(id=n, ttl=leaves))) for n in ids],
        (rx(stack, ipv4(id=zero_before, chksum=0xFFFF)), tx([], ipv4(id=zero_before, ttl=leaves)))])


def test_a_connected_subnet_reaches_its_known_neighbors_only(replay):
    mac = "02:00:00:00:03:06"
    config = router(neighbors=[{"port": "edge", "address": "2001:db8:3::6", "mac": mac}])
    replay.expect(config, [
        (rx([], ipv4("10.0.3.2")), tx([], ipv4("10.0.3.2", ttl=63), "edge")),
        (rx([], ipv6("2001:db8:3::6")), tx([], ipv6("2001:db8:3::6", ttl=63), "edge", to=mac)),
        (rx([], ipv4("10.0.3.3")), "no-neighbor"),
        (rx([], ipv6("2001:db8:3::7")), "no-neighbor"),
        (rx([], ipv4()), "no-route"),
        (rx([], ipv6()), "no-route")])


@pytest.mark.parametrize("vlans", [[], [20]], ids=["untagged", "tagged"])
def test_m1_the_mtu_counts_labels_and_packet_but_no_link_header(replay, vlans):
    via = {"port": "east.20" if vlans else "east", "via": "10.0.2.20"}
    config = router(
        ports={"west": {"mtu": 2000}, "east.20": {"parent": "east", "vlan": 20}},
        neighbors=[{"port": via["port"], "address": via["via"], "mac": "02:00:00:00:02:02"}],
        lsps={"two": out(900, 200, **via)}, groups={"group": {"members": {"two": 1}}},
        labels={100: out(200, **via), 101: out(**via), 102: LOOKUP, 103: out(900, 200, **via),
                104: {"group": "group"}},
        routes={"0.0.0.0/0": {"lsp": "two"}, "::/0": {"lsp": "two"}})
    cases = []
    for arrives, leaves, largest, ttl in [
            ([], [900, 200], 1492, 63), ([102], [900, 200], 1492, 63), ([100], [200], 1496, 64),
            ([101], [], 1500, 63), ([103], [900, 200], 1492, 64), ([104], [900, 200], 1492, 64),
            ([1, 100], [1, 200], 1492, 64)]:
        for ip in ipv4, ipv6:
            stack = [Entry(label, 63) for label in leaves]
            cases += [(rx(arrives, of_size(ip, largest)),
                       tx(stack, of_size(ip, largest, ttl=ttl), vlans=vlans)),
                      (rx(arrives, of_size(ip, largest + 1)), "mtu-exceeded")]
    replay.expect(config, cases)


def test_m1_the_mtu_is_that_of_the_chosen_port_and_ignores_padding(replay):
    config = router(ports={"east": {"mtu": 1400}}, routes=DEFAULT_ROUTES)
    replay.expect(config, [
        (rx([], of_size(ipv4, 1400) + bytes(50)), tx([], of_size(ipv4, 1400, ttl=63))),
        (rx([], of_size(ipv4, 1401)), "mtu-exceeded"),
        (rx([], of_size(ipv4, 1500, dst="10.0.3.2")),
         tx([], of_size(ipv4, 1500, dst="10.0.3.2", ttl=63), "edge"))])
