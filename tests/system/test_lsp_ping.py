"""The LSP ping responder in `shunt replay`, with tshark reading its replies."""

import struct

import pytest
from scapy.layers.inet import UDP

from tests.system.echoes import (
    BGP, GENERIC, ONLY_IF_EXPIRED, PORT, SENDER, SENDER6, SENDER_PORT, VALIDATE, adjacency, mapping,
    message, nil, packed, prefix, prefix_segment, request, request6, targets, tlv)
from tests.system.frames import Entry, ipv4, rx, tx
from tests.system.programs import run_shunt
from tests.system.replay import DEFAULT_ROUTES, DELIVERED, LOOKUP, WEST, out, router, write_yaml
from tests.system.test_captures import GOOD, capture, labeled_frames_over_ethernet
from tests.system.tshark import dissect

OWN, FAR, OTHER, STRANGE = "10.255.0.1/32", "10.255.0.7/32", "10.255.0.8/32", "10.255.0.9/32"
ROUTER = router(
    neighbors=[{"port": "east", "address": "2001:db8:2::2", "mac": "02:00:00:00:02:02"}],
    lsps={"upper": out(201), "lower": {**WEST, "out": [202, 900]},
          "cut": out(209, via="10.0.2.99", backup="upper")},
    groups={"both": {"members": ["upper", "lower"]}},
    labels={100: out(200), 101: out(), 102: LOOKUP, 103: {"group": "both"},
            104: out(204, fec=f"ldp:{FAR}"), 105: {**LOOKUP, "fec": OTHER},
            106: {**LOOKUP, "ttl-model": "pipe"}, 107: out(207, via="10.0.2.99"),
            108: out(208, via="2001:db8:2::2"), 109: {"lsp": "cut"}},
    routes=DEFAULT_ROUTES)
FOR_US, FOR_FAR = targets(prefix(OWN)), targets(prefix(FAR))
CODES = ["mpls_echo.return_code", "mpls_echo.return_subcode"]


def expiring(*labels):
    return [Entry(label, ttl=1) for label in labels]


def replies(replay, frames, *fields, config=ROUTER):
    """Returns these fields of each reply. All the frames must have been for the router."""
    result = replay.run(config, west=frames)
    assert result.totals["delivered"] == len(frames)
    rows = dissect(result.folder / "east.pcap", [*fields, "udp.checksum.status", "_ws.malformed"])
    assert {(row["udp.checksum.status"], row["_ws.malformed"]) for row in rows} == {(GOOD, "")}
    return [tuple(row[field] for field in fields) for row in rows]


def check(replay, cases, fields=CODES, **header):
    """Each case is a stack, the request's TLVs, and the fields of its reply."""
    frames = [rx(stack, request(message(tlvs, **header))) for stack, tlvs, *_ in cases]
    assert replies(replay, frames, *fields) == [tuple(map(str, case[2:])) for case in cases]


def test_o1_a_request_is_caught_wherever_its_lsp_or_its_ttl_ends(replay):
    data = message(FOR_US)
    lenient = ipv4("127.9.9.9", inner=UDP(sport=SENDER_PORT, dport=PORT), data=data)
    stacks = [[], [102], expiring(102), [106], [102, 106], [1, 102], expiring(100), expiring(999),
              [Entry(100, ttl=0)], [Entry(102, ttl=1), 999], [106, Entry(999, ttl=1)],
              [102, 7, Entry(555, ttl=0)], [7, Entry(555, ttl=0)]]
    frames = [rx(stack, packet) for stack in stacks
              for packet in (request(data), request6(data), lenient)]
    frames += [rx([0], request(data)), rx([2], request6(data))]
    totals = replay.run(ROUTER, west=frames).totals
    assert (totals["delivered"], totals["generated"]) == (len(frames), len(frames))


def test_o1_other_requests_are_switched_or_dropped_but_never_routed(replay):
    packet = request(message(FOR_US))
    replay.expect(ROUTER, [(rx([100], packet), tx([Entry(200, 63)], packet)),
                           (rx([999], packet), "unknown-label"),
                           (rx([106, 999], packet), "unknown-label")])
    replay.expect(ROUTER, [(rx([], packet, "edge"), "martian-destination"),
                           (rx([], request6(message(FOR_US)), "edge"), "martian-destination")],
                  port="edge")


@pytest.mark.parametrize("name, label", [("lspping-fec-ldp.pcap", 100688),
                                         ("lspping-fec-rsvp.pcap", 100704)])
def test_o2_captured_requests_are_answered_as_the_real_egress_did(replay_once, name, label):
    same = ["ip.src", "ip.dst", "ip.len", "ip.dsfield", "udp.srcport", "udp.dstport",
            *(f"mpls_echo.{field}" for field in (
                "version", "flags", "msg_type", "reply_mode", "return_code", "sender_handle",
                "sequence", "timestamp_sent"))]
    real = [tuple(row.values()) for row in dissect(capture(name), same)
            if row["mpls_echo.msg_type"] == "2"]
    requests = [frame for frame in labeled_frames_over_ethernet(name)
                if frame[40:42] == struct.pack("!H", PORT)]
    config = router({"id": "10.20.0.1"}, {"edge": {"addresses": ["10.0.3.1/24", "12.1.1.1/32"]}},
                    labels={label: LOOKUP}, routes=DEFAULT_ROUTES)
    assert len(real) == 5
    assert replies(replay_once, requests, *same, config=config) == real


def test_o2_the_reply_returns_to_the_sender_with_the_time_of_arrival(replay_once):
    frames = [rx([102], wrap(message(FOR_US, mode=mode)))
              for wrap in (request, request6) for mode in (2, 3)]
    fields = ["ip.src", "ip.dst", "ip.ttl", "ip.opt.ra", "ipv6.src", "ipv6.dst", "ipv6.hlim",
              "ipv6.opt.router_alert", "udp.srcport", "udp.dstport", "mpls_echo.timestamp_rec"]
    ends = [f"10.255.0.1 {SENDER} 255", f"10.255.0.1 {SENDER} 255 0",
            f"2001:db8:1::1 {SENDER6} 255", f"2001:db8:1::1 {SENDER6} 255 69"]
    assert [" ".join(filter(None, row)) for row in replies(replay_once, frames, *fields)] == [
        f"{ip} {PORT} {SENDER_PORT} Nov 14, 2023 22:13:20.00000{n}000 UTC"
        for n, ip in enumerate(ends)]


def test_o2_some_messages_get_no_reply(replay_once):
    good = message(FOR_US)
    packets = [request(data) for data in (
        message(FOR_US, mode=1), message(FOR_US, mode=4), message(mode=1), message(kind=2),
        message(FOR_US, kind=3), message(FOR_US, flags=ONLY_IF_EXPIRED), good[:31], b"")]
    packets += [request(good, chksum=1), request(good, len=200), request(good, dst="10.0.1.1"),
                request(good, src="127.0.0.1"), request(good, src="224.0.0.5")]
    frames = [rx([102], packet) for packet in packets] + [rx(expiring(*[100] * 41), request(good))]
    result = replay_once.expect(ROUTER, [(frame, DELIVERED) for frame in frames])
    assert result.totals["generated"] == 0


def test_o2_pad_and_tos_are_obeyed(replay_once):
    check(replay_once, [
        (expiring(102), FOR_US + tlv(3, b"\x01" + b"\xab" * 99), "", 60, "0xc0"),
        (expiring(102), FOR_US + tlv(3, b"\x02" + b"\xab" * 99), "ab" * 99, 164, "0xc0"),
        (expiring(102), FOR_US + tlv(10, b"\x28\0\0\0"), "", 60, "0x28"),
    ], ["mpls_echo.tlv.pad_padding", "ip.len", "ip.dsfield"], flags=ONLY_IF_EXPIRED)


def test_o3_an_egress_checks_the_fec(replay_once):
    vpn = tlv(6, bytes(8) + packed("10.255.0.1") + b"\x20")
    ours = [prefix(OWN), prefix(OWN, BGP), prefix(OWN, GENERIC), prefix_segment(OWN),
            prefix("10.0.2.1/32"), prefix("10.0.2.0/24"), prefix("2001:db8:2::1/128"),
            prefix_segment("2001:db8:2::/64"), adjacency("10.0.1.2", "10.0.1.1"), nil(3),
            nil(0) + prefix(STRANGE), prefix(STRANGE) + prefix(OWN)]
    strange = [prefix(STRANGE), prefix("10.255.0.0/24"), prefix("224.0.0.5/32"), vpn,
               adjacency("10.0.1.1", "10.0.1.2"), prefix("::/0")]
    check(replay_once, [
        *[(stack, targets(fec), 3, 1) for fec in ours for stack in ([], [0], [102])],
        *[(stack, targets(fec), 4, 1) for fec in strange for stack in ([], [102], [105])],
        ([102, 0], targets(prefix(OWN), nil(0)), 3, 2),
        ([105], targets(prefix(OTHER)), 3, 1),
        ([102, 105], targets(prefix(OTHER)), 3, 1),
        ([105], FOR_US, 10, 1),
        ([102], targets(prefix(OTHER)), 10, 1),
        ([], FOR_FAR, 10, 1)])


def test_o3_depth_counts_from_the_bottom(replay_once):
    check(replay_once, [
        (expiring(*stack), FOR_FAR, code, depth) for stack, code, depth in [
            ([100], 8, 1), ([101], 8, 1), ([103], 8, 1), ([100, 999, 999], 8, 3),
            ([102, 100], 8, 1), ([1, 100, 16], 8, 2), ([100] * 40, 8, 40), ([107], 9, 1),
            ([999], 11, 1), ([999, 100], 11, 2), ([102, 999], 11, 1)]])


def test_o3_a_transit_router_checks_the_fec_of_a_label_that_has_one(replay_once):
    def case(stack, fecs, expected, *verdict):
        tlvs = targets(*map(prefix, fecs)) + mapping("10.0.1.1", expected)
        return expiring(*stack), tlvs, *verdict

    check(replay_once, [
        case([104], [FAR], [104], 8, 1),
        case([104], [OTHER], [104], 10, 1),
        case([104], [STRANGE], [104], 4, 1),
        case([100], [STRANGE], [100], 8, 1),
        case([104, 16], [STRANGE], [104, 16], 8, 2),
        case([104], [FAR, STRANGE], [104, 3], 8, 1),
        case([104], [STRANGE, FAR], [104, 3], 4, 2)], flags=VALIDATE)


def test_o3_malformed_requests_get_code_1(replay_once):
    whole = message(FOR_FAR, mapping("10.0.1.1", [100]))
    cuts = [whole[:size] for size in range(32, len(whole)) if size != len(message(FOR_FAR))]
    faults = [message(FOR_US, version=2), message(FOR_US, mode=0), message(FOR_US, mode=99),
              message(targets()), message(FOR_US, FOR_US), message(FOR_US, tlv(3, b"")),
              message(FOR_US, tlv(10, b"\x28")), message(targets(tlv(1, bytes(4)))),
              message(targets(tlv(1, packed("10.0.0.0") + b"\x21"))),
              message(FOR_US, mapping("10.0.1.1"), mapping("10.0.1.1"))]
    frames = [rx([102], request(data)) for data in cuts + faults]
    assert replies(replay_once, frames, *CODES, "mpls_echo.sender_handle") == [
        ("1", "0", "0x00001234")] * len(frames)


def test_o3_unknown_tlvs_come_back_unless_they_are_optional(replay_once):
    check(replay_once, [
        ([102], FOR_US + tlv(32767, b"abcd"), 2, 0, 32767),
        ([102], tlv(99, b"abcd") + FOR_US + tlv(32768, b"") + tlv(98, b"abcd"), 2, 0, "99,98"),
        ([102], targets(tlv(999, b"abcd")), 2, 0, 1),
        ([102], tlv(32768, b"abcde") + FOR_US + tlv(5, bytes(4)), 3, 1, ""),
    ], [*CODES, "mpls_echo.tlv.errored.type"])


def test_o3_downstream_mappings_say_where_each_label_leads(replay_once):
    ask = FOR_FAR + mapping("224.0.0.2", numbered=False)
    check(replay_once, [
        (expiring(100), ask, 8, "10.0.2.2", "", 1500, 200, 1),
        (expiring(101, 16), ask, 8, "10.0.2.2", "", 1500, "3,16", "0,1"),
        (expiring(102, 100, 16), ask, 8, "10.0.2.2", "", 1500, "200,16", "0,1"),
        (expiring(103), ask, 8, "10.0.2.2,10.0.1.2", "", "1500,1500", "201,202,900", "1,0,1"),
        (expiring(109), ask, 8, "10.0.2.2", "", 1500, 201, 1),
        (expiring(108), ask, 8, "", "2001:db8:2::2", 1500, 208, 1),
        (expiring(100), FOR_FAR, 8, "", "", "", "", ""),
        ([102], FOR_US + mapping("224.0.0.2", numbered=False), 3, "", "", "", "", ""),
    ], [CODES[0], "mpls_echo.tlv.dd_map.int_ip", "mpls_echo.tlv.dd_map.int_ipv6",
        "mpls_echo.lspping.tlv.dd_map.mtu", "mpls_echo.subtlv.label", "mpls_echo.subtlv.s_bit"])


def test_o3_a_mapping_of_the_old_form_is_answered_in_kind(replay_once):
    check(replay_once, [
        (expiring(100, 16), FOR_FAR + mapping("10.0.1.1", [100, 16], old=True),
         8, "10.0.2.2", "200,16", "1,0"),
        (expiring(100), FOR_FAR + mapping("10.0.1.1", [101], old=True), 5, "", "", ""),
    ], [CODES[0], *(f"mpls_echo.tlv.ds_map.{field}"
                    for field in ("int_ip", "mp_label", "mp_proto"))])


def test_o3_a_request_that_came_another_way_than_expected_is_told_how(replay_once):
    check(replay_once, [
        (expiring(100), FOR_FAR + mapping("10.0.1.1", [3, 100]), 8, "", ""),
        (expiring(100, 7, 555), FOR_FAR + mapping("10.0.1.1", [100]), 8, "", ""),
        (expiring(100), FOR_FAR + mapping("10.255.0.1", [100], numbered=False), 8, "", ""),
        (expiring(100), FOR_FAR + mapping("10.0.1.1", [100], flags=2), 8, "10.0.1.1", 100),
        (expiring(100), FOR_FAR + mapping("127.0.0.1", numbered=False), 6, "10.0.1.1", 100),
        (expiring(100), FOR_FAR + mapping("10.0.2.1", [100]), 5, "10.0.1.1", 100),
        (expiring(100), FOR_FAR + mapping("10.255.0.2", [100], numbered=False), 5, "10.0.1.1", 100),
        (expiring(100, 16), FOR_FAR + mapping("10.0.1.1", [100]), 5, "10.0.1.1", "100,16"),
        ([], FOR_US + mapping("10.0.1.1", [3]), 3, "", ""),
        ([], FOR_US + mapping("10.0.1.1", [102]), 5, "10.0.1.1", ""),
    ], [CODES[0], "mpls_echo.tlv.ilso_ipv4.int_addr", "mpls_echo.tlv.ilso_ipv4.label"])


def test_a_wrong_fec_is_refused_at_its_line(tmp_path):
    wrong = ["10.0.0.1/24", "rsvp:10.0.0.1", "ldp:", "10.0.0.0/33", ["10.0.0.1"], None]
    labels = {100 + n: {**LOOKUP, "fec": fec} for n, fec in enumerate(wrong)}
    path = write_yaml(tmp_path / "router.yaml", router(labels=labels))
    lines = [n for n, line in enumerate(path.read_text().splitlines(), 1) if "fec:" in line]
    done = run_shunt("check", path)
    assert done.returncode == 1
    assert [n for n in lines if f"{path}:{n}: fec " in done.stderr] == lines


@pytest.mark.parametrize("command", ["ping", "traceroute"])
def test_wrong_options_are_refused_before_any_router_is_asked(tmp_path, command):
    for words, named in [("", "one LSP"), ("a b", "one LSP"), ("a -c 0", "--count"),
                         ("a -t 256", "--ttl"), ("a -s 1e9", "--size"), ("a -W 21", "--timeout"),
                         ("a -W 1e300", "--timeout"), ("a -i soon", "--interval"),
                         ("a --source r1", "--source"), ("a --fec 10.0.0.1/8", "--fec"),
                         ("a -c", "--count"), ("a -x", "-x"), ("a --loud", "--loud")]:
        done = run_shunt("--socket", tmp_path / "absent.sock", command, *words.split())
        assert (done.returncode, done.stdout) == (2, "") and named in done.stderr, words
