"""Rules T: the uniform, pipe and short-pipe models of RFC 3443."""

import pytest

from tests.system.frames import OPAQUE, Entry, ipv4, ipv6, rx, tx
from tests.system.replay import DEFAULT_ROUTES, DELIVERED, LOOKUP, out, router

PIPES = ["pipe", "short-pipe"]
MODELS = ["uniform", *PIPES]
SWAP, PHP, POP, SWAP_AND_PUSH = 100, 101, 102, 103
INGRESS = {"0.0.0.0/0": out(900, 200), "::/0": out(900, 200)}


def modeled(model, routes=DEFAULT_ROUTES, **settings):
    labels = {SWAP: out(200), POP: LOOKUP, SWAP_AND_PUSH: out(900, 200)}
    if model != "pipe":
        labels[PHP] = out()
    return router({"ttl-model": model, **settings}, labels=labels, routes=routes)


@pytest.mark.parametrize("model", MODELS)
def test_t1_a_swap_lowers_the_top_ttl_and_ignores_deeper_ones(replay, model):
    packet, deeper = ipv4(ttl=1), Entry(300, 0)
    replay.expect(modeled(model), [
        (rx([Entry(SWAP, ttl), deeper], packet),
         tx([Entry(200, ttl - 1), deeper], packet) if ttl > 1 else "ttl-expired")
        for ttl in range(256)])


@pytest.mark.parametrize("model", ["uniform", "short-pipe"])
def test_t1_php_expires_at_1_and_0(replay, model):
    replay.expect(modeled(model), [(rx([Entry(PHP, ttl), *deeper], ip()), "ttl-expired")
                                   for ttl in (0, 1) for deeper in ([], [300])
                                   for ip in (ipv4, ipv6)])


@pytest.mark.parametrize("model, settings, pushed", [
    ("uniform", {}, None), ("pipe", {}, 255), ("short-pipe", {}, 255),
    ("pipe", {"pipe-ttl": 32}, 32)])
def test_t2_ingress_lowers_the_ip_ttl_first(replay, model, settings, pushed):
    cases = [(rx([], ip(ttl=ttl)), "ttl-expired") for ip in (ipv4, ipv6) for ttl in (0, 1)]
    cases += [(rx([], ip(ttl=ttl)),
               tx([Entry(900, pushed or ttl - 1), Entry(200, pushed or ttl - 1)], ip(ttl=ttl - 1)))
              for ip in (ipv4, ipv6) for ttl in (2, 64, 255)]
    replay.expect(modeled(model, INGRESS, **settings), cases)


def test_t2_a_route_or_an_lsp_can_have_its_own_model(replay):
    pipe = {"ttl-model": "pipe"}
    config = router(
        lsps={"hidden": out(201, **pipe), "plain": out(202)},
        groups={"hidden-group": {"members": {"hidden": 1}}},
        routes={"198.51.0.0/24": out(200, **pipe), "198.51.1.0/24": {"lsp": "hidden"},
                "198.51.2.0/24": {"lsp": "plain"}, "198.51.3.0/24": {"group": "hidden-group"}})
    pushed = [Entry(200, 255), Entry(201, 255), Entry(202, 63), Entry(201, 255)]
    replay.expect(config, [(rx([], ipv4(f"198.51.{n}.1")), tx([top], ipv4(f"198.51.{n}.1", ttl=63)))
                           for n, top in enumerate(pushed)])


@pytest.mark.parametrize("model, pushed", [("uniform", 9), ("pipe", 255), ("short-pipe", 255)])
def test_t3_swap_and_push_is_one_hop(replay, model, pushed):
    replay.expect(modeled(model), [
        (rx([Entry(SWAP_AND_PUSH, 10)], ipv4()), tx([Entry(900, pushed), Entry(200, 9)], ipv4())),
        (rx([Entry(SWAP_AND_PUSH, 10), 300], OPAQUE),
         tx([Entry(900, pushed), Entry(200, 9), 300], OPAQUE)),
        (rx([Entry(SWAP_AND_PUSH, 1)], ipv4()), "ttl-expired")])


def test_t4_uniform_php_writes_the_ttl_into_the_exposed_header(replay):
    cases = []
    for exposed in 63, 1, 0:
        cases += [(rx([Entry(PHP, 10)], ip(ttl=exposed)), tx([], ip(ttl=9))) for ip in (ipv4, ipv6)]
        cases += [(rx([Entry(PHP, 10), Entry(300, exposed), 400], ipv4()),
                   tx([Entry(300, 9), 400], ipv4()))]
    replay.expect(modeled("uniform"), cases)


def test_t5_short_pipe_php_neither_checks_nor_changes_the_exposed_header(replay):
    packets = [ip(ttl=ttl) for ip in (ipv4, ipv6) for ttl in (63, 1, 0)] + [ipv4(chksum=1)]
    replay.expect(modeled("short-pipe"), [
        *[(rx([Entry(PHP, 10)], packet), tx([], packet)) for packet in packets],
        *[(rx([Entry(PHP, 2), Entry(300, ttl)], OPAQUE), tx([Entry(300, ttl)], OPAQUE))
          for ttl in (63, 1, 0)],
        (rx([Entry(PHP, 1)], ipv4()), "ttl-expired")])


def test_t5_the_pipe_model_has_no_php(replay_once):
    assert "short-pipe" in replay_once.refusal(router({"ttl-model": "pipe"}, labels={PHP: out()}))


def test_t6_uniform_pops_carry_the_top_ttl_down_and_subtract_once(replay):
    cases = [(rx([Entry(POP, 10), POP, Entry(SWAP, 1)], OPAQUE), tx([Entry(200, 9)], OPAQUE))]
    for ip, null in (ipv4, 0), (ipv6, 2):
        cases += [
            (rx([Entry(POP, 10)], ip(ttl=63)), tx([], ip(ttl=9))),
            (rx([Entry(POP, 10)], ip(ttl=1)), tx([], ip(ttl=9))),
            (rx([Entry(null, 10)], ip(ttl=63)), tx([], ip(ttl=9))),
            (rx([Entry(POP, 10), Entry(POP, 200), Entry(null, 1)], ip(ttl=63)), tx([], ip(ttl=9))),
            (rx([Entry(POP, 2), POP], ip()), tx([], ip(ttl=1))),
            (rx([Entry(POP, 1)], ip()), "ttl-expired"),
            (rx([Entry(POP, 0), SWAP], ip()), "ttl-expired")]
    replay.expect(modeled("uniform"), cases)


@pytest.mark.parametrize("model", PIPES)
def test_t6_pipe_pops_check_only_the_exposed_ttl(replay, model):
    cases = [(rx([Entry(POP, 1), Entry(SWAP, 30)], OPAQUE), tx([Entry(200, 29)], OPAQUE)),
             (rx([POP, Entry(SWAP, 1)], OPAQUE), "ttl-expired")]
    for ip, null in (ipv4, 0), (ipv6, 2):
        cases += [(rx([Entry(label, ttl)], ip(ttl=63)), tx([], ip(ttl=62)))
                  for label in (POP, null) for ttl in (10, 1, 0)]
        cases += [(rx([Entry(POP, 10)], ip(ttl=1)), "ttl-expired")]
    replay.expect(modeled(model), cases)


def test_t6_each_popped_label_follows_its_own_model(replay):
    config = router(labels={POP: LOOKUP, 112: {**LOOKUP, "ttl-model": "pipe"}},
                    routes=DEFAULT_ROUTES)
    replay.expect(config, [
        (rx([Entry(112, 10), Entry(POP, 30)], ipv4(ttl=63)), tx([], ipv4(ttl=29))),
        (rx([Entry(POP, 10), Entry(112, 30)], ipv4(ttl=63)), tx([], ipv4(ttl=62)))])


def test_t6_a_pop_and_a_new_push_is_one_hop(replay):
    replay.expect(modeled("uniform", INGRESS), [
        (rx([Entry(POP, 10)], ip(ttl=63)), tx([Entry(900, 9), Entry(200, 9)], ip(ttl=9)))
        for ip in (ipv4, ipv6)])


def test_packets_for_the_router_itself_are_delivered_at_any_ttl(replay):
    own = [(ipv4, "10.0.1.1"), (ipv4, "10.0.2.1"), (ipv6, "2001:db8:1::1")]
    cases = [(rx(stack, ip(address, ttl=ttl)), DELIVERED)
             for ip, address in own for ttl in (1, 64) for stack in ([], [POP])]
    assert replay.expect(modeled("uniform"), cases).totals["local"]["ip"] == len(cases)
