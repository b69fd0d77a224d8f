"""Rules T7 to T10, E5, E6, M2 and M5: ICMP errors, byte for byte as scapy builds them."""

import struct

import pytest
from scapy.layers.inet import ICMP, IP, IPOption_NOP
from scapy.layers.inet6 import (ICMPv6DestUnreach, ICMPv6PacketTooBig, ICMPv6TimeExceeded, IPv6,
                                IPv6ExtHdrDestOpt, IPv6ExtHdrFragment)
from scapy.packet import Raw
from scapy.utils import PcapWriter, checksum

from tests.system.frames import (OPAQUE, PEER_MACS, PORT_MACS, Entry, Sent, ethernet, ipv4, ipv6,
                                 label_stack, of_size, rx, tx)
from tests.system.replay import EAST, LOOKUP, WEST, out, router

SWAP, PHP, POP, PUSH, GROUP, BROKEN = 100, 101, 102, 103, 104, 105
SOURCES = {"192.0.2.0/24": {"port": "edge", "via": "10.0.3.2"},
           "2001:db8:200::/48": {"port": "edge", "via": "10.0.3.2"}}
INGRESS = {"198.51.100.0/24": out(900, 200), "2001:db8:100::/48": out(900, 200)}
BOTH = ipv4, ipv6
MPLS_GROUP_MAC = "01:00:5e:80:00:00"


def answering(settings=None, routes=INGRESS, ports=None, icmp=None, **sections):
    return router(
        settings, {"west": {"mtu": 2000}, **(ports or {})}, icmp=icmp or {}, routes=routes,
        lsps={"up": out(200), "down": out(200, via="10.0.2.99")},
        groups={"group": {"members": ["up", "down"]}},
        labels={SWAP: out(200), PHP: out(**{"ttl-model": "short-pipe"}), POP: LOOKUP,
                PUSH: out(900, 200), GROUP: {"group": "group"}, BROKEN: {"lsp": "down"}},
        **sections)


def extension(stack):
    """RFC 4884 section 7, and RFC 4950 section 7."""
    body = struct.pack("!HBB", 4 + 4 * len(stack), 1, 1) + label_stack(stack)
    return struct.pack("!HH", 0x2000, checksum(b"\x20\0\0\0" + body)) + body


def error(cause, about, stack=(), mtu=0, source=None, ttl=255, most=None):
    """The IP packet that tells of the drop `cause`. It lists `stack`, if there is one."""
    quote = about[:128].ljust(128, b"\0") + extension(stack) if stack else about
    if about[0] >> 4 == 4:
        kind, code = {"ttl-expired": (11, 0), "no-route": (3, 0), "mtu-exceeded": (3, 4)}[cause]
        header = IP(src=source or "10.0.1.1", dst=IP(about).src, ttl=ttl, tos=0xC0, id=0,
                    flags="DF") / ICMP(type=kind, code=code, length=32 * bool(stack))
        if mtu:
            header.nexthopmtu = mtu
        return bytes(header / quote[:(most or 576) - 28])
    message = {"ttl-expired": ICMPv6TimeExceeded(length=16 * bool(stack)),
               "no-route": ICMPv6DestUnreach(length=16 * bool(stack)),
               "mtu-exceeded": ICMPv6PacketTooBig(mtu=mtu)}[cause]
    header = IPv6(src=source or "2001:db8:1::1", dst=IPv6(about).src, hlim=ttl, tc=0xC0)
    return bytes(header / message / quote[:(most or 1280) - 48])


def answered(cause, stack, packet, port="west", leaves=(), listed=None, **keys):
    """A case for `expect`: the packet is dropped, and its error leaves by `port`."""
    message = error(cause, packet, stack if listed is None else listed, **keys)
    return rx(stack, packet), [cause, tx(leaves, message, port)]


def test_t7_a_head_end_routes_time_exceeded_to_the_source(replay):
    result = replay.expect(answering(routes=INGRESS | SOURCES), [
        answered("ttl-expired", [], of_size(ip, size, ttl=ttl), "edge")
        for ip in BOTH for ttl in (0, 1) for size in (48, 49, 548, 549, 1232, 1233, 1400)])
    assert (result.totals["sent"], result.totals["generated"]) == (0, 28)


def test_t7_the_quote_leaves_out_the_frames_padding(replay_once):
    packet = ipv4(ttl=1, data=b"")
    _, fates = answered("ttl-expired", [], packet)
    replay_once.expect(answering(), [(rx([], packet + b"\xee" * 18), fates)])


def test_t7_the_way_back_may_be_an_lsp(replay_once):
    back = {prefix: out(500, **WEST) for prefix in SOURCES}
    replay_once.expect(answering(routes=INGRESS | back), [
        answered("ttl-expired", [], ip(ttl=1), leaves=[Entry(500, 255)]) for ip in BOTH])


def test_t7_without_a_usable_route_the_answer_goes_to_the_sender(replay_once):
    routes = INGRESS | {"203.0.113.0/24": {"lsp": "down"}}
    replay_once.expect(answering(routes=routes), [
        *[answered("ttl-expired", [], ipv4(src=source, ttl=1))
          for source in ("192.0.2.9", "203.0.113.1", "10.0.1.77")],
        answered("ttl-expired", [], ipv6(ttl=1)),
        (ethernet("03:00:00:00:00:01", PORT_MACS["west"], [], ipv4(ttl=1)), "ttl-expired")])


def test_t7_a_payload_that_is_not_known_to_be_ip_expires_silently(replay_once):
    replay_once.expect(answering(), [
        (rx([Entry(SWAP, 1)], payload), "ttl-expired")
        for payload in (OPAQUE, b"", ipv4(chksum=1), ipv4()[:-1], ipv6()[:-1], ipv4(ihl=4))])


def test_t8_the_quote_is_cut_or_padded_to_128_bytes(replay):
    replay.expect(answering(), [
        answered("ttl-expired", [Entry(SWAP, 1)], of_size(ip, size), "east", [Entry(200, 254)])
        for ip in BOTH for size in (48, 127, 128, 129, 1400)])


def test_t9_the_extension_holds_the_whole_stack_as_it_arrived(replay_once):
    deep = [Entry(300 + n, n, n % 8) for n in range(20)]
    replay_once.expect(answering(), [
        answered("ttl-expired", [Entry(POP, 0, 3), Entry(SWAP, 77, 5), *deep], ip(), "east",
                 [Entry(200, 254, 5), *(entry._replace(ttl=255) for entry in deep)])
        for ip in BOTH])


def test_t9_a_stack_too_deep_for_576_bytes_is_left_out(replay_once):
    def case(depth, **keys):
        return answered("ttl-expired", [Entry(SWAP, 1), *[300] * (depth - 1)], ipv4(), "east",
                        [Entry(200, 254), *[Entry(300, 255)] * (depth - 1)], **keys)

    replay_once.expect(answering(), [case(103), case(104, listed=[])])


def test_t9_the_extension_can_be_switched_off(replay_once):
    replay_once.expect(answering(icmp={"extensions": False}), [
        answered("ttl-expired", [Entry(SWAP, 1)], of_size(ip, 1400), "east", [Entry(200, 254)],
                 listed=[]) for ip in BOTH])


def test_t10_the_error_is_switched_onward_even_if_there_is_a_route_back(replay):
    service, pair = Entry(300, 255), [Entry(7, 255), Entry(5000, 0)]
    replay.expect(answering(routes=SOURCES), [
        answered("ttl-expired", [Entry(label, 1), *beneath], ip(), "east", leaves)
        for ip in BOTH for label, beneath, leaves in [
            (SWAP, [300], [Entry(200, 254), service]),
            (PUSH, [], [Entry(900, 254), Entry(200, 254)]),
            (GROUP, [], [Entry(200, 254)]),
            (PHP, [], []),
            (PHP, [300], [service]),
            (SWAP, [7, Entry(5000, 0), 300], [Entry(200, 254), *pair, service])]])


def test_t10_a_uniform_php_writes_the_labels_ttl_into_the_error(replay_once):
    replay_once.expect(router(labels={PHP: out()}, icmp={}), [
        answered("ttl-expired", [Entry(PHP, 1)], ip(), "east", ttl=254) for ip in BOTH])


@pytest.mark.parametrize("routes, port", [(SOURCES, "edge"), ({}, "west")], ids=["route", "none"])
def test_t10_at_an_egress_or_a_break_the_error_is_not_switched(replay_once, routes, port):
    replay_once.expect(answering(routes=INGRESS | routes), [
        *[answered("ttl-expired", stack, ip(), port) for ip in BOTH for stack in (
            [Entry(POP, 1)], [Entry(POP, 1), POP], [Entry(7, 1), 5000], [Entry(BROKEN, 1)])],
        (rx([Entry(BROKEN, 1), 300], ipv4()), "ttl-expired")])


def test_t10_a_pipe_hides_the_core_but_not_the_egress(replay_once):
    replay_once.expect(answering({"ttl-model": "pipe"}, INGRESS | SOURCES), [
        *[answered("ttl-expired", [Entry(POP, 253)], ip(ttl=1), "edge") for ip in BOTH],
        (rx([Entry(SWAP, 255)], ipv4(ttl=1)), tx([Entry(200, 254)], ipv4(ttl=1)))])


def test_e6_no_route_is_answered_at_the_head_end_and_at_the_egress(replay):
    replay.expect(answering(routes=SOURCES), [
        answered("no-route", stack, ip(), "edge") for ip in BOTH for stack in ([], [POP])])


def test_m2_too_big_says_what_is_left_beneath_the_labels(replay):
    cases = []
    for ip in BOTH:
        for stack, port, leaves, mtu in [
                ([], "west", [], 1492), ([POP], "west", [], 1492),
                ([PUSH], "east", [Entry(900, 254), Entry(200, 254)], 1492),
                ([SWAP, 300, 300], "east", [Entry(200, 254), *[Entry(300, 255)] * 2], 1488),
                ([PHP], "east", [], 1500)]:
            cases.append(answered("mtu-exceeded", stack, of_size(ip, mtu + 6), port, leaves,
                                  listed=stack if ip is ipv4 else [], mtu=mtu))
    replay.expect(answering(), cases)


def test_m5_an_error_is_cut_to_fit_the_path_that_it_is_about(replay_once):
    config = answering(routes={}, ports={"east": {"mpls-mtu": 1204}})
    replay_once.expect(config, [answered("mtu-exceeded", [SWAP], of_size(ipv6, 1280), "east",
                                         [Entry(200, 254)], listed=[], mtu=1200, most=1200)])


@pytest.mark.parametrize("keys, sections, words", [
    ("mtu", {"routes": {"::/0": out()}}, "'mtu' of port 'east' from 1279"),
    ("mpls-mtu", {"routes": {"::/0": out(900, 200)}}, "from 1287 to 1288"),
    ("mpls-mtu", {"routes": {"::/0": {"group": "g"}}, "groups": {"g": {"members": ["a", "b"]}},
                  "lsps": {"a": out(200), "b": out(200, entropy=True)}}, "from 1291 to 1292"),
    ("mpls-mtu", {"routes": {"::/0": {"lsp": "a"}},
                  "lsps": {"a": out(200, **WEST, backup="b"), "b": out(900, 200)}}, "from 1287"),
    ("mpls-mtu", {"labels": {100: out(200, payload="ipv6")}}, "from 1283 to 1284")],
    ids=["plain", "labels", "group", "backup", "transit"])
def test_m5_a_path_that_leaves_ipv6_under_1280_bytes_is_refused(replay_once, keys, sections, words):
    short = int(words.split("from ")[1][:4])
    assert words in replay_once.refusal(router(ports={"east": {keys: short}}, **sections))
    replay_once.run(router(ports={"east": {keys: short + 1}}, **sections), west=[])


def test_e5_no_error_is_about_an_error(replay_once):
    def icmpv6(kind, *headers):
        inner = Raw(bytes([kind]) + bytes(7))
        for header in reversed(headers):
            inner = header / inner
        return ipv6(ttl=1, inner=inner, **({} if headers else {"nh": 58}))

    chains = [[], [IPv6ExtHdrDestOpt(nh=58)], [IPv6ExtHdrDestOpt(), IPv6ExtHdrFragment(nh=58, m=1)]]
    silent = [ipv4(ttl=1, inner=ICMP(type=kind), options=options)
              for kind in (3, 4, 5, 11, 12) for options in ([], [IPOption_NOP()] * 4)]
    silent += [ipv4(ttl=1, inner=Raw(), data=b"", proto=1)]
    silent += [icmpv6(kind, *chain) for kind in (1, 2, 3, 4, 127, 137) for chain in chains]
    queries = [ipv4(ttl=1, inner=ICMP(type=kind)) for kind in (0, 8, 13)]
    queries += [icmpv6(kind, *chain) for kind in (128, 129) for chain in chains]
    replay_once.expect(answering(), [*[(rx([], packet), "ttl-expired") for packet in silent],
                                     *[answered("ttl-expired", [], packet) for packet in queries]])


def test_e5_only_the_first_ipv4_fragment_gets_an_error(replay_once):
    replay_once.expect(answering(), [answered("ttl-expired", [], ipv4(ttl=1, flags="MF")),
                                     (rx([], ipv4(ttl=1, frag=1)), "ttl-expired")])


def test_e5_no_error_goes_to_an_address_that_is_not_one_hosts(replay_once):
    sources = [ipv4(src=source) for source in ("0.0.0.0", "127.0.0.1", "224.0.0.9", "240.0.0.1")]
    sources += [ipv6(src=source) for source in ("::", "::1", "ff0e::1", "fe80::1")]
    ours = [ipv4(src="10.0.1.1", ttl=1), ipv4(src="10.0.3.255", ttl=1),
            ipv6(src="2001:db8:2::1", ttl=1)]
    replay_once.expect(answering(), [
        *[(rx([Entry(SWAP, 1)], packet), "ttl-expired") for packet in sources],
        *[(rx([], packet), "ttl-expired") for packet in ours]])


def test_e5_multicast_gets_no_error_but_ipv6s_too_big(replay_once):
    big = of_size(ipv6, 1500, dst="ff0e::1")
    replay_once.expect(answering(), [
        *[(rx([Entry(SWAP, 1)], packet), "ttl-expired")
          for packet in (ipv4("239.1.1.1"), ipv4("255.255.255.255"), ipv6("ff0e::1"))],
        *[(rx([Entry(SWAP, 1)], ip(), to=MPLS_GROUP_MAC), "ttl-expired") for ip in BOTH],
        (rx([SWAP], of_size(ipv4, 1500, dst="239.1.1.1")), "mtu-exceeded"),
        answered("mtu-exceeded", [SWAP], big, "east", [Entry(200, 254)], listed=[], mtu=1496)])


@pytest.mark.parametrize("icmp, burst, in_half_a_second", [
    ({}, 1000, 500), ({"rate": 10}, 10, 5), ({"rate": 0}, 0, 0)], ids=["default", "10", "off"])
def test_e5_errors_keep_to_their_rate_by_the_captures_clock(replay_once, icmp, burst,
                                                            in_half_a_second):
    path, frame = replay_once.path("flood.pcap"), rx([], ipv4(ttl=1))
    with PcapWriter(str(path), linktype=1) as writer:
        writer.write_header(None)
        for usec in [0] * 1500 + [500_000] * 1500:
            writer.write_packet(frame, sec=1_700_000_000, usec=usec)
    totals = replay_once.run(answering(icmp=icmp), west=path).totals
    assert totals["dropped"] == {"ttl-expired": 3000}
    assert totals["generated"] == burst + in_half_a_second


@pytest.mark.parametrize("router_id, addresses, sources", [
    ("10.255.0.1", {"west": ["10.0.1.1/24", "192.0.2.1/24", "fe80::1/64", "2001:db8:1::1/64"]},
     ["192.0.2.1", "2001:db8:1::1"]),
    ("10.255.0.1", {"east": ["10.0.2.1/24", "2001:db8:2::1/64"]}, ["10.255.0.1", "2001:db8:2::1"]),
    ("2001:db8::ff", {"east": ["10.0.2.1/24", "2001:db8:2::1/64"]}, ["10.0.2.1", "2001:db8::ff"]),
    ("10.255.0.1", {"west": ["10.0.1.1/24", "fe80::1/64"]}, ["10.0.1.1", "::ffff:10.0.1.1"]),
    ("2001:db8::ff", {}, ["192.0.0.8", "2001:db8::ff"])],
    ids=["subnet", "ipv4-id", "ipv6-id", "only-ipv4", "only-ipv6"])
def test_an_error_comes_from_the_nearest_address_that_there_is(replay_once, router_id, addresses,
                                                               sources):
    ports = {name: {"addresses": addresses.get(name, [])} for name in PORT_MACS}
    replay_once.expect(router({"id": router_id}, ports, labels={SWAP: out(200)}, icmp={}), [
        answered("ttl-expired", [Entry(SWAP, 1)], ip(), "east", [Entry(200, 254)], source=source)
        for ip, source in zip(BOTH, sources)])


def test_r2_errors_have_the_address_mac_and_tag_of_a_sub_port(replay_once):
    mac, packet = "02:00:00:00:01:14", ipv4(ttl=1)
    config = router(
        ports={"west.20": {"parent": "west", "vlan": 20, "mac": mac, "mpls": True,
                           "addresses": "10.0.20.1/24"},
               "east.30": {"parent": "east", "vlan": 30}},
        neighbors=[{"port": "east.30", "address": "10.0.30.2", "mac": PEER_MACS["east"]}],
        labels={SWAP: out(200, port="east.30", via="10.0.30.2")}, icmp={},
        routes={"198.51.100.0/24": EAST})
    back = error("ttl-expired", packet, source="10.0.20.1")
    onward = error("ttl-expired", packet, [Entry(SWAP, 1)], source="10.0.20.1")
    replay_once.expect(config, [
        (rx([], packet, to=mac, vlans=[20]),
         ["ttl-expired", Sent("west", ethernet(mac, PEER_MACS["west"], [], back, [20]))]),
        (rx([Entry(SWAP, 1)], packet, to=mac, vlans=[20]),
         ["ttl-expired", tx([Entry(200, 254)], onward, vlans=[30])])])
