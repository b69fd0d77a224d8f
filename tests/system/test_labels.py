"""Rules L: swap, push, pop, and the labels with a meaning of their own."""

import random

import pytest

from tests.system.frames import LAST_LABEL, OPAQUE, Entry, ipv4, ipv6, rx, tx
from tests.system.replay import DEFAULT_ROUTES, EAST, LOOKUP, WEST, out, router

ROUTER = router(
    labels={100: out(200), 101: out(), 102: LOOKUP, 103: out(900, 901, 200),
            104: {**LOOKUP, "payload": "ipv4"}, 105: {**LOOKUP, "payload": "ipv6"},
            106: out(payload="ipv4"), 107: out(payload="ipv6"), 110: out(210, **WEST)},
    routes={**DEFAULT_ROUTES, "203.0.113.0/24": WEST, "2001:db8:113::/48": WEST})


def hop(*labels):
    """Labels as they leave when the packet came with a TTL of 64."""
    return [Entry(label, 63) for label in labels]


def test_l1_a_swap_changes_only_the_top_label_and_its_ttl(replay):
    payloads = [ipv4(), ipv6(), OPAQUE, ipv4(chksum=1), ipv4(ttl=0), ipv4("127.0.0.1"),
                ipv4() + b"\xee" * 9, random.Random(1).randbytes(1400)]
    beneath = [[], [Entry(300, 1, 7)], [Entry(n, n, n % 8) for n in range(16)]]
    replay.expect(ROUTER, [
        (rx([Entry(100, 64, tc), *deeper], payload), tx([Entry(200, 63, tc), *deeper], payload))
        for tc in range(8) for deeper in beneath for payload in payloads])


@pytest.mark.parametrize("through", ["route", "lsp", "group"])
def test_l2_a_push_on_ip_sets_s_on_the_deepest_entry_only(replay, through):
    depths = range(1, 25)
    stacks = {depth: list(range(500, 500 + depth)) for depth in depths}
    routes = {}
    for depth, stack in stacks.items():
        target = out(*stack) if through == "route" else {through: f"{through}{depth}"}
        routes[f"198.51.{depth}.0/24"] = routes[f"2001:db8:a{depth}::/48"] = target
    config = router(lsps={f"lsp{depth}": out(*stacks[depth]) for depth in depths},
                    groups={f"group{depth}": {"members": {f"lsp{depth}": 1}} for depth in depths},
                    routes=routes)
    replay.expect(config, [
        (rx([], ip(address)), tx(hop(*stacks[depth]), ip(address, ttl=63))) for depth in depths
        for ip, address in [(ipv4, f"198.51.{depth}.1"), (ipv6, f"2001:db8:a{depth}::1")]])


def test_l2_swap_and_push_keeps_the_swapped_entrys_s(replay):
    replay.expect(ROUTER, [
        (rx([103], ipv4()), tx(hop(900, 901, 200), ipv4())),
        (rx([103], OPAQUE), tx(hop(900, 901, 200), OPAQUE)),
        (rx([103, Entry(300, 9, 3)], ipv4()), tx([*hop(900, 901, 200), Entry(300, 9, 3)], ipv4()))])


def test_l2_a_label_can_lead_into_an_lsp_or_a_group(replay):
    config = router(lsps={"bypass": out(900, 200)}, groups={"only": {"members": {"bypass": 1}}},
                    labels={100: {"lsp": "bypass"}, 101: {"group": "only"}})
    replay.expect(config, [(rx([label, *deeper], OPAQUE), tx(hop(900, 200) + deeper, OPAQUE))
                           for label in (100, 101) for deeper in ([], [300])])


def test_l3_an_egress_pop_decides_again_on_what_is_exposed(replay):
    replay.expect(ROUTER, [
        (rx([102], ipv4()), tx([], ipv4(ttl=63))),
        (rx([102], ipv4("203.0.113.1")), tx([], ipv4("203.0.113.1", ttl=63), "west")),
        (rx([102], ipv6("2001:db8:113::1")), tx([], ipv6("2001:db8:113::1", ttl=63), "west")),
        (rx([102, 100], OPAQUE), tx(hop(200), OPAQUE)),
        (rx([102, 110], OPAQUE), tx(hop(210), OPAQUE, "west")),
        (rx([102, 101], ipv4()), tx([], ipv4(ttl=63))),
        (rx([102, 999], ipv4()), "unknown-label")])


def test_l3_php_never_looks_up_what_is_exposed(replay):
    replay.expect(ROUTER, [
        (rx([101], ipv4(address)), tx([], ipv4(address, ttl=63)))
        for address in ("203.0.113.1", "10.0.1.1", "127.0.0.1")] + [
        (rx([101, label], OPAQUE), tx(hop(label), OPAQUE)) for label in (110, 102, 999, 0, 13)])


def test_l4_the_ethertype_follows_the_binding_and_the_version(replay):
    replay.expect(ROUTER, [
        *[(rx([label], ipv4()), tx([], ipv4(ttl=63))) for label in (101, 102, 104, 106)],
        *[(rx([label], ipv6()), tx([], ipv6(ttl=63))) for label in (101, 102, 105, 107)],
        *[(rx([label], ipv4()), "bad-payload") for label in (105, 107)],
        *[(rx([label], ipv6()), "bad-payload") for label in (104, 106)]])


def test_l4_a_payload_that_is_not_ip_cannot_lose_its_last_label(replay):
    replay.expect(ROUTER, [(rx([label], bytes([nibble << 4 | 5]) + ipv4()[1:]), "bad-payload")
                           for label in (101, 102) for nibble in range(16) if nibble not in (4, 6)])


def test_l4_with_labels_left_the_ethertype_stays_mpls(replay):
    replay.expect(ROUTER, [(rx([label, 300], payload), tx(hop(300), payload))
                           for label in (101, 106, 107) for payload in (ipv4(), ipv6(), OPAQUE)])


def test_l5_an_unknown_label_is_dropped_though_the_ip_inside_has_a_route(replay):
    replay.expect(ROUTER, [
        (rx(stack, ip()), "unknown-label") for ip in (ipv4, ipv6)
        for stack in ([16], [99], [200], [100 + 2**16], [LAST_LABEL], [99, 100])])


def test_l5_a_label_with_no_usable_next_hop_is_dropped(replay):
    silent = {"via": "10.0.2.77"}
    config = router(labels={100: out(200, **silent), 101: out(**silent)}, routes=DEFAULT_ROUTES)
    replay.expect(config, [(rx([label], ipv4()), "no-neighbor") for label in (100, 101)])


def test_l6_explicit_null_alone_names_the_ip_version(replay):
    replay.expect(ROUTER, [
        (rx([0], ipv4()), tx([], ipv4(ttl=63))),
        (rx([2], ipv6()), tx([], ipv6(ttl=63))),
        (rx([0], ipv6()), "bad-payload"),
        (rx([2], ipv4()), "bad-payload"),
        (rx([0], OPAQUE), "bad-payload")])


def test_l6_explicit_null_is_popped_at_any_depth(replay):
    replay.expect(ROUTER, [
        *[(rx([*above, 100], OPAQUE), tx(hop(200), OPAQUE))
          for above in ([0], [2], [0, 2, 0], [102, 0], [2, 102])],
        (rx([102, 0], ipv4()), tx([], ipv4(ttl=63))),
        (rx([0, 2], ipv6()), tx([], ipv6(ttl=63))),
        (rx([2, 102], ipv4()), tx([], ipv4(ttl=63))),
        (rx([2, 0], ipv6()), "bad-payload")])


def test_l6_explicit_null_can_be_sent(replay):
    replay.expect(router(labels={100: out(0), 101: out(2)}), [
        (rx([100], ipv4()), tx(hop(0), ipv4())), (rx([101], ipv6()), tx(hop(2), ipv6()))])


def test_l7_router_alert_is_copied_up_and_put_back_on_top(replay):
    cases = [
        (rx([1, 100], OPAQUE), tx(hop(1, 200), OPAQUE)),
        (rx([1, 103], OPAQUE), tx(hop(1, 900, 901, 200), OPAQUE)),
        (rx([1, 101, 300], OPAQUE), tx(hop(1, 300), OPAQUE)),
        (rx([1, 101], ipv4()), tx([], ipv4(ttl=63))),  # it may not be the only label
        (rx([1, 102], ipv4()), tx([], ipv4(ttl=63)))]
    assert replay.expect(ROUTER, cases).totals["local"]["router-alert"] == len(cases)


def test_l7_router_alert_at_the_bottom_is_dropped(replay):
    replay.expect(ROUTER, [(rx(stack, ipv4()), "reserved-label") for stack in ([1], [102, 1])])


def test_l8_implicit_null_never_goes_on_the_wire(replay):
    config = router(labels={100: out(3), 101: out(3, 200), 102: out(900, 3), 103: out(3, 3)},
                    lsps={"last-hop": out(3)},
                    routes={"0.0.0.0/0": {"lsp": "last-hop"}, "::/0": out(900, 3, 200)})
    replay.expect(config, [
        (rx([100], ipv4()), tx([], ipv4(ttl=63))),
        (rx([100, 300], OPAQUE), tx(hop(300), OPAQUE)),
        (rx([101], OPAQUE), tx(hop(200), OPAQUE)),
        (rx([102], OPAQUE), tx(hop(900), OPAQUE)),
        (rx([103], ipv6()), tx([], ipv6(ttl=63))),
        (rx([], ipv4()), tx([], ipv4(ttl=63))),
        (rx([], ipv6()), tx(hop(900, 200), ipv6(ttl=63)))])


def test_l8_implicit_null_and_other_reserved_labels_on_top_are_dropped(replay):
    reserved = set(range(3, 16)) - {7}
    replay.expect(ROUTER, [(rx(stack, ipv4()), "reserved-label") for label in reserved
                           for stack in ([label], [label, 100], [102, label, 100])])


def test_l12_both_ends_of_the_label_space_work(replay):
    replay.expect(router(labels={16: out(LAST_LABEL), LAST_LABEL: out(16)}), [
        (rx([16], OPAQUE), tx(hop(LAST_LABEL), OPAQUE)),
        (rx([LAST_LABEL], OPAQUE), tx(hop(16), OPAQUE)),
        (rx([17], OPAQUE), "unknown-label"),
        (rx([LAST_LABEL - 1], OPAQUE), "unknown-label")])


@pytest.mark.parametrize("incoming, outgoing, wrong", [
    (0, 200, 0), (15, 200, 15), (2**20, 200, 2**20), (2**32 + 100, 200, 2**32 + 100),
    (100, 2**20, 2**20), (100, -1, -1)])
def test_l12_labels_out_of_range_are_refused(replay_once, incoming, outgoing, wrong):
    message = replay_once.refusal(router(labels={incoming: out(outgoing)}))
    assert str(wrong) in message.partition("router.yaml:")[2].partition(" ")[2]


def test_l13_a_swap_works_at_any_depth(replay):
    beneath = [list(range(1000, 1000 + depth)) for depth in (7, 8, 15, 16, 17, 64, 350)]
    replay.expect(ROUTER, [(rx([100, *deeper], OPAQUE), tx(hop(200) + deeper, OPAQUE))
                           for deeper in beneath])


def test_l13_sixteen_labels_can_be_popped_and_no_more(replay):
    cases = []
    for label in 102, 0:
        cases += [(rx([label] * pops, ipv4()), tx([], ipv4(ttl=63))) for pops in range(1, 17)]
        cases += [(rx([label] * 15 + [100], OPAQUE), tx(hop(200), OPAQUE))]
        cases += [(rx([label] * pops, ipv4()), "too-many-pops") for pops in (17, 18, 300)]
    replay.expect(ROUTER, cases)


def test_l13_the_longest_push_fits_with_an_alert_and_a_tag(replay):
    stack = list(range(500, 524))
    tagged = {"port": "east.20", "via": "10.0.20.2"}
    config = router(ports={"east.20": {"parent": "east", "vlan": 20}},
                    neighbors=[{"port": "east.20", "address": "10.0.20.2",
                                "mac": "02:00:00:00:02:02"}],
                    labels={100: out(*stack, **tagged)},
                    routes={"0.0.0.0/0": out(*stack, **tagged)})
    replay.expect(config, [
        (rx([100], OPAQUE), tx(hop(*stack), OPAQUE, vlans=[20])),
        (rx([1, 100], OPAQUE), tx(hop(1, *stack), OPAQUE, vlans=[20])),
        (rx([], ipv4()), tx(hop(*stack), ipv4(ttl=63), vlans=[20]))])


def test_l13_too_long_a_push_is_refused_with_the_limit(replay_once):
    message = replay_once.refusal(router(labels={100: {**EAST, "out": list(range(500, 525))}}))
    assert " 24" in message
