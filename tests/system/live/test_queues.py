"""Shaped ports, judged by the frames on the wire.

Most tests halt the router while they send, so it finds a whole backlog however slow the machine is.
"""

import signal
import time
from collections import Counter

import pytest
import yaml
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import ARP

from tests.system.frames import Entry, ethernet, ipv4, of_size
from tests.system.live.rig import (arriving, chained_configs, peer_mac, port_mac, router_config,
                                   set_carrier, toward, wait_for_link)
from tests.system.live.test_workers import check_flows_arrive_in_order, check_totals, spread
from tests.system.programs import run_shunt
from tests.testbed.waiting import wait_for

TCS = {"alarm": 6, "voice": 5, "video": 4, "data": 3, "bulk": 2, "default": 0}
NAMES = {tc: name for name, tc in TCS.items()}
CLASSES = {name: {"tc": tc} for name, tc in TCS.items() if tc} | {"voice": {"tc": 5, "dscp": "ef"}}
DEEP = {"depth": "10s", "buffers": 8192}
BURST_BYTES = 3 * 1518  # of a slow port


def shaped(bandwidth, **shape):
    config = router_config({"west": "tap:west", "east": "tap:east"}, classes=CLASSES)
    config["router"]["host-stack"] = False
    config["ports"]["east"] |= {"bandwidth": bandwidth, "shape": shape}
    return config


def with_vlan(config, **keys):
    """Label 102 leaves by east.20."""
    config["ports"]["east.20"] = {"parent": "east", "vlan": 20, **keys}
    config["neighbors"].append({"port": "east.20", "address": "10.0.9.2", "mac": peer_mac("east")})
    config["labels"][102] = {"port": "east.20", "via": "10.0.9.2", "out": 202}
    return config


def frame(name, size=500, label=100):
    return arriving("west", [Entry(label, tc=TCS[name])], of_size(ipv4, size - 18))


def is_tagged(sent):
    return sent[12:14] == b"\x81\x00"


def class_of(sent):
    return NAMES[sent[20 if is_tagged(sent) else 16] >> 1 & 7]


def pile_up(rig, router, frames):
    """Returns the wire on which they will leave."""
    wait_for_link(router, "east", "up")
    west, east = rig.wire("west"), rig.wire("east")
    router.process.send_signal(signal.SIGSTOP)
    west.send(*frames)
    router.process.send_signal(signal.SIGCONT)
    return east


def queues(router, port="east"):
    return {row["class"]: row for row in router.show("queues") if row["port"] == port}


def total(router, field, port="east"):
    return sum(row[field] for row in queues(router, port).values())


def shares(frames):
    sizes = Counter()
    for sent in frames:
        sizes[class_of(sent)] += len(sent)
    return {name: size / sizes.total() for name, size in sizes.items()}


def test_a_port_sends_no_faster_than_its_bandwidth(rig):
    router = rig.start(shaped("2M", **DEEP))
    frames = [frame("default", 1000)] * 100
    start = time.monotonic()
    pile_up(rig, router, frames).receive(100)
    assert time.monotonic() - start > 8 * (100_000 - BURST_BYTES) / 2e6
    assert router.drops() == {}


@pytest.mark.tsan
@pytest.mark.parametrize("n_queues, n_workers", [(1, 1), (2, 3)])
def test_q1_the_top_labels_class_picks_the_queue_and_short_frames_cannot_overtake(
        rig, n_queues, n_workers):
    config = shaped("1M", priority=["alarm", "voice"], **DEEP)
    router = rig.start(spread(config, n_queues, n_workers))
    frames = [frame("default", 80), frame("voice", 200), frame("alarm", 1500)] * 30
    order = [class_of(sent) for sent in pile_up(rig, router, frames).receive(90)]
    # Each level may have one frame on its way when a higher one comes.
    assert order[:32].count("alarm") == 30 and order[:61].count("voice") == 30


@pytest.mark.parametrize("model, queue", [("pipe", "video"), ("short-pipe", "voice")],
                         ids=["q2-pipe", "q3-short-pipe"])
def test_a_tail_queues_by_its_model(rig, model, queue):
    config = shaped("1M", priority=["voice", "video"])
    config["router"]["class-model"] = model
    config |= {"labels": {100: {"lookup": True}}, "routes": {"198.51.100.0/24": toward("east")}}
    router = rig.start(config)
    pile_up(rig, router, [arriving("west", [Entry(100, tc=4)], ipv4(tos=46 << 2))]).receive(1)
    assert [name for name, row in queues(router).items() if row["packets"]] == [queue]


def test_weights_share_bytes_whatever_the_frames_sizes(rig):
    weights = {"video": 41, "data": 29, "bulk": 17, "voice": 8, "default": 5}
    sizes = {"video": 1500, "data": 200, "bulk": 900, "voice": 100, "default": 1200}
    router = rig.start(shaped("4M", weights=weights, **DEEP))
    one_of_each = [frame(name, size) for name, size in sizes.items()]
    sent = pile_up(rig, router, one_of_each * 600).receive(800)[100:800]
    assert shares(sent) == pytest.approx({name: weight / 100 for name, weight in weights.items()},
                                         abs=0.02)


@pytest.mark.tsan
@pytest.mark.parametrize("n_workers", [1, 2])
def test_overload_drops_only_the_class_that_causes_it_and_every_frame_is_counted(rig, n_workers):
    router = rig.start(spread(shaped("2M", priority="voice"), 1, n_workers))
    voice = arriving("west", [], ipv4(tos=46 << 2))
    east = pile_up(rig, router, [frame("default"), frame("bulk")] * 200 + [voice] * 50)
    wait_for("the queues to empty",
             lambda: total(router, "packets") + total(router, "dropped") == 450)
    rows = queues(router)
    sent = east.receive(total(router, "packets"))
    assert Counter(map(class_of, sent)) == {name: rows[name]["packets"]
                                            for name in ("voice", "bulk", "default")}
    assert [rows["voice"][field] for field in ("packets", "dropped", "priority")] == [50, 0, 1]
    assert rows["bulk"]["queue"] == "default" and rows["bulk"]["dropped"] > 100
    assert rows["bulk"]["dropped_bytes"] == 500 * rows["bulk"]["dropped"]
    assert (total(router, "bytes"), total(router, "waiting")) == (sum(map(len, sent)), 0)
    assert router.drops() == {"class-queue-full": 450 - len(sent)}
    assert router.named("ports")["east"]["offered_packets"] == 450
    wait_for("the port's count", lambda: router.named("ports")["east"]["tx_packets"] == len(sent))
    table = run_shunt("--socket", router.socket_path, "show", "queues").stdout
    assert ["east", "voice", "voice", "1"] in [line.split()[:4] for line in table.splitlines()]


@pytest.mark.tsan
def test_h1_flows_from_several_workers_keep_their_order(rig):
    config = spread(shaped("3M", **DEEP), 2, 3)
    router = rig.start(config)
    check_totals(router, check_flows_arrive_in_order(rig))


@pytest.mark.tsan
@pytest.mark.parametrize("n_workers", [1, 2])
def test_a_shaped_sub_port_holds_up_no_other_frames(rig, n_workers):
    config = with_vlan(spread(shaped("1G", **DEEP), 1, n_workers), bandwidth="1M",
                       shape={"priority": "voice", **DEEP})
    if n_workers > 1:
        del config["ports"]["east"]["shape"]
    router = rig.start(config)
    frames = [frame("default", label=102), frame("voice", label=102), frame("default")] * 40
    sent = pile_up(rig, router, frames).receive(120)
    assert sum(not is_tagged(each) for each in sent[:80]) == 40
    assert [class_of(each) for each in sent if is_tagged(each)][:41].count("voice") == 40
    assert router.named("ports")["east.20"]["tx_packets"] == 80
    assert total(router, "packets") == (120 if n_workers == 1 else 0)


def test_a_plain_sub_port_shares_its_parents_queues(rig):
    router = rig.start(with_vlan(shaped("1M", priority="voice", **DEEP)))
    sent = pile_up(rig, router, [frame("default"), frame("voice", label=102)] * 30).receive(60)
    assert sum(map(is_tagged, sent[:31])) == 30


def test_classes_decide_the_drops_of_a_device_that_is_slower_than_its_bandwidth(rig):
    link = f"memif:{rig.folder}/link.sock"
    first, second = chained_configs(link, f"{link},role=client")
    first["classes"] = CLASSES
    first["ports"]["east"] |= {"bandwidth": "10G", "shape": {"priority": "voice", "buffers": 512}}
    router, peer = rig.start(first), rig.start(second)
    wait_for_link(router, "east", "up")
    wait_for_link(peer, "west", "up")
    west, east = rig.wire("west"), rig.wire("east")
    peer.process.send_signal(signal.SIGSTOP)
    try:
        for sent in range(100, 3001, 100):  # in steps, so that the tap loses none
            west.send(*[frame("default")] * 100)
            wait_for("the frames to be queued", lambda: sent <= sum(
                queues(router)["default"][fate] for fate in ("packets", "dropped", "waiting")))
        west.send(*[frame("voice")] * 20)
        wait_for("voice to wait", lambda: queues(router)["voice"]["waiting"] == 20)
    finally:
        peer.process.send_signal(signal.SIGCONT)
    assert set(router.drops()) == {"class-queue-full"}
    labeled = []

    def all_have_come():
        labeled.extend(class_of(sent) for sent in east.take() if sent[12:14] == b"\x88\x47")
        return len(labeled) + sum(router.drops().values()) == 3020

    wait_for("the frames that were kept", all_have_come)
    assert labeled[:-100].count("voice") == 20


def test_bfd_and_arp_pass_a_port_that_a_priority_class_fills(rig):
    config = shaped("64k", priority="voice", **DEEP)
    config["router"]["host-stack"] = True
    router = rig.start(config | {"bfd": [{"port": "east", "address": "10.0.2.2"}]})
    east = pile_up(rig, router, [frame("voice", 200)] * 1000)
    wait_for("a full queue", lambda: queues(router)["voice"]["dropped"])
    east.take()
    request = ARP(hwsrc=peer_mac("east"), psrc="10.0.2.2", pdst="10.0.2.1")
    east.send(ethernet(peer_mac("east"), port_mac("east"), [], bytes(request), ethertype=0x0806))
    seen = []

    def both_have_left():
        seen.extend(east.take())
        return (any(each[12:14] == b"\x08\x06" for each in seen)
                and any(each[12:14] == b"\x08\x00" and IP(each[14:])[UDP].dport == 3784
                        for each in seen))

    wait_for("an ARP reply and a BFD packet", both_have_left, 8)
    rows = queues(router)
    assert rows["voice"]["waiting"] > 0 and rows["(control)"]["packets"] > 0


@pytest.mark.tsan
def test_a_change_takes_effect_on_the_frames_that_wait_and_loses_none(rig):
    router = rig.start(shaped("64k", priority="voice", weights={"video": 1}, **DEEP))
    east = pile_up(rig, router, [frame("voice"), frame("video")] * 150)
    wait_for("the backlog", lambda: total(router, "waiting") + total(router, "packets") == 300)
    for bandwidth in ("65k", "66k", "20M"):
        assert "error" not in router.apply(shaped(bandwidth, priority="video", **DEEP))
    sent = east.receive(300)
    assert {class_of(each) for each in sent[-20:]} == {"voice"}
    assert (len(sent), router.drops()) == (300, {})
    assert queues(router)["voice"]["queue"] == "default"


def test_what_changes_a_ports_buffers_needs_a_restart(rig):
    router = rig.start(shaped("1M"))
    moved = shaped("1M")
    moved["ports"]["west"] |= {"bandwidth": "1M", "shape": moved["ports"]["east"].pop("shape")}
    refusal = str(router.apply(moved))
    assert "adding 'shape' in port 'west' needs a restart" in refusal.replace("\\", "")
    assert "removing 'shape' in port 'east' needs a restart" in refusal.replace("\\", "")
    assert "'buffers' in port 'east' needs a restart" in str(
        router.apply(shaped("1M", buffers=512))).replace("\\", "")


def test_frames_for_a_link_that_is_down_are_not_kept(rig):
    router = rig.start(shaped("1M", **DEEP))
    pile_up(rig, router, [frame("default")] * 200).receive(1)
    set_carrier(rig, router, "east", "down")
    wait_for("every frame to be counted", lambda: sum(router.drops().values())
             + router.named("ports")["east"]["tx_packets"] == 200)
    assert total(router, "waiting") == 0


def test_a_worker_sleeps_while_frames_wait_and_wakes_for_them(rig):
    config = shaped("1M", **DEEP)
    config["router"]["idle-sleep"] = "100ms"
    router = rig.start(config)
    east = pile_up(rig, router, [frame("default", 1500)] * 40)
    before = router.show("workers")[0]["sleeps"]
    east.receive(40)
    assert router.show("workers")[0]["sleeps"] - before > 40


def test_a_trace_names_the_queues_that_a_frame_would_pass(rig):
    config = with_vlan(shaped("10M", priority="voice"), bandwidth="1M", shape=True)
    config["labels"][103] = toward("west", 203)
    router = rig.start(config)
    answer = router.ask("trace", port="west", frame=frame("voice", label=102).hex())
    assert [step for step in answer["steps"] if step["step"] == "queue"] == [
        {"step": "queue", "port": "east.20", "class": "voice", "tc": 5, "queue": "default",
         "priority": None, "weight": 1},
        {"step": "queue", "port": "east", "class": "voice", "tc": 5, "queue": "voice",
         "priority": 1, "weight": None}]
    told = run_shunt("--socket", router.socket_path, "trace", "--port", "west", "--hex",
                     frame("voice", label=102).hex()).stdout
    assert "default on east.20, with weight 1" in told and "voice on east, with priority 1" in told
    answer = router.ask("trace", port="west", frame=frame("voice", label=103).hex())
    assert "queue" not in [step["step"] for step in answer["steps"]]


def test_the_printed_configuration_is_the_same_configuration(rig):
    config = shaped("1M", priority=["alarm", 7, "voice"], weights={"video": "30%", 1: 5}, **DEEP)
    router = rig.start(config)
    printed = run_shunt("--socket", router.socket_path, "show", "config").stdout
    shape = yaml.safe_load(printed)["ports"]["east"]["shape"]
    assert {**shape, "priority": list(map(str, shape["priority"])),
            "weights": {str(name): weight for name, weight in shape["weights"].items()}} == {
        "priority": ["alarm", "7", "voice"], "weights": {"video": 30, "1": 5, "default": 1}, **DEEP}
    (rig.folder / "printed.yaml").write_text(printed)
    assert run_shunt("check", rig.folder / "printed.yaml").returncode == 0
