"""shuntd stops on a signal, and takes its socket and devices with it."""

import signal

import pytest

from tests.system.live.rig import DESTINATION, port_mac, router_config
from tests.testbed.traffic import Sender, Stream


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT], ids=lambda ending: ending.name)
def test_signal_stops_it_under_traffic(rig, ending):
    router = rig.start(router_config({"west": rig.veth("west"), "east": "tap:east"}))
    east = rig.wire("east")
    Sender(rig.namespace, "west", [Stream(port_mac("west"), DESTINATION, 10e6)])
    east.receive(100)
    router.process.send_signal(ending)
    assert router.process.wait(30) == 0
    assert not router.socket_path.exists()
    assert "east" not in rig.namespace.counters()


@pytest.mark.parametrize("kind", ["vhost-user", "memif"])
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL], ids=lambda ending: ending.name)
def test_it_starts_again_on_the_same_port_socket(rig, kind, ending):
    config = router_config({"west": "tap:west", "east": f"{kind}:{rig.folder}/link.sock"})
    router = rig.start(config)
    router.process.send_signal(ending)
    router.process.wait(30)
    assert rig.start(config).named("ports")["east"]["link"] == "down"
    assert (rig.folder / "link.sock").is_socket()
