"""A port that cannot start stops shuntd, with a line that names it and the likely cause."""

import re
import resource

import pytest

from tests.system.live.rig import router_config

ABSENT = "no such|does not exist|not found|there is no"


@pytest.mark.parametrize("device, cause", [
    ("pci:0000:ee:1f.7", ABSENT),
    ("tap:taken", "exists|in use|taken|already"),
    ("af-packet:absent0", ABSENT),
    ("virtio-user:/run/absent.sock", f"listen|{ABSENT}"),
    ("vhost-user:/run/absent/link.sock", "folder|directory"),
    ("memif:/run/absent/link.sock", "folder|directory"),
    ("memif:/run/link.sock,role=neither", "option"),
    ("vdev:net_absent0", "librte-net"),
])
def test_failed_port_is_named_with_its_cause(rig, device, cause):
    rig.veth("taken")
    log = rig.refusal(router_config({"west": "tap:west", "east": device}))
    lines = [line.replace(device, "") for line in log.splitlines() if "port east" in line]
    assert any(re.search(cause, line, re.IGNORECASE) for line in lines), log
    assert not re.search("port west.*cannot", log)
    assert not (rig.folder / "r1.sock").exists()
    assert "west" not in rig.namespace.counters()


def test_af_packet_names_a_low_limit_on_locked_memory(rig):
    config = router_config({"west": "tap:west", "east": rig.veth("east")})
    soft, hard = resource.getrlimit(resource.RLIMIT_MEMLOCK)
    resource.setrlimit(resource.RLIMIT_MEMLOCK, (64 * 1024, hard))  # as many containers have it
    try:
        log = rig.refusal(config)
    finally:
        resource.setrlimit(resource.RLIMIT_MEMLOCK, (soft, hard))
    assert re.search("port east.*(locked memory|ulimit -l)", log), log
