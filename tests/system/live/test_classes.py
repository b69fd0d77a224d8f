"""Classes and the routes that steer them, as a running router shows and changes them."""

from tests.system.frames import Entry, ethernet, ipv4
from tests.system.live import test_bypass
from tests.system.live.changing import TAPS, applied, shunt
from tests.system.live.rig import arriving, peer_mac, port_mac, router_config, toward
from tests.system.live.test_bypass import EAST, FAR_TAIL, N_FAR

EF, AF41 = 46, 34
PREFIX = "198.51.100.0/24"


def configured(classes=None, steers=None, lsps=("fast", "slow")):
    labels = {"fast": 501, "slow": 502}
    return router_config(
        TAPS, classes=classes, lsps={name: toward("east", labels[name]) for name in lsps},
        groups={"wide": {"members": "slow"}},
        routes={PREFIX: {**toward("east", 900, 200), "classes": steers}})


def test_the_map_and_the_steering_follow_each_change(rig):
    router = rig.start(configured())
    west, east = rig.wire("west"), rig.wire("east")

    def expect(dscp, tc, *labels):
        west.send(arriving("west", [], ipv4(tos=dscp << 2)))
        assert east.receive(1) == [ethernet(port_mac("east"), peer_mac("east"),
                                            [Entry(label, 63, tc) for label in labels],
                                            ipv4(tos=dscp << 2, ttl=63))]

    expect(EF, 0, 900, 200)
    classes = {"voice": {"tc": 5, "dscp": "ef"}, "video": {"tc": 4, "dscp": ["af41", 7]}}
    applied(router, configured(classes))
    expect(EF, 5, 900, 200)

    steers = {"voice": {"lsp": "fast"}, "video": {"group": "wide"}}
    applied(router, configured(classes, steers))
    expect(EF, 5, 501)
    expect(AF41, 4, 502)
    expect(0, 0, 900, 200)
    assert router.show("routes")[0]["classes"] == steers
    assert "voice=fast,video=wide" in shunt(router, "show", "routes").stdout
    assert [(row["name"], row["tc"], row["dscp"]) for row in router.show("classes")] == [
        ("default", 0, ["unlisted"]), ("video", 4, ["7", "af41"]), ("voice", 5, ["ef"])]

    # The route reads the same, but its class has another TC and its LSP another place.
    classes["voice"]["tc"] = 6
    applied(router, configured(classes, steers, lsps=("slow", "fast")))
    expect(EF, 6, 501)
    applied(router, configured(classes, {"voice": {"lsp": "slow"}, "video": {"lsp": "fast"}}))
    expect(EF, 6, 502)
    expect(AF41, 4, 501)
    assert router.named("lsps")["fast"]["packets"] == 3

    applied(router, configured())
    expect(EF, 0, 900, 200)
    assert router.drops() == {}


def test_the_model_and_the_mark_of_bypasses_follow_a_change(rig):
    def config(**settings):
        changed = test_bypass.configured(classes={"voice": {"tc": 5, "dscp": "ef"}})
        changed["router"] |= settings
        return changed

    scene = test_bypass.Scene(rig, config())
    stack = [Entry(EAST, tc=5), Entry(FAR_TAIL)]
    scene.expect(stack, "east", [Entry(FAR_TAIL, 63)])
    applied(scene.router, config(**{"class-model": "uniform"}))
    scene.expect(stack, "east", [Entry(FAR_TAIL, 63, 5)])
    scene.cut("east")
    applied(scene.router, config(**{"bypass-tc": 2}))
    scene.expect(stack, "north", [Entry(N_FAR, 63, 2), Entry(FAR_TAIL)])
