"""Rules Q: classes of service under the three models of RFC 3270, and routes that steer them."""

import json
import struct
from functools import cache

import pytest

from tests.system.frames import DATA, OPAQUE, Entry, ipv4, ipv6, of_size, rx, tx
from tests.system.programs import run_shunt
from tests.system.replay import DEFAULT_ROUTES, EAST, LOOKUP, WEST, out, router, write_yaml
from tests.system.tshark import dissect

# RFCs 2474, 2597 and 3246
EF, AF41, AF42, CS3 = 46, 34, 36, 24
VOICE, VIDEO = 5, 4
CLASSES = {"voice": {"tc": VOICE, "dscp": ["ef"]},
           "video": {"tc": VIDEO, "dscp": ["af41", "AF42", "32-33"]}}
TC_OF = {EF: VOICE, AF41: VIDEO, AF42: VIDEO, 32: VIDEO, 33: VIDEO}
DSCP_OF = [0, 8, 16, CS3, AF41, EF, 48, 56]
MODELS = ["pipe", "short-pipe", "uniform"]
SWAP, PHP, POP, SWAP_AND_PUSH, PHP_BY_LSP = 100, 101, 102, 103, 104
# A priority tag takes a frame through the full lane.
LANES = [{}, {"vlans": [0]}]


@cache
def v4(dscp, ecn=0, **fields):
    return ipv4(tos=dscp << 2 | ecn, **fields)


@cache
def v6(dscp, ecn=0, **fields):
    return ipv6(tc=dscp << 2 | ecn, fl=0xfffff, **fields)


def everywhere(target):
    return {"0.0.0.0/0": target, "::/0": target}


def modeled(model, routes=DEFAULT_ROUTES, settings=None, **sections):
    labels = {SWAP: out(200), PHP: out(), POP: LOOKUP, SWAP_AND_PUSH: out(900, 200),
              PHP_BY_LSP: {"lsp": "bare"}}
    return router({"class-model": model, **(settings or {})}, classes=CLASSES, labels=labels,
                  routes=routes, lsps={"bare": out()}, **sections)


@pytest.mark.parametrize("labels", [[200], [900, 200]])
def test_q1_the_head_end_sets_every_labels_tc_from_the_dscp(replay, labels):
    replay.expect(router(classes=CLASSES, routes=everywhere(out(*labels))), [
        (rx([], ip(dscp, dscp % 4), **lane),
         tx([Entry(label, 63, TC_OF.get(dscp, 0)) for label in labels], ip(dscp, dscp % 4, ttl=63)))
        for dscp in range(64) for ip in (v4, v6) for lane in LANES])


def test_q1_without_a_map_every_dscp_gets_tc_0(replay):
    replay.expect(router(routes=everywhere(out(200))), [
        (rx([], ip(dscp), **lane), tx([Entry(200, 63)], ip(dscp, ttl=63)))
        for dscp in range(64) for ip in (v4, v6) for lane in LANES])


@pytest.mark.parametrize("model", MODELS)
def test_q1_a_swap_keeps_the_top_tc_whatever_lies_beneath(replay, model):
    replay.expect(modeled(model), [
        (rx([Entry(label, tc=tc), *deeper], v4(EF), **lane),
         tx([*(Entry(new, 63, tc) for new in pushed), *deeper], v4(EF)))
        for label, pushed in ((SWAP, [200]), (SWAP_AND_PUSH, [900, 200]))
        for tc in range(8) for deeper in ([], [Entry(300, tc=2)]) for lane in LANES])


def test_q1_entropy_pairs_and_fragments_have_the_class_too(replay_once):
    config = router(classes=CLASSES, routes=everywhere(out(200, entropy=True)))
    result = replay_once.run(config, west=[rx([], v4(EF)),
                                           rx([], of_size(ipv4, 1500, tos=EF << 2, flags=0))])
    assert dissect(result.folder / "east.pcap", ["mpls.exp"]) == [{"mpls.exp": "5,5,5"}] * 3


def popped(expose_dscp, expose_tc):
    """Every kind of pop, with every TC. The two functions say what the exposed header then has."""
    cases = []
    for tc in range(8):
        for lane in LANES:
            cases += [(rx([Entry(label, tc=tc)], ip(dscp, ecn), **lane),
                       tx([], ip(expose_dscp(tc, dscp), ecn, ttl=63)))
                      for label in (PHP, PHP_BY_LSP, POP) for ip in (v4, v6)
                      for dscp, ecn in ((0, 3), (AF42, 1), (EF, 2), (63, 0))]
            cases += [(rx([Entry(label, tc=tc), Entry(SWAP, tc=2), Entry(300, tc=6)], DATA, **lane),
                       tx([Entry(top, 63, expose_tc(tc, 2)), Entry(300, tc=6)], DATA))
                      for label, top in ((PHP, SWAP), (POP, 200), (0, 200))]
            cases.append((rx([Entry(POP, tc=tc), 7, 5000, POP], v4(EF), **lane),
                          tx([], v4(expose_dscp(tc, EF), ttl=63))))
    return cases


@pytest.mark.parametrize("model", ["pipe", "short-pipe"])
def test_q2_q3_the_pipes_leave_what_is_exposed_alone(replay, model):
    replay.expect(modeled(model), popped(lambda tc, dscp: dscp, lambda tc, inner: inner))


@pytest.mark.parametrize("model, tc", [("pipe", VIDEO), ("short-pipe", VOICE)])
def test_q2_q3_the_model_decides_the_class_in_which_a_packet_goes_on(replay, model, tc):
    replay.expect(modeled(model, everywhere(out(200))), [
        (rx([Entry(POP, tc=VIDEO)], ip(EF), **lane), tx([Entry(200, 63, tc)], ip(EF, ttl=63)))
        for ip in (v4, v6) for lane in LANES])


def test_q4_uniform_writes_the_popped_class_into_what_is_exposed(replay):
    replay.expect(modeled("uniform"), popped(
        lambda tc, dscp: dscp if TC_OF.get(dscp, 0) == tc else DSCP_OF[tc], lambda tc, inner: tc))


def test_q4_the_checksum_is_right_whatever_it_was(replay_once):
    def packet(identification, dscp):
        header = bytearray(plain[:20])
        header[1] = dscp << 2
        header[4:6], header[10:12] = struct.pack("!H", identification), b"\0\0"
        header[10:12] = struct.pack("!H", -sum(struct.unpack("!10H", header)) % 0xffff)
        return bytes(header) + plain[20:]

    plain = ipv4()
    config = modeled("uniform", settings={"ttl-model": "short-pipe"})
    for tc, before, after in ((VOICE, 0, EF), (0, EF, 0)):
        # The identifications around the one at which the sum wraps.
        wrap = int.from_bytes(packet(0, before)[10:12], "big")
        replay_once.expect(config, [
            (rx([Entry(PHP, tc=tc)], packet(n % 2**16, before)), tx([], packet(n % 2**16, after)))
            for n in range(wrap - 300, wrap + 300)])


def test_q4_tshark_accepts_remarked_packets_and_their_fragments(replay_once):
    config = modeled("uniform", ports={"east": {"mtu": 1280}})
    packets = [v4(0, 1), v4(0, 1, options=b"\x01" * 4), of_size(ipv4, 1400, tos=1, flags=0)]
    result = replay_once.run(config, west=[rx([Entry(label, tc=VOICE)], packet)
                                           for label in (PHP, POP) for packet in packets])
    wanted = {"ip.dsfield.dscp": "46", "ip.dsfield.ecn": "1", "ip.checksum.status": "1"}
    assert dissect(result.folder / "east.pcap", wanted) == [wanted] * 8


def test_q4_a_cut_header_and_a_router_alert_are_not_written_down(replay):
    config = modeled("uniform", settings={"ttl-model": "short-pipe"})
    replay.expect(config, [
        (rx([Entry(PHP, tc=VOICE)], v4(0)[:19]), tx([], v4(0)[:19], ethertype=0x0800)),
        (rx([Entry(1, tc=VOICE), Entry(SWAP, tc=2)], OPAQUE),
         tx([Entry(1, 63, VOICE), Entry(200, 63, 2)], OPAQUE))])


def test_q4_the_mark_of_a_bypass_is_neither_copied_nor_written_over(replay, tmp_path):
    network = write_yaml(tmp_path / "network.yaml", {"version": 1, "nodes": {"r1": {}}})
    mark = 6
    replay.expect(modeled("uniform", settings={"bypass-tc": mark}, network=str(network)), [
        (rx([Entry(PHP, tc=mark), Entry(300, tc=VOICE)], OPAQUE),
         tx([Entry(300, 63, VOICE)], OPAQUE)),
        (rx([Entry(PHP, tc=mark), Entry(300, tc=mark), Entry(400, tc=VOICE)], OPAQUE),
         tx([Entry(300, 63, mark), Entry(400, tc=VOICE)], OPAQUE)),
        (rx([Entry(POP, tc=mark), Entry(SWAP, tc=2)], OPAQUE), tx([Entry(200, 63, 2)], OPAQUE)),
        *((rx([Entry(label, tc=mark)], ip(AF42)), tx([], ip(AF42, ttl=63)))
          for label in (PHP, POP) for ip in (v4, v6))])


def steering(own):
    steered = {**own, "classes": {"voice": {"lsp": "fast"}, "4": {"group": "wide"}}}
    return router(classes=CLASSES, labels={POP: LOOKUP},
                  lsps={"fast": {**WEST, "out": 501}, "other": out(502)},
                  groups={"wide": {"members": "other"}},
                  routes={**everywhere(steered), "203.0.113.0/24": EAST})


@pytest.mark.parametrize("own", [[], [900, 200]])
def test_a_route_steers_classes_onto_lsps_and_groups(replay, own):
    ways = {EF: ([Entry(501, 63, VOICE)], "west"), AF42: ([Entry(502, 63, VIDEO)], "east"),
            CS3: ([Entry(label, 63) for label in own], "east")}
    replay.expect(steering(out(*own)), [
        *((rx([], ip(dscp), **lane), tx(stack, ip(dscp, ttl=63), port))
          for dscp, (stack, port) in ways.items() for ip in (v4, v6) for lane in LANES),
        (rx([Entry(POP, tc=VOICE)], v4(0)), tx([Entry(501, 63, VOICE)], v4(0, ttl=63), "west")),
        (rx([], v4(EF, dst="203.0.113.1")), tx([], v4(EF, dst="203.0.113.1", ttl=63))),
        (rx([], v4(EF, ttl=1)), "ttl-expired")])


def test_a_trace_tells_the_class_the_steering_and_the_remarking(tmp_path):
    config = steering(EAST)
    config["router"]["class-model"] = "uniform"
    path = write_yaml(tmp_path / "router.yaml", config)

    def trace(options):
        return run_shunt("trace", "--config", path, "--port", "west", *options.split())

    answer = json.loads(trace("--destination 192.0.2.1 --dscp EF --json").stdout)
    first, route, lsp, _ = answer["steps"]
    assert first == {"step": "class", "class": "voice", "tc": VOICE, "dscp": EF}
    assert (route["steered"], lsp["lsp"]) == (True, "fast")
    words = trace(f"--labels {POP} --class {VIDEO}").stdout
    assert f"video (TC 4), by label {POP}" in words and "split over a group" in words
    assert "video (TC 4), written as DSCP 34" in words
    assert trace("--destination 192.0.2.1 --dscp 64").returncode == 2


FILE = """version: 1
router: {{name: r1, id: 10.255.0.1{router}}}
network: network.yaml
ports: {{east: {{device: tap:east, mpls: true}}, thin: {{device: tap:thin, mtu: 1280}}}}
lsps: {{fast: {{port: east, via: 10.0.2.2, out: 21}}, slim: {{port: thin, via: 10.0.3.2, out: 22}}}}
routes:
  ::/0: {{lsp: fast, classes: {steers}}}
classes:
  voice: {{tc: 5, dscp: ef}}
  {more}
"""
ROUTER_LINE, ROUTE_LINE, CLASS_LINE = 2, 7, 10


def check(folder, router="", steers="", more=""):
    write_yaml(folder / "network.yaml", {"version": 1, "nodes": {"r1": {}}})
    (folder / "router.yaml").write_text(FILE.format(router=router, steers=steers, more=more))
    return run_shunt("check", folder / "router.yaml")


@pytest.mark.parametrize("key, line, text, words", [
    *(("more", CLASS_LINE, *case) for case in [
        ("video: {dscp: af41}", "'tc'"),
        ("video: {tc: 8}", "from 0 to 7"),
        ("video: {tc: 5}", "TC 5 already belongs to class 'voice' on line 9"),
        ("voice: {tc: 4}", "already defined on line 9"),
        ("video: {tc: 4, dscp: 40-47}", "DSCP ef is already in class 'voice' on line 9"),
        *((f"video: {{tc: 4, dscp: [{dscp}]}}", "0 to 63")
          for dscp in ("64", "-1", "af44", "34-32", "1-2-3", "1-", "[1]", "''", "1.5", "2" * 30)),
        ("default: {tc: 4}", "always TC 0"),
        ("3: {tc: 3}", "a number means a TC"),
        ("bulk: {tc: 1}", "TC 1 marks the labels of bypasses")]),
    *(("steers", ROUTE_LINE, *case) for case in [
        ("{vioce: {lsp: fast}}", "did you mean 'voice'"),
        ("{voice: {lsp: fats}}", "did you mean 'fast'"),
        ("{8: {lsp: fast}}", "from 0 to 7"),
        ("{1: {lsp: fast}}", "TC 1 marks the labels of bypasses"),
        ("{default: {lsp: fast}}", "where the route itself leads"),
        ("{voice: {lsp: fast}, 5: {lsp: fast}}", "already steered"),
        ("{voice: fast}", "{lsp: NAME} or {group: NAME}"),
        ("{voice: {via: 10.0.2.2}}", "name an 'lsp' or a 'group'"),
        ("[voice]", "like {voice: {lsp: fast}}"),
        ("{voice: {lsp: slim}}", "IPv6 needs 1280 bytes")]),
    ("router", ROUTER_LINE, ", class-model: pip", "did you mean 'pipe'"),
    ("router", ROUTER_LINE, ", bypass-tc: 0", "from 1 to 7"),
    ("router", CLASS_LINE - 1, ", bypass-tc: 5", "TC 5 marks the labels of bypasses")])
def test_a_wrong_map_is_refused_with_its_line(tmp_path, key, line, text, words):
    process = check(tmp_path, **{key: text})
    assert process.returncode == 1
    [error] = process.stderr.splitlines()
    assert error.startswith(f"{tmp_path}/router.yaml:{line}: ") and words in error


@pytest.mark.parametrize("settings", [", bypass-tc: 2", ", bypass: false"])
def test_tc_1_is_free_once_bypasses_do_not_use_it(tmp_path, settings):
    process = check(tmp_path, settings, "{bulk: {lsp: fast}}", "bulk: {tc: 1, dscp: [LE, 0x8 - 9]}")
    assert process.returncode == 0, process.stderr


def test_steering_a_class_that_no_packet_has_is_warned_of(tmp_path):
    process = check(tmp_path, steers="{3: {lsp: fast}}")
    assert process.returncode == 0 and "no packet has class '3'" in process.stderr
