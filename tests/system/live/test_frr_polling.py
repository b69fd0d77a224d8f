"""One router, and mocks of FRR's daemons that say what each test needs."""

import subprocess

import pytest

from tests.system import echoes
from tests.system.frames import Entry, ipv4, tx
from tests.system.live.changing import TAPS, applied
from tests.system.live.rig import arriving, router_config, toward
from tests.system.live.vty import SUCCESS, UNKNOWN_COMMAND, WARNING, MockDaemon
from tests.testbed.router import BUILD
from tests.testbed.waiting import wait_for

BINDINGS = "show mpls ldp binding json"
DISCOVERY = "show mpls ldp discovery detail json"
SIDS = "show ip ospf database segment-routing json"
STATIC, BGP = "show ip route static json", "show ip route bgp json"

PEERS = {"west": ("10.255.0.7", "10.0.1.2"), "east": ("10.255.0.8", "10.0.2.2")}
FAR, FAR_PREFIX, OTHER_PREFIX = "10.255.0.9", "10.255.0.9/32", "10.255.0.10/32"


def binding(local, remote, prefix=FAR_PREFIX, port="east"):
    return {"prefix": prefix, "neighborId": PEERS[port][0], "localLabel": str(local),
            "remoteLabel": str(remote)}


def sr_exit(label, port="east"):
    return {"outputLabel": label, "interface": f"{port}-host", "nexthop": PEERS[port][1]}


class Bench:
    def __init__(self, rig, hold):
        self._namespace = rig.namespace
        folder = rig.folder / "mocks"
        folder.mkdir()
        discovery = {f"{port}-host": {"adjacencies": [{"lsrId": peer, "sourceAddress": address}]}
                     for port, (peer, address) in PEERS.items()}
        self.ldpd = MockDaemon(folder / "ldpd.vty",
                               {BINDINGS: (b"", SUCCESS), DISCOVERY: {"interfaces": discovery}})
        self.ospfd = MockDaemon(folder / "ospfd.vty", {SIDS: (b"SR is disabled\n", WARNING)})
        self.zebra = MockDaemon(folder / "zebra.vty", {STATIC: {}, BGP: {}})
        self.daemons = self.ldpd, self.ospfd, self.zebra
        self.router = rig.start_on_taps(frr={"sockets": "/run/mocks", "interval": "10ms",
                                             "hold": hold})
        self.wires = {port: rig.wire(port) for port in PEERS}
        self.route("add", FAR_PREFIX, "east")

    def route(self, verb, prefix, *ports):
        hops = [word for port in ports for word in ("nexthop", "via", PEERS[port][1])]
        self._namespace.run("ip", "route", verb, prefix, "proto", "ospf", *hops)

    def advertise(self, *bindings):
        self.ldpd.answers[BINDINGS] = {"bindings": bindings}

    def source(self, name="ldp-bindings"):
        return self.router.named("frr")[name]

    def let_rounds_pass(self):
        polls = self.source()["polls"]
        wait_for("more rounds", lambda: self.source()["polls"] > polls + 8)

    def entry(self, key, origin):
        view, field = ("labels", "label") if isinstance(key, int) else ("routes", "prefix")
        return next((row for row in self.router.show(view)
                     if row[field] == key and row["origin"] == origin), None)

    def wait_until(self, key, origin="ldp", **fields):
        wait_for(f"{key} from {origin} with {fields}", lambda: (
            (row := self.entry(key, origin)) and fields.items() <= row.items()))

    def wait_until_gone(self, key, origin="ldp"):
        wait_for(f"{key} from {origin} to go", lambda: not self.entry(key, origin))

    def check(self, stack, out, port="east", to=FAR):
        """A packet that comes from the west under `stack` must leave under `out`."""
        self.wires["west"].send(arriving("west", stack, ipv4(to)))
        wanted = tx([Entry(label, 63) for label in out],
                    ipv4(to, ttl=64 if stack and out else 63), port).frame
        wait_for(f"{stack} to leave as {out}", lambda: wanted in self.wires[port].take())

    def check_dropped(self, stack, reason):
        before = self.router.show("drops")[reason]
        self.wires["west"].send(arriving("west", stack, ipv4(FAR)))
        wait_for(reason, lambda: self.router.show("drops")[reason] == before + 1)


@pytest.fixture
def bench(rig, request):
    bench = Bench(rig, getattr(request, "param", "1h"))
    yield bench
    for daemon in bench.daemons:
        daemon.stop()


def test_ldp_follows_the_route_and_its_peers_label(bench):
    for remote, out in [(801, [801]), ("exp-null", [0]), ("imp-null", []), (802, [802])]:
        bench.advertise(binding(17, 701, port="west"), binding(17, remote))
        bench.wait_until(17, out=out, fec=FAR_PREFIX)
        bench.check([17], out)
        bench.check([], out)
    assert bench.entry(FAR_PREFIX, "kernel")["lost_to"] == "ldp"

    bench.route("replace", FAR_PREFIX, "west")
    bench.wait_until(17, out=[701])
    bench.check([17], [701], "west")

    bench.route("replace", FAR_PREFIX, "west", "east")
    bench.wait_until(17, action="ecmp")
    assert [(hop["port"], hop["out"]) for hop in bench.entry(17, "ldp")["hops"]] == [
        ("west", [701]), ("east", [802])]
    table = subprocess.check_output(
        [BUILD / "shunt", "--socket", bench.router.socket_path, "show", "labels"], text=True)
    assert ["east", "10.0.2.2", "802"] in [line.split() for line in table.splitlines()]

    bench.route("replace", FAR_PREFIX, "east")
    bench.advertise(binding(17, "-"))
    bench.wait_until(17, action="lookup")
    bench.check([17], [])

    bench.advertise()
    bench.route("del", FAR_PREFIX)
    bench.wait_until_gone(FAR_PREFIX, "kernel")
    bench.check_dropped([], "no-route")


def test_a_label_that_is_added_and_at_once_deleted_is_gone(bench):
    for _ in range(10):
        bench.advertise(binding(17, 801))
        bench.wait_until(17)
        bench.advertise()
        bench.wait_until_gone(17)
        bench.check_dropped([17], "unknown-label")
    bench.check([], [])


def test_o3_lsp_ping_is_answered_by_the_learned_bindings(bench):
    def code(label, fec):
        data = echoes.message(echoes.targets(echoes.prefix(fec)),
                              echoes.mapping("10.0.1.1", [label]), flags=echoes.VALIDATE)
        packet = echoes.request(data, src="10.0.1.2")
        bench.wires["west"].send(arriving("west", [Entry(label, 1)], packet))
        return wait_for("a reply", lambda: [frame[48] for frame in bench.wires["west"].take()
                                            if frame[34:36] == echoes.PORT.to_bytes(2, "big")])[0]

    bench.route("add", OTHER_PREFIX, "east")
    bench.advertise(binding(17, 801), binding(18, "-", OTHER_PREFIX))
    bench.wait_until(17, out=[801])
    bench.wait_until(18, action="lookup")
    assert [code(17, FAR_PREFIX), code(17, OTHER_PREFIX), code(17, "10.9.9.9/32"),
            code(18, OTHER_PREFIX), code(19, FAR_PREFIX)] == [8, 10, 4, 9, 11]


def test_segment_routing_and_the_routes_that_recurse_over_it(bench):
    bench.advertise(binding(17, 801))
    bench.ospfd.answers[SIDS] = {"srdbID": "10.255.0.1", "srNodes": [
        {"routerID": "10.255.0.1",
         "extendedPrefix": [{"prefix": "10.255.0.1/32", "inputLabel": 16001}],
         "extendedLink": [{"inputLabel": 15000, **sr_exit(3, "west")},
                          {"inputLabel": 15001, **sr_exit(3), "interface": "eth9"}]},
        {"routerID": FAR, "extendedPrefix": [
            {"prefix": FAR_PREFIX, "inputLabel": 16009, "prefixRoute": [sr_exit(17009)]}]}]}
    bench.zebra.answers[BGP] = {"203.0.113.0/24": [
        {"selected": True, "nexthops": [{"ip": FAR, "active": True, "recursive": True}]}]}
    bench.wait_until("203.0.113.0/24", "recursive", out=[17009])
    bench.check([], [17009], to="203.0.113.1")
    bench.check([], [17009])
    bench.check([16009], [17009])
    bench.check([15000], [], "west")
    bench.check([16001, 16009], [17009])
    assert bench.source("sr")["unusable"] == 1

    bench.ospfd.answers[SIDS] = (b"SR is disabled\n", WARNING)
    bench.wait_until("203.0.113.0/24", "recursive", out=[801])
    bench.check_dropped([16009], "unknown-label")


def test_configured_entries_win_and_the_loss_is_told(bench):
    bench.route("add", "198.51.100.0/24", "east")
    bench.advertise(binding(100, 801, "198.51.100.0/24"))
    for key in (100, "198.51.100.0/24"):
        bench.wait_until(key, state="lost", lost_to="configured")
    bench.let_rounds_pass()
    assert bench.router.log().count("warning: label 100 from ldp is not used") == 1
    bench.check([100], [200])
    bench.check([], [200], to="198.51.100.1")

    bench.advertise()
    bench.wait_until_gone(100)
    bench.check([100], [200])


def test_bad_answers_are_counted_and_ignored(bench):
    bench.advertise(binding(17, 801))
    bench.wait_until(17)
    for answer, kind in [((b'{"bindings": [', SUCCESS), "malformed"),
                         ({"bindings": [binding(17, 802), binding(2**20, 803)]}, "malformed"),
                         ((b"{}", UNKNOWN_COMMAND), "malformed"),
                         ((b"{}" + b" " * 2**24, SUCCESS), "oversized")]:
        before = bench.source()[kind]
        bench.ldpd.answers[BINDINGS] = answer
        wait_for(f"{kind} answers", lambda: bench.source()[kind] > before + 1)
        assert bench.source()["state"] == kind
        bench.check([17], [801])
    bench.advertise(binding(17, 804))
    bench.wait_until(17, out=[804])
    assert bench.source()["losses"] == 0


def test_an_ldpd_that_is_not_ready_is_not_malformed_and_withdraws_nothing(bench):
    bench.advertise(binding(17, 801))
    bench.wait_until(17)
    bench.ldpd.answers.update({DISCOVERY: (b"", WARNING), BINDINGS: (b"{}", WARNING)})
    bench.let_rounds_pass()
    for source in map(bench.source, ("ldp-bindings", "ldp-adjacencies")):
        assert (source["state"], source["malformed"]) == ("not-ready", 0)
    bench.check([17], [801])


def test_a_silent_daemon_holds_up_neither_answers_nor_the_stop(bench):
    bench.advertise(binding(17, 801))
    bench.wait_until(17)
    bench.ldpd.answers[BINDINGS] = None
    bench.route("add", OTHER_PREFIX, "west")
    bench.wait_until(OTHER_PREFIX, "kernel")
    bench.check([17], [801])
    bench.router.stop()


def stop_frr(bench):
    bench.route("add", OTHER_PREFIX, "west")
    bench.advertise(binding(17, 801), binding(18, 701, OTHER_PREFIX, "west"))
    bench.wait_until(17)
    bench.wait_until(18)
    for daemon in bench.daemons:
        daemon.stop()
    bench.route("del", FAR_PREFIX)
    bench.route("del", OTHER_PREFIX)
    bench.advertise()


def test_everything_is_held_until_frr_has_reconverged(bench):
    stop_frr(bench)
    bench.let_rounds_pass()
    assert bench.source()["state"] == "down"
    for daemon in bench.daemons:
        daemon.start()
    bench.let_rounds_pass()
    assert bench.source()["state"] == "up" and bench.source()["holding"]
    for key, origin in [(17, "ldp"), (FAR_PREFIX, "ldp")]:
        assert bench.entry(key, origin)["state"] == "stale"
    bench.check([17], [801])
    bench.check([], [801])

    # Label 18 comes back with another meaning, and must serve both.
    bench.route("add", FAR_PREFIX, "east")
    bench.advertise(binding(18, 802))
    bench.wait_until(FAR_PREFIX, out=[802])
    bench.check([17], [801])
    for to, port, label in [(FAR, "east", 802), ("10.255.0.10", "west", 701)]:
        bench.wires["west"].send(arriving("west", [18], ipv4(to)))
        wanted = tx([Entry(label, 63)], ipv4(to, ttl=63), port).frame
        wait_for(f"label {label}", lambda: wanted in bench.wires[port].take())

    # A route that comes back another way takes its held label with it.
    bench.route("add", OTHER_PREFIX, "east")
    wait_for("the hold's end", lambda: not bench.source()["holding"])
    bench.check([], [], to="10.255.0.10")
    bench.check([18], [802])
    bench.check_dropped([17], "unknown-label")


def test_labels_are_held_when_ldpd_stops_between_two_answers(bench):
    bench.advertise(binding(17, 801))
    bench.wait_until(17, out=[801])
    bench.ldpd.answers[DISCOVERY] = None
    polls = bench.source()["polls"]
    wait_for("a round that hangs", lambda: bench.ldpd.unanswered)
    bench.ldpd.stop()
    wait_for("that round's end", lambda: bench.source()["polls"] > polls + 2)
    bench.check([17], [801])


@pytest.mark.parametrize("bench", ["300ms"], indirect=True)
def test_what_frr_does_not_bring_back_is_withdrawn_in_time(bench):
    stop_frr(bench)
    bench.wait_until_gone(FAR_PREFIX, "kernel")
    bench.check_dropped([17], "unknown-label")
    bench.check_dropped([], "no-route")
    # Whichever of ldpd's two questions came next finds the connection broken.
    assert bench.source()["losses"] + bench.source("ldp-adjacencies")["losses"] == 1


def test_a_label_that_is_configured_later_displaces_ldps_until_it_is_removed(bench):
    def configure(labels):
        applied(bench.router, router_config(TAPS, labels=labels,
                                            frr={"sockets": "/run/mocks", "interval": "20ms"}))

    bench.advertise(binding(17, 801))
    bench.wait_until(17, out=[801])
    configure({17: toward("east", 55)})
    bench.check([17], [55])
    configure({})
    bench.check([17], [801])

    bench.ldpd.stop()
    bench.advertise(binding(17, 802))
    bench.ldpd.start()
    bench.wait_until(17, out=[802])
