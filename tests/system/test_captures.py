"""Traffic captured from other vendors' routers, with tshark reading what went in and came out."""

from collections import Counter

import pytest
from scapy.utils import mac2str

from tests.system import tshark
from tests.system.frames import Entry, ipv6, of_size, rx
from tests.system.programs import shared_file
from tests.system.replay import DEFAULT_ROUTES, LOOKUP, out, read_pcap, router

FIELDS = ["frame.len", "frame.protocols", "eth.dst", "eth.type", "vlan.id", "mpls.label",
          "mpls.exp", "mpls.bottom", "mpls.ttl", "ip.ttl", "ip.checksum.status", "ipv6.hlim",
          "icmp.checksum.status", "icmpv6.checksum.status", "_ws.malformed"]
GOOD = "1"  # a checksum's status


def capture(name):
    return shared_file(f"captures/{name}")


def dissect(path, fields=FIELDS):
    return tshark.dissect(path, fields)


def replayed(replay, path, mac, ports=None, **sections):
    """Stands in for the router that had `mac`; returns the result and the east port's frames."""
    config = router(ports={"west": {"mac": mac}, "east": {"mtu": 1600}, **(ports or {})},
                    **sections)
    result = replay.run(config, west=path)
    sent = dissect(result.folder / "east.pcap")
    assert not any(frame["_ws.malformed"] for frame in sent)
    return result, sent


def columns(frames, *fields):
    return Counter(tuple(frame[field] for field in fields) for frame in frames)


def test_pings_under_one_label_are_popped_and_routed(replay):
    result, sent = replayed(replay, capture("MPLS_encapsulation.cap"), "c2:05:63:4d:00:00",
                            labels={18: LOOKUP}, routes=DEFAULT_ROUTES)
    assert result.totals["dropped"] == {"not-our-mac": 5}
    assert columns(sent, "eth.type", "ip.ttl", "ip.checksum.status", "icmp.checksum.status") == {
        ("0x0800", "253", GOOD, GOOD): 5}


def test_plain_replies_are_labeled_as_the_captured_router_labeled_the_requests(replay):
    path = capture("MPLS_encapsulation.cap")
    _, sent = replayed(replay, path, "c2:03:63:3e:00:00", routes={"192.168.10.0/24": out(18)})
    same = ["frame.len", "frame.protocols", "mpls.label", "mpls.exp", "mpls.bottom",
            "ip.checksum.status"]
    assert columns(sent, *same) == columns([f for f in dissect(path) if f["mpls.label"]], *same)
    assert columns(sent, "mpls.ttl", "ip.ttl") == {("252", "252"): 5}


@pytest.mark.parametrize("name, mac, fields, expected", [
    ("mpls-vpn-transport-vpn-labels.pcap", "00:16:c7:be:0e:c8",
     ["ip.ttl", "icmp.checksum.status"], ("253", "254", GOOD)),
    ("ipv6-over-mpls-6vpe.pcapng", "fa:16:3e:14:94:28",
     ["ipv6.hlim", "icmpv6.checksum.status"], ("62", "63", GOOD))], ids=["vpn", "6vpe"])
def test_php_does_what_the_captured_router_did_to_the_replies(replay, name, mac, fields, expected):
    path = capture(name)
    _, sent = replayed(replay, path, mac, labels={17: out()})
    replies = [frame for frame in dissect(path) if frame["eth.dst"] != mac]
    same = ["frame.len", "mpls.label", "mpls.bottom", "mpls.ttl", *fields]
    assert columns(sent, *same) == columns(replies, *same)
    assert columns(sent, "mpls.ttl", *fields) == {expected: 5}


def test_ipv6_leaves_a_6vpe_tunnel_from_a_pcapng_file(replay):
    _, sent = replayed(replay, capture("ipv6-over-mpls-6vpe.pcapng"), "fa:16:3e:14:94:28",
                       labels={17: LOOKUP, 19: LOOKUP}, routes=DEFAULT_ROUTES)
    assert columns(sent, "eth.type", "ipv6.hlim", "icmpv6.checksum.status") == {
        ("0x86dd", "62", GOOD): 5}


VLANS = {f"west.{vlan}": {"parent": "west", "vlan": vlan, "mpls": True} for vlan in (3199, 3399)}


def test_tagged_frames_with_wrong_ip_checksums_are_swapped(replay):
    path = capture("mpls-in-vlan.pcap")
    result = replay.run(router(ports={"west": {"mac": "00:08:e3:41:41:41", "mtu": 1600},
                                      "east": {"mtu": 1600}, **VLANS},
                               labels={16106: out(200), 254: out(201)}, routes=DEFAULT_ROUTES),
                        west=path)
    assert result.totals["dropped"] == {"bad-ip-checksum": 1}
    assert columns(dissect(result.folder / "east.pcap"), "vlan.id", "mpls.label", "mpls.ttl") == {
        ("", "200", "43"): 1, ("", "201,99", "59,60"): 1}


def test_tagged_frames_with_wrong_ip_checksums_are_not_routed(replay):
    result, _ = replayed(replay, capture("mpls-in-vlan.pcap"), "00:08:e3:41:41:41", VLANS,
                         labels=dict.fromkeys([16106, 254, 99], LOOKUP), routes=DEFAULT_ROUTES)
    assert result.totals["dropped"] == {"bad-ip-checksum": 3}


def test_a_pseudowire_crosses_a_swap_untouched(replay):
    path, mac = capture("EoMPLS.cap"), "cc:01:0d:5c:00:10"
    result, sent = replayed(replay, path, mac, labels={18: out(200)})
    arrived = [frame for frame in dissect(path) if frame["mpls.label"].startswith("18")]
    same = ["frame.len", "frame.protocols", "mpls.exp", "mpls.bottom", "ip.ttl"]
    assert columns(sent, *same) == columns(arrived, *same)
    assert columns(sent, "mpls.label", "mpls.ttl") == {("200", "253"): 11,
                                                       ("200,16", "253,255"): 23}
    assert [frame[18:] for frame in result.frames["east"]] == [
        frame[18:] for frame in read_pcap(path)
        if frame.startswith(mac2str(mac)) and frame[12:14] == b"\x88\x47"]


def test_a_pseudowire_is_not_mistaken_for_ip_at_an_egress(replay):
    result, sent = replayed(replay, capture("EoMPLS.cap"), "cc:01:0d:5c:00:10",
                            labels={18: LOOKUP, 16: LOOKUP}, routes=DEFAULT_ROUTES)
    assert result.totals["dropped"]["bad-payload"] == 23
    assert columns(sent, "ip.ttl", "ip.checksum.status") == {("253", GOOD): 11}


def test_traceroute_probes_expire_at_the_first_hop_and_the_others_go_on(replay):
    result, sent = replayed(replay, capture("traceroute_MPLS.cap"), "c2:0d:66:d7:00:00",
                            routes={"172.16.0.0/16": out(19, 22)})
    assert result.totals["dropped"] == {"ttl-expired": 3, "not-our-mac": 14}
    assert columns(sent, "mpls.label", "mpls.ttl", "ip.ttl", "ip.checksum.status") == {
        ("19,22", f"{ttl},{ttl}", str(ttl), GOOD): 3 for ttl in range(1, 5)}


def labeled_frames_over_ethernet(name):
    """The MPLS frames of a PPP capture (protocol 0281, RFC 3032 section 4.3)."""
    return [rx([], frame[4:], ethertype=0x8847) for frame in read_pcap(capture(name))
            if frame[2:4] == b"\x02\x81"]


def test_labeled_traceroute_probes_expire_by_their_label(replay):
    result = replay.run(router(labels={100704: out(200)}),
                        west=labeled_frames_over_ethernet("mpls-traceroute.pcap"))
    assert result.totals["dropped"] == {"ttl-expired": 3}
    assert columns(dissect(result.folder / "east.pcap"), "mpls.ttl", "ip.ttl") == {
        ("1", "2"): 3, ("2", "3"): 3}


ERROR_FIELDS = ["ip.dst", "ip.len", "icmp.type", "icmp.code", "icmp.checksum.status",
                "icmp.ext.version", "icmp.ext.checksum.status", "icmp.mpls.label", "icmp.mpls.exp",
                "icmp.mpls.s", "icmp.mpls.ttl", "udp.dstport", "_ws.malformed"]


def test_t9_expired_probes_get_the_answers_that_the_captured_router_gave(replay_once):
    probes = labeled_frames_over_ethernet("mpls-traceroute.pcap")[:3]
    result = replay_once.run(router(labels={100704: out(200)}, icmp={}), west=probes)
    theirs = [frame for frame in dissect(capture("mpls-traceroute.pcap"), ERROR_FIELDS)
              if frame["icmp.mpls.label"] == "100704"]
    assert len(theirs) == 3
    assert dissect(result.folder / "east.pcap", ERROR_FIELDS) == theirs


def test_t9_the_second_hop_of_a_vpn_answers_as_the_captured_router_did(replay_once):
    path = capture("traceroute_MPLS.cap")
    edge = router(ports={"west": {"mac": "c2:0d:66:d7:00:00"}},
                  routes={"172.16.0.0/16": out(19, 22)})
    probes = [rx([], frame[14:], ethertype=0x8847)
              for frame in replay_once.run(edge, west=path).frames["east"][:3]]
    result = replay_once.run(router(labels={19: out(19)}, icmp={}), west=probes)
    theirs = [frame for frame in dissect(path, ERROR_FIELDS) if frame["icmp.mpls.ttl"] == "1,1"]
    assert len(theirs) == 3
    assert dissect(result.folder / "east.pcap", ERROR_FIELDS) == theirs


def test_t8_tshark_finds_the_labels_in_an_icmpv6_error(replay_once):
    probe = rx([Entry(100, 1, 5), 300], of_size(ipv6, 400))
    result = replay_once.run(router(labels={100: out(200)}, icmp={}), west=[probe])
    expected = {"icmpv6.type": "3", "icmpv6.checksum.status": GOOD, "icmpv6.length": "16",
                "icmp.ext.checksum.status": GOOD, "icmp.mpls.label": "100,300",
                "icmp.mpls.exp": "5,0", "icmp.mpls.ttl": "1,64"}
    assert dissect(result.folder / "east.pcap", list(expected)) == [expected]


def test_lsp_pings_cross_a_transit_router(replay):
    frames = [frame for name in ("lspping-fec-ldp.pcap", "lspping-fec-rsvp.pcap")
              for frame in labeled_frames_over_ethernet(name)]
    result = replay.run(router(labels={100688: out(200), 100704: out(201)}), west=frames)
    assert result.totals["dropped"] == {"unknown-label": 1}
    pings = [frame for frame in dissect(result.folder / "east.pcap")
             if frame["frame.protocols"].endswith("mpls-echo")]
    assert columns(pings, "mpls.label", "mpls.ttl") == {("200", "254"): 5, ("201", "254"): 5}


@pytest.mark.parametrize("name, mac, address, delivered", [
    ("LDP_adjacency.cap", "c2:03:63:3e:00:00", "10.0.1.1/24", 26 + 18 + 8),
    ("mpls-te-rsvp-te-resv-message-pe1-p1.pcap", "52:54:00:08:53:a6", "192.168.12.1/24", 1),
    ("bfd-control-message.pcapng", "fa:16:3e:9e:01:8f", "192.168.12.2/24", 1),
    ("bfd-multihop.pcap", "44:4c:a8:a5:16:1b", "101.0.0.1/24", 12)],
    ids=["ldp", "rsvp", "bfd", "bfd-multihop"])
def test_control_traffic_for_the_router_is_delivered(replay, name, mac, address, delivered):
    config = router(ports={"west": {"mac": mac, "addresses": address}}, routes=DEFAULT_ROUTES)
    config["neighbors"] = [entry for entry in config["neighbors"] if entry["port"] != "west"]
    totals = replay.run(config, west=capture(name)).totals
    assert (totals["sent"], totals["delivered"]) == (0, delivered)


def test_a_ppp_capture_is_refused_by_name(replay_once):
    message = replay_once.refusal(router(), [("west", capture("mpls-traceroute.pcap"))])
    assert "mpls-traceroute.pcap" in message and "PPP" in message
