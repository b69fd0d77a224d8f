"""For tests of changes: configurations that differ in one label, and a router that is killed."""

import json

from tests.system.live.rig import router_config, toward
from tests.system.programs import SHUNTD, run_shunt
from tests.testbed.router import write_config

TAPS = {"west": "tap:west", "east": "tap:east"}


def swapping_to(label, **sections):
    """A router that swaps 100 to this label."""
    return router_config(TAPS, **{"labels": {100: toward("east", label)}, **sections})


def swap_of(router):
    (row,) = (row for row in router.show("labels") if row["label"] == 100)
    return row["out"][0]


def as_text(config):
    return json.dumps({"version": 1, **config}, indent=1)


def first_config(router):
    return json.loads(router.config_path.read_text())


def applied(router, config):
    answer = router.apply(config)
    assert answer["applied"], answer
    return answer


def shunt(router, *arguments, **options):
    return run_shunt("--socket", router.socket_path, *arguments, **options)


def networked(folder, label, bandwidth="1G"):
    """Writes router.yaml, with a network and a key in a folder beside it."""
    (folder / "more").mkdir(exist_ok=True)
    (folder / "more/key").write_text("5a" * 32)
    (folder / "more/key").chmod(0o600)
    write_config(folder / "more/network.yaml", {"nodes": {"r1": {}, "r2": {}}, "links": [{
        "a": {"node": "r1", "port": "east", "address": "10.0.2.1", "label": 1001},
        "b": {"node": "r2", "port": "west", "address": "10.0.2.2", "label": 1002},
        "bandwidth": bandwidth}]})
    write_config(folder / "router.yaml", swapping_to(
        label, network="more/network.yaml", reports={"key-file": "more/key"}))


def kill(router):
    router.process.kill()
    router.process.wait()


def launch_again(router):
    """With the same command line, and the --config file as it is now."""
    arguments = router.process.args[router.process.args.index(f"./{SHUNTD.name}") + 1:]
    with router.config_path.with_suffix(".log").open("wb") as log:
        router.process = router.namespace.start(SHUNTD, *arguments, log=log)


def crash(router):
    kill(router)
    launch_again(router)
    router.wait_until_forwarding()
