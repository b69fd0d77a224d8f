"""Every key of a configuration either follows `shunt apply` or is refused. None is ignored."""

import json
import re
from pathlib import Path

from tests.system.frames import Entry, ipv4
from tests.system.live import (test_apply, test_apply_services, test_changed_balancing,
                               test_changed_paths, test_classes, test_http, test_queues,
                               test_replicate, test_reservations)
from tests.system.live.changing import applied
from tests.system.live.reporting import write_key
from tests.system.live.rig import arriving, toward
from tests.system.live.test_bypass import configured
from tests.system.live.test_changed_paths import Head, to_tail, wide, with_lsps
from tests.system.programs import run_shunt
from tests.system.replay import write_pcap
from tests.testbed.router import write_config
from tests.testbed.waiting import wait_for

READERS = Path(__file__).parents[3] / "config/router"
KEY = re.compile(r'\.name = "([a-z-]+)"(?!,\s*\.refusal)')

SEND, POP = toward("east", 200), toward("east")
UNRESOLVED = {**SEND, "via": "10.0.2.9"}
COMPUTED, TO = to_tail("1k"), {"to": "tail", "paths": 1}
SENDING = [(SEND, toward("north", 200)), (UNRESOLVED, {"via": "10.0.2.2"}), (SEND, {"out": [201]}),
           (SEND, {"entropy": True})]
NAMING = [({"lsp": "one"}, {"lsp": "two"}), ({"group": "one"}, {"group": "two"})]
PIPE = {"ttl-model": "short-pipe"}
PATH_KEYS = [{"to": "n"}, PIPE, {"entropy": True}, {"avoid": "r1-far"}, {"max-hops": 1},
             {"max-delay": "10ms"}]
# By section: an entry, and the keys that then change, so that a packet's fate does.
EDITS = {
    "labels": [*SENDING, *NAMING, (POP, PIPE), (POP, {"payload": "ipv6"}),
               ({"lookup": True}, {"lookup": None, **SEND})],
    "routes": [*SENDING, *NAMING, (SEND, PIPE)],
    "lsps": [*SENDING, (SEND, PIPE), (UNRESOLVED, {"backup": "one"}),
             ({**UNRESOLVED, "backup": "one"}, {"backup": "two"}),
             *((COMPUTED, keys) for keys in PATH_KEYS)],
    "groups": [({"members": ["one"]}, {"members": ["two"]}),
               ({"members": ["one"], "balance": "auto"}, {"flowlets": "5ms"}),
               *((TO, keys) for keys in PATH_KEYS)],
}
CASES = [(section, *edit) for section, edits in EDITS.items() for edit in edits]


def with_every_case(edited):
    """Each case has an entry of its own, which label 1000 + n or address 198.51.100.n leads to."""
    config = configured(lsps={"one": toward("east", 301), "two": toward("east", 302)},
                        groups={name: {"members": [name]} for name in ("one", "two")})
    for n, (section, entry, edit) in enumerate(CASES):
        entry = {key: value for key, value in {**entry, **(edit if edited else {})}.items()
                 if value is not None}
        prefix = f"198.51.100.{n}/32"
        config[section][{"labels": 1000 + n, "routes": prefix}.get(section, f"case{n}")] = entry
        if section in ("lsps", "groups"):
            config["routes"][prefix] = {section[:-1]: f"case{n}"}
    return config


def test_after_a_change_packets_fare_as_they_would_after_a_start(rig):
    probes = write_pcap(rig.folder / "probes.pcap", [
        arriving("west", [Entry(1000 + n, 9)], ipv4("192.0.2.1")) if section == "labels" else
        arriving("west", [], ipv4(f"198.51.100.{n}")) for n, (section, *_) in enumerate(CASES)])

    def fates(*source):
        process = run_shunt("trace", *source, "--port", "west", "--capture", probes, "--json")
        assert process.returncode == 0, process.stderr
        return [(answer.get("out"), answer.get("reason"),
                 any(step.get("flowlets") for step in answer["steps"]))
                for answer in map(json.loads, process.stdout.splitlines())]

    network = wide()
    for link in network["links"]:
        link["delay"] = "50ms" if link["a"].get("port") == "east" else "1ms"
    head = Head(rig, with_every_case(edited=False), network)
    before = fates("--socket", head.router.socket_path)
    head.apply(with_every_case(edited=True), network)
    after = fates("--socket", head.router.socket_path)
    write_config(rig.folder / "fresh.yaml", with_every_case(edited=True))
    fresh = fates("--config", rig.folder / "fresh.yaml")
    assert len(fresh) == len(CASES)
    assert [(case, was, now, due) for case, was, now, due in zip(CASES, before, after, fresh)
            if not was != now == due] == []


def test_priorities_decide_anew_which_lsp_has_the_room(rig):
    def rivals(**keys):
        return with_lsps(x=to_tail("8M", **{"max-hops": 2}, **keys.get("x", {})),
                         y=to_tail("8M", **{"max-hops": 2}, **keys.get("y", {})))

    head = Head(rig, rivals())
    strong = {"setup-priority": 3, "hold-priority": 3}
    head.apply(rivals(x={"hold-priority": 2}, y=strong))
    assert head.ports() == {"x": "east", "y": None}
    head.apply(rivals(y=strong))
    wait_for("y to pre-empt x", lambda: head.ports() == {"x": None, "y": "east"})


def test_timers_that_were_long_do_not_have_to_run_out_first(rig):
    def config(group, lsp):
        return configured(lsps={"x": to_tail("1M", **lsp)},
                          groups={"g": {"members": ["x"], "balance": "auto", **group}})

    head = Head(rig, config({"interval": "1h"}, {"reoptimize": False, "avoid": "r1-far"}))
    head.apply(config({"interval": "10ms"}, {"reoptimize": False}))
    wait_for("some rounds", lambda: head.router.named("groups")["g"]["rounds"] > 2)
    assert head.ports() == {"x": "north"}
    head.apply(config({}, {"reoptimize": "1s"}))
    wait_for("the shorter path", lambda: head.ports() == {"x": "east"})


def test_peers_that_reports_are_routed_to_come_and_go(rig):
    def config(*addresses):
        peers = [{"address": address, "source": "10.0.2.1"} for address in addresses]
        return {**configured(), "reports": {"key-file": "shunt.key", "peers": peers}}

    write_key(rig.folder)
    router = Head(rig, config("192.0.2.1")).router
    applied(router, config("192.0.2.2"))
    shown = str(router.show("reports"))
    assert "192.0.2.2" in shown and "192.0.2.1" not in shown


REFUSED = test_apply.test_what_needs_a_restart_is_refused_by_name_and_nothing_else_is_applied
FORWARDED = test_after_a_change_packets_fare_as_they_would_after_a_start
CLASSED = test_classes.test_the_map_and_the_steering_follow_each_change
REPLICATED = test_replicate.test_every_key_of_a_tree_follows_a_change
POLICED = test_reservations.test_policing_follows_changes_and_a_new_lsp_inherits_nothing
BURSTY = test_reservations.test_each_key_of_a_bursty_source_follows_a_change
REBUFFERED = test_queues.test_what_changes_a_ports_buffers_needs_a_restart
SECTION = "its own keys are listed under its reader"
NOT_COPIED = "it is read from the configuration in force whenever it is used"
HANDED_ON = "control/apply/ hands it to what keeps a copy"
services, paths, balancing = test_apply_services, test_changed_paths, test_changed_balancing

# By the file that reads them: keys, and the test that shows their fate, or else why none is needed.
FATES = {
    "load": {"version router ports neighbors bfd lsps groups labels routes icmp balancing reports "
             "http classes channels": SECTION,
             "workers control frr": REFUSED,
             "network": paths.test_paths_follow_the_network_file},
    "settings": {"name id ttl-model pipe-ttl hash-seed hash-payload hash-ports accept-entropy "
                 "host-stack": REFUSED,
                 "idle-sleep": HANDED_ON,
                 "class-model bypass-tc":
                 test_classes.test_the_model_and_the_mark_of_bypasses_follow_a_change,
                 "hold-time max-hold-time": NOT_COPIED,
                 "bypass": paths.test_a_bypass_in_use_goes_on_and_follows_the_network_file},
    "ports": {"device parent vlan mac mtu mpls-mtu queues spread host": REFUSED,
              "shape": REBUFFERED,
              "addresses": services.test_addresses_come_and_go_and_the_router_answers_at_them,
              "mpls": test_apply.test_a_port_starts_and_stops_taking_labels,
              "bandwidth": balancing.test_a_balancer_goes_on_from_the_split_that_it_has_found},
    "shape": {"buffers": REBUFFERED,
              "priority weights depth":
              test_queues.test_a_change_takes_effect_on_the_frames_that_wait_and_loses_none},
    "classes": {"tc dscp": CLASSED},
    "steers": {"lsp group": CLASSED},
    "channels": {"source group from ports replicate": REPLICATED},
    "reservations": {"burst": POLICED, "peak on off buffer loss queue-delay": BURSTY},
    "nexthops": {
        "port address mac": services.test_a_neighbor_is_pinned_repinned_and_let_go_without_a_gap},
    "bfd": {"port address": services.test_bfd_peers_come_and_go_and_the_others_stay_up,
            "interval multiplier":
            services.test_a_new_bfd_interval_is_agreed_by_a_poll_while_the_session_stays_up},
    "lsps": {"port via out to ttl-model entropy backup avoid max-hops max-delay": FORWARDED,
             "fec": NOT_COPIED,
             "police": POLICED,
             "bursty": BURSTY,
             "class": test_reservations.test_a_new_class_or_a_smaller_share_moves_the_latest_lsp,
             "bandwidth": paths.test_an_lsp_follows_its_own_keys,
             "placement":
             paths.test_an_lsp_grows_once_there_is_room_and_is_placed_again_by_another_algorithm,
             "setup-priority hold-priority": test_priorities_decide_anew_which_lsp_has_the_room,
             "reoptimize": test_timers_that_were_long_do_not_have_to_run_out_first,
             "auto-bandwidth interval min-bandwidth max-bandwidth":
                 paths.test_a_measured_reservation_stands_within_its_new_limits},
    "groups": {"members to ttl-model entropy avoid max-hops max-delay flowlets": FORWARDED,
               "balance": balancing.test_a_balancer_goes_on_from_the_split_that_it_has_found,
               "parameters": HANDED_ON,
               "interval": test_timers_that_were_long_do_not_have_to_run_out_first,
               "paths":
               paths.test_a_group_to_a_router_gives_up_only_the_paths_that_its_keys_rule_out},
    "flowlets": {"gap deadline": HANDED_ON},
    "labels": {"port via out lsp group lookup ttl-model entropy payload": FORWARDED,
               "replicate from": REPLICATED,
               "fec": services.test_lsp_ping_knows_the_fecs_of_the_labels_in_force},
    "routes": {"port via out lsp group ttl-model entropy": FORWARDED, "classes": CLASSED},
    "icmp": {"rate": services.test_icmp_errors_are_switched_on_and_off, "extensions": NOT_COPIED},
    "balancing": {"observe max-move": paths.test_what_the_operator_has_ordered_stands},
    "reports": {"key-file also-accept interval":
                balancing.test_the_key_and_the_interval_change_while_peers_stay_up,
                "bandwidth": HANDED_ON,
                "peers address source": test_peers_that_reports_are_routed_to_come_and_go},
    "frr": {"pathspace sockets": REFUSED, "interval hold": NOT_COPIED},
    "learned": {"from": REFUSED},
    "http": {
        "listen": test_http.test_a_change_of_address_needs_a_restart_and_other_changes_are_served},
}


def test_every_key_has_a_fate():
    read = {(path.stem, key) for path in READERS.glob("*.c")
            for key in KEY.findall(path.read_text())}
    listed = {(reader, key) for reader, fates in FATES.items() for keys in fates
              for key in keys.split()}
    assert read == listed, ("a new key must follow a change (control/apply/apply.c) or be refused "
                            "(control/apply/vet.c); test that, and name the test in FATES")
