"""A flood of expiring packets is dropped cheaply, and takes nothing else with it."""

from scapy.layers.inet import UDP

from tests.system.frames import Entry, ipv4, ipv6
from tests.system.live.rig import arriving, leaving, peer_mac, router_config, toward
from tests.testbed.waiting import wait_for

ROUNDS = 200


def test_o10_each_frame_in_a_flood_of_expiring_ones_meets_its_own_fate(rig):
    config = router_config({"west": "tap:west", "east": "tap:east"}, icmp={"rate": 1}, labels={
        100: toward("east", 200), 101: {"lookup": True, "ttl-model": "pipe"}})
    config["routes"]["::/0"] = toward("east", 200)
    config["router"]["host-stack"] = False
    router = rig.start(config)
    west, east = rig.wire("west"), rig.wire("east")
    last, echo = Entry(100, ttl=1), UDP(sport=4000, dport=3503)
    expiring = [arriving("west", [last], ipv4()), arriving("west", [last, 500], ipv6()),
                arriving("west", [], ipv4(ttl=1)), arriving("west", [], ipv6(ttl=1))]
    pings = [arriving("west", [last], ipv4("127.0.0.1", inner=echo)),
             arriving("west", [last, 500], ipv6("::ffff:127.0.0.1", inner=echo))]
    others = [arriving("west", [100], ipv4()), arriving("west", [Entry(101, ttl=1)], ipv4()),
              arriving("west", [Entry(999, ttl=1)], ipv4()),
              arriving("west", [], ipv4("10.0.1.1", ttl=1)),
              arriving("west", [], ipv4(src="127.0.0.1", ttl=1)),
              bytes.fromhex(peer_mac("north").replace(":", "")) + expiring[0][6:]]
    for _ in range(ROUNDS):
        west.send(*expiring, *pings, *others)

    wait_for("every drop", lambda: router.drops() == {
        "ttl-expired": 4 * ROUNDS, "unknown-label": ROUNDS, "not-our-mac": ROUNDS,
        "martian-source": ROUNDS})
    punts = {row["kind"]: row for row in router.show("punts")}
    assert punts["error"]["packets"] + punts["error"]["refused"] == 4 * ROUNDS
    assert punts["lsp-ping"]["packets"] == 2 * ROUNDS
    assert router.named("ports")["west"]["rx_packets"] == 12 * ROUNDS
    assert router.show("labels")[0]["packets"] == 5 * ROUNDS
    sent = east.receive(2 * ROUNDS)
    assert sent.count(leaving("east", 200, ipv4())) == ROUNDS
    assert sent.count(leaving("east", 200, ipv4(ttl=63))) == ROUNDS
