"""A growing LSP pre-empts weaker ones on real routers."""

from tests.system.live.test_rerouting import M, MIDDLE, SHORT, Loaded, fixed, growing
from tests.system.live.test_rerouting import network as network_fixture
from tests.testbed.waiting import wait_for

network = network_fixture


def test_a_victim_moves_without_loss_or_goes_down_until_there_is_room(network):
    loaded = Loaded(network, {"mover": fixed("1M"), "stuck": {**fixed("1M"), "max-hops": 1},
                              "bulk": growing("1M", placement="minhop", avoid=["m"],
                                              **{"setup-priority": 1, "max-bandwidth": "4M"})},
                    {"mover": 1 * M, "bulk": 1 * M})
    loaded.wait_for_traffic(SHORT)

    loaded.streams["bulk"].rate_bps = 4 * M
    loaded.wait_for_reservation("bulk", 4 * M, tolerance=0)
    lsps = loaded.head.named("lsps")
    assert lsps["mover"]["path"] == MIDDLE
    assert lsps["stuck"]["state"] == "down"
    assert lsps["stuck"]["reason"].startswith("pre-empted for bulk")
    loaded.wait_for_decision("lsp mover: rerouted .* pre-empted for bulk")
    loaded.wait_for_traffic(MIDDLE)

    loaded.streams["bulk"].rate_bps = 1 * M
    wait_for("stuck to come back", lambda: loaded.paths()["stuck"] == SHORT)
    loaded.check_nothing_was_lost()
