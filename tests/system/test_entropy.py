"""Rules L9 to L11 and H9: entropy labels (RFC 6790), and the other special labels."""

import struct

from tests.system.frames import OPAQUE, Entry, flows, ipv4, ipv6, of_size, rx, tx
from tests.system.replay import DEFAULT_ROUTES, LOOKUP, out, router
from tests.system.splitting import GROUP_LABEL, assert_shares, group_router, members_taken

SWAP, PHP, POP, PIPE_POP, IPV4_POP = 100, 101, 102, 103, 104
PIPE = {"ttl-model": "pipe"}
LABELS = {SWAP: out(200), PHP: out(**{"ttl-model": "uniform"}), POP: LOOKUP,
          PIPE_POP: {**LOOKUP, **PIPE}, IPV4_POP: {**LOOKUP, "payload": "ipv4"}}
EGRESS = router(labels=LABELS, routes=DEFAULT_ROUTES)
ENTROPY = Entry(5000, 0)


def entropy_of(frame):
    """The label after the first label 7."""
    labels = [word >> 12 for word, in struct.iter_unpack("!I", frame[14:][:len(frame) - 14 & ~3])]
    return labels[labels.index(7) + 1]


def test_h9_the_pair_goes_beneath_the_tunnel_label_with_its_ttl_and_class(replay):
    targets = [out(200), out(200, 900), out(200, 900, **PIPE), out(200, **PIPE), out(1, 200),
               out(*range(200, 224))]
    config = router(
        lsps={f"l{n}": {**target, "entropy": True} for n, target in enumerate(targets)},
        groups={"group": {"members": ["l1"]}},
        labels={100 + n: {"lsp": f"l{n}"} for n in range(len(targets))},
        routes={**{f"198.51.{n}.0/24": {"lsp": f"l{n}"} for n in range(len(targets))},
                "0.0.0.0/0": out(200, entropy=True), "::/0": {"group": "group"}})

    def routed(packet, *stack, **fields):
        return rx([], packet(**fields)), stack, packet(ttl=63, **fields)

    def switched(label, beneath, *stack):
        return rx([Entry(label, 10, 5), *beneath], OPAQUE), (*stack, *beneath), OPAQUE

    def tunnel(ttl, tc=0):
        return Entry(200, ttl, tc), Entry(7, ttl, tc), Entry(None, 0, tc)

    cases = [routed(ipv4, *tunnel(63), dst="203.0.113.1"),
             routed(ipv6, *tunnel(63), Entry(900, 63)),
             routed(ipv4, *tunnel(63), dst="198.51.0.1"),
             routed(ipv4, *tunnel(255), Entry(900, 255), dst="198.51.2.1"),
             routed(ipv4, *tunnel(255), dst="198.51.3.1"),
             routed(ipv4, Entry(1, 63), *tunnel(63), dst="198.51.4.1"),
             routed(ipv4, *tunnel(63), *(Entry(n, 63) for n in range(201, 224)), dst="198.51.5.1"),
             switched(100, [], *tunnel(9, 5)),
             switched(100, [7, ENTROPY], *tunnel(9, 5)),
             switched(102, [300], *tunnel(255, 5), Entry(900, 9, 5)),
             switched(103, [300], *tunnel(9, 5))]
    sent = replay.run(config, west=[frame for frame, _, _ in cases]).frames["east"]
    assert len(sent) == len(cases)
    for frame, (_, stack, payload) in zip(sent, cases):
        stack = [entry._replace(label=entropy_of(frame))
                 if isinstance(entry, Entry) and entry.label is None else entry for entry in stack]
        assert frame == tx(stack, payload).frame


def test_h9_each_flow_has_one_ordinary_label_and_transit_splits_by_it(replay):
    packets = flows(4000)
    again = [ipv4(ttl=ttl, tos=tos, data=bytes(ttl)) for ttl, tos in ((9, 0), (64, 0xB9))]
    config = router(routes={"0.0.0.0/0": out(GROUP_LABEL, entropy=True)})
    labels = list(map(entropy_of, replay.run(
        config, west=[rx([], packet) for packet in packets + again]).frames["east"]))
    assert labels[-1] == labels[-2]
    assert min(labels) >= 16 and len(set(labels)) > 3950  # 8 pairs would collide by chance
    weights = [1, 2, 3, 4]
    assert_shares(members_taken(replay, group_router(weights, {"id": "10.255.0.2"}), [
        rx([GROUP_LABEL, 7, Entry(label, 0)], OPAQUE) for label in labels]), weights)


def test_m1_the_pair_counts_toward_the_mtu(replay_once):
    config = router(routes={"0.0.0.0/0": out(200, entropy=True)})
    result = replay_once.run(config, west=[rx([], of_size(ipv4, size)) for size in (1488, 1489)])
    assert [len(frame) for frame in result.frames["east"]] == [1514]
    assert result.totals["dropped"] == {"mtu-exceeded": 1}


def test_m3_all_the_pieces_of_a_packet_have_one_entropy_label(replay_once):
    config = router(routes={"0.0.0.0/0": out(200, entropy=True)})
    sent = replay_once.run(config, west=[rx([], of_size(ipv4, 1500, flags=0))]).frames["east"]
    assert len(sent) == 2 and entropy_of(sent[0]) == entropy_of(sent[1])


def test_l9_an_egress_pops_the_pair_and_ignores_the_entropy_labels_ttl(replay):
    cases = [(rx([Entry(7, 10), ENTROPY, SWAP], OPAQUE), tx([Entry(200, 9)], OPAQUE)),
             (rx([Entry(7, 10), Entry(SWAP, 0)], ipv4()), tx([], ipv4(ttl=9))),
             (rx([Entry(7, 1), ENTROPY], ipv4()), "ttl-expired"),
             (rx([7, ENTROPY], OPAQUE), "bad-payload"),
             (rx([*[7, ENTROPY] * 16], ipv4()), tx([], ipv4(ttl=63))),
             (rx([*[7, ENTROPY] * 17], ipv4()), "too-many-pops")]
    cases += [(rx([Entry(top, 10), *beneath], ip()), tx([], ip(ttl=9)))
              for ip in (ipv4, ipv6) for top, *beneath in (
                  [7, ENTROPY], [POP, 7, ENTROPY], [0, 7, ENTROPY], [7, ENTROPY, POP],
                  [POP, 7, ENTROPY, POP, 7, ENTROPY])]
    replay.expect(EGRESS, cases)


def test_l9_the_pair_is_popped_as_its_tunnel_label_is(replay):
    replay.expect(EGRESS, [
        (rx([Entry(PIPE_POP, 250), Entry(7, 255), ENTROPY], ipv4()), tx([], ipv4(ttl=63))),
        (rx([PIPE_POP, 7, ENTROPY, Entry(SWAP, 30)], OPAQUE), tx([Entry(200, 29)], OPAQUE)),
        (rx([IPV4_POP, 7, ENTROPY], ipv6()), "bad-payload")])
    replay.expect(router({"ttl-model": "short-pipe"}, routes=DEFAULT_ROUTES),
                  [(rx([Entry(7, 255), ENTROPY], ipv4()), tx([], ipv4(ttl=63)))])


def test_l9_label_7_needs_a_label_beneath_it(replay):
    replay.expect(EGRESS, [(rx(stack, ipv4()), "reserved-label")
                           for stack in ([7], [POP, 7], [15, 7], [7, ENTROPY, 7])])


def test_l9_a_router_that_refuses_entropy_labels_still_carries_them(replay):
    config = router({"accept-entropy": False}, labels=LABELS, routes=DEFAULT_ROUTES)
    replay.expect(config, [
        *[(rx([*above, 7, ENTROPY], ipv4()), "reserved-label") for above in ([], [POP], [15])],
        (rx([SWAP, 7, ENTROPY], ipv4()), tx([Entry(200, 63), 7, ENTROPY], ipv4())),
        (rx([Entry(PHP, 10), 7, ENTROPY], ipv4()), tx([Entry(7, 9), ENTROPY], ipv4()))])


def test_l10_special_labels_pass_untouched_beneath_a_swap(replay):
    replay.expect(EGRESS, [(rx([SWAP, *beneath], ipv4()), tx([Entry(200, 63), *beneath], ipv4()))
                           for label in range(16) for beneath in ([label], [label, SWAP])])


def test_l11_what_follows_label_15_is_no_ordinary_label(replay):
    replay.expect(EGRESS, [
        *[(rx([15, label, *beneath], ipv4()), "reserved-label")
          for label in {*range(16), SWAP, POP} - {7} for beneath in ([], [SWAP], [7, ENTROPY])],
        (rx([Entry(15, 10), 7, ENTROPY], ipv4()), tx([], ipv4(ttl=9))),
        (rx([Entry(POP, 10), 15, 7, ENTROPY, SWAP], OPAQUE), tx([Entry(200, 9)], OPAQUE))])
