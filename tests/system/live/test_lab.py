"""`shunt lab`, judged by arithmetic on its input and by Linux's own tools."""

import json
import os
import re
import signal
import statistics
from pathlib import Path

import pytest
from pytest import approx

from tests.system.live.labs import Workplace
from tests.system.programs import run_shunt, shared_file
from tests.testbed.waiting import wait_for

# From a to "c-d" there is a direct link of 1G and a detour of 3G, so the optimum is rate / 4G.
NETWORK = """version: 1
nodes: {a: {}, b: {}, c-d: {id: 10.9.9.9}}
links:
  - {a: a, b: c-d, bandwidth: 1G, name: direct}
  - {a: a, b: b, bandwidth: 3G}
  - {a: b, b: c-d, bandwidth: 3G}
"""
DEMANDS = "name,from,to,rate (Gb/s)\nthere,a,c-d,0.6\nback,c-d,b,0\n"
FILES = ["--network", "network.yaml", "--demands", "demands.csv"]
SMALL = [*FILES, "--scale", "0.006"]  # 300 packets a second, and 500 fill the direct link
ECMP = [*SMALL, "--balance", "ecmp"]


def furnish(place):
    (place.folder / "network.yaml").write_text(NETWORK)
    (place.folder / "demands.csv").write_text(DEMANDS)
    return place


@pytest.fixture
def place():
    with Workplace() as place:
        yield furnish(place)


def link(figures, source, target):
    (found,) = [each for each in figures["links"] if (each["from"], each["to"]) == (source, target)]
    return found


def test_a_run_counts_every_packet_and_needs_no_root():
    with Workplace(unprivileged=True) as place:
        before = furnish(place).traces()
        run = place.json("run", *ECMP, "--seconds", 3)
        assert place.traces() == before
    assert run["sent"] == run["received"] == approx(900, abs=1)
    assert (run["lost"], run["reordered"], run["drops"]) == (0, 0, {})
    assert len(run["max_utilization"]) == 3
    assert statistics.fmean(run["max_utilization"]) == approx(0.6, rel=0.15)
    assert run["max_utilization"] == link(run, "a", "c-d")["utilization"]
    assert run["optimum"] == approx([0.15] * 3, rel=0.002)
    assert link(run, "a", "c-d")["capacity_bps"] == 6e6
    assert max(link(run, "a", "b")["utilization"]) < 0.001
    assert [demand["received"] for demand in run["demands"]] == [run["sent"], 0]


def test_a_link_carries_no_more_than_its_capacity_and_the_rest_is_counted(place):
    run = place.json("run", *ECMP, "--load", 0.5, "--seconds", 4, "--at", "3s:surge=there:0")
    direct = link(run, "a", "c-d")
    assert run["sent"] == approx(3000, rel=0.15)
    assert statistics.fmean(direct["offered"][:3]) == approx(2, rel=0.15)
    assert 0.8 < statistics.fmean(direct["utilization"][:3]) < 1.05
    assert run["lost"] == direct["dropped"] == sum(run["lost_by_second"]) > 1000
    assert run["drops"] == {"link-full": run["lost"]}
    assert run["optimum"] == approx([0.5, 0.5, 0.5, 0], rel=0.002)


def test_routers_balance_and_go_around_a_failure(place):
    place.up(*SMALL, "--load", 0.6)

    def at_optimum():
        status = place.json("status")
        return any(second["optimum"] == status["optimum"] and second["lost"] == 0
                   and second["offered_utilization"] == approx(status["optimum"], rel=0.1)
                   for second in status["recent"]) and status

    assert wait_for("the optimum", at_optimum, 60)["optimum"] == approx(0.6, rel=0.002)
    assert any(second["moved"] for second in place.json("status")["recent"])
    assert "10.9.9.9" in place.lab("enter", "a", "--", "shunt", "ping", "to-c-d/2", "--count", 1)
    assert place.json("fail", "direct")["failed_links"] == [0, 1]
    assert wait_for("the new optimum", at_optimum, 60)["optimum"] == approx(0.8, rel=0.002)


def test_a_lab_that_is_up_takes_orders(place):
    before = place.traces()
    assert place.up(*ECMP)["routers"] == 3
    assert place.name in place.json("list")["labs"]
    assert "is up already" in place.attempt("up", *ECMP).stderr

    def inside(node, *command):
        return place.lab("enter", node, "--", *command)

    def has_carrier():
        return "LOWER_UP" in inside("a", "ip", "link", "show", "eth1")

    assert "name: b" in inside("b", "shunt", "show", "config").replace('"', "")
    assert place.attempt("enter", "b", "--", "sh", "-c", "exit 7").returncode == 7
    assert has_carrier()
    place.lab("fail", "c-d-a")
    assert not has_carrier()
    assert re.search(r"direct +a +c-d +failed", place.lab("status"))
    assert len(place.json("fail", "b")["failed_links"]) == 6
    assert place.json("restore", "all")["failed_links"] == []
    assert has_carrier()

    assert place.json("demand", "c-d-b", 1.5)["rates_bps"] == approx([3.6e6, 9e6])
    assert place.json("demand", "back", "300M")["rates_bps"] == approx([3.6e6, 1.8e6])
    assert place.json("surge", "a-*", "50%")["rates_bps"] == approx([1.8e6, 1.8e6])
    wait_for("the new demand", lambda: place.json("status")["demands"][1]["received"])
    for wrong, cause in [(["fail", "drect"], "did you mean 'direct'"),
                         (["demand", "b-a", 1], "must list it"),
                         (["surge", "1e9"], "million packets"),
                         (["enter", "z"], "no node 'z'")]:
        done = place.attempt(*wrong)
        assert done.returncode == 1 and cause in done.stderr
    assert [demand["rate_bps"] for demand in place.json("status")["demands"]] == approx([1.8e6] * 2)

    old = place.processes("shuntd")
    place.lab("restart", "b")
    wait_for("a new router", lambda: len({*old, *place.processes("shuntd")}) == 4)
    first, second = map(json.loads, place.lab("watch", "--seconds", 2, "--json").splitlines())
    assert second["second"] == first["second"] + 1

    inside("a", "sh", "-c", "sleep 1000 >/dev/null 2>&1 &")
    place.lab("down")
    assert place.traces() == before
    assert "no lab" in place.attempt("status").stderr


def test_labs_stand_side_by_side_and_a_user_can_enter_one():
    with Workplace(unprivileged=True) as place:
        other = f"{furnish(place).name}-2"
        place.up(*ECMP)
        place.up(*ECMP, name=other)
        place.lab("fail", "direct")
        assert link(place.json("status", name=other), "a", "c-d")["state"] == "up"
        place.lab("down")
        assert len(place.processes("shuntd")) == 3
        assert "direct" in place.lab("enter", "a", "--", "cat", "/run/lab/network.yaml", name=other)


@pytest.mark.parametrize("victim, ending, status", [
    ("command", signal.SIGINT, -signal.SIGINT), ("command", signal.SIGKILL, -signal.SIGKILL),
    ("keeper", signal.SIGKILL, 1), ("router", signal.SIGKILL, 1)])
def test_nothing_is_left_after_a_crash(place, victim, ending, status):
    before = place.traces()
    run = place.start("./shunt", "lab", "run", *ECMP, "--seconds", 600, "--name", place.name)
    assert "3 routers" in run.stdout.readline()
    routers = place.processes("shuntd")
    assert len({os.readlink(f"/proc/{pid}/ns/net") for pid in [*routers, "self"]}) == 4
    keeper = int(Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text())
    os.kill({"command": run.pid, "keeper": keeper, "router": routers[0]}[victim], ending)
    output, errors = run.communicate(timeout=60)
    assert run.returncode == status
    assert "Sent" not in output
    assert ("signal 9" in errors) == (status == 1)
    wait_for("the lab to vanish", lambda: place.traces() == before)


def test_kept_files_are_the_routers_own_and_replace_nobody_elses(place):
    output = place.lab("run", *SMALL, "--seconds", 1, "--keep", "out/put", "--balance", "EVSR",
                       "--paths", 2, "--section", "balancing: {max-move: 5%}")
    assert re.search(r"^ +0 .* 15\.0% .*\n\nSent 30\d packets", output, re.M)
    kept = place.folder / "out/put"
    assert "to-c-d: {to: \"c-d\", balance: evsr, paths: 2}" in (kept / "a.yaml").read_text()
    assert "max-move" in (kept / "b.yaml").read_text()
    assert "stopping on SIGTERM" in (kept / "b.log").read_text()
    (kept / "b.log").write_text("my notes")
    done = place.attempt("run", *ECMP, "--keep", kept)
    assert done.returncode == 1 and "b.log" in done.stderr
    assert (kept / "b.log").read_text() == "my notes" and "evsr" in (kept / "a.yaml").read_text()


def test_odd_names_ids_and_terms_reach_the_routers(place):
    (place.folder / "network.yaml").write_text("""version: 1
nodes: {"a: #1": {id: "2001:db8::1"}, Zürich: {id: 198.19.0.1}, ../z: {}}
links:
  - {a: "a: #1", b: ../z, bandwidth: 1M, name: "x, y"}
  - {a: "a: #1", b: Zürich, bandwidth: 1M}
  - {a: Zürich, b: ../z, bandwidth: 1M}
""")
    (place.folder / "demands.yaml").write_text("""version: 1
demands:
  - {from: "a: #1", to: ../z, bandwidth: 200k, avoid: ["x, y"]}
  - {from: "a: #1", to: ../z, bandwidth: 100k, max-hops: 1}
""")
    run = place.json("run", "--network", "network.yaml", "--demands", "demands.yaml", "--pps", 300,
                     "--seconds", 2, "--balance", "static")
    assert run["sent"] == run["received"]
    direct, detour = (sum(link(run, "a: #1", to)["offered"]) for to in ("../z", "Zürich"))
    assert detour == approx(2 * direct, rel=0.1)


def test_a_router_that_cannot_start_is_quoted(place):
    before = place.traces()
    done = place.attempt("up", *ECMP, "--section", "colour: red")
    assert done.returncode == 1 and "unknown key 'colour'" in done.stderr
    assert place.traces() == before


@pytest.mark.parametrize("words, status, cause", [
    (["run"], 2, "--network and --demands"),
    (["rnu"], 2, "did you mean 'run'"),
    (["up", *ECMP, "--seconds", 3], 2, "takes no --seconds"),
    (["run", *ECMP, "--pps", 100], 2, "--pps or --scale"),
    (["run", *FILES, "--balance", "ecpm"], 2, "did you mean 'ecmp'"),
    (["run", *FILES, "--name", "a/b"], 2, "letters, digits"),
    (["run", *FILES, "--at", "fail=direct"], 2, "TIME:EVENT"),
    (["run", *FILES, "--at", "20s:fail=direct"], 2, "over by then"),
    (["run", *FILES, "--at", "1s:fial=direct"], 2, "did you mean 'fail'"),
    (["run", *FILES, "--at", "1s:fail=a-a"], 2, "no link there"),
    (["run", *FILES, "--at", "0:fail=busiest"], 2, "before 1s"),
    (["run", *FILES, "--at", "1s:demand=there:1MB/s"], 2, "bits"),
    (["run", *FILES, "--scale", 100], 1, "at most"),
    (["run", "--network", "demands.csv", "--demands", "demands.csv"], 1, "demands.csv:3:"),
    (["demand", "there"], 2, "DEMAND RATE"),
    (["enter", "a", "shunt", "show", "ports", "--json"], 2, "put -- before"),
])
def test_a_wrong_request_is_refused_before_anything_starts(tmp_path, words, status, cause):
    (tmp_path / "network.yaml").write_text(NETWORK)
    (tmp_path / "demands.csv").write_text(DEMANDS)
    done = run_shunt("lab", *words, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (status, "")
    assert cause in done.stderr


@pytest.mark.parametrize("links, cause", [
    ([(f"n{i}", f"n{i + 1}") for i in range(128)], "129 nodes"),
    ([("n0", f"n{i}") for i in range(1, 32)], "'n0' has more than the 30 links")])
def test_a_network_that_is_too_large_is_refused(place, links, cause):
    rows = "".join(f"{a},{b},1G\n" for a, b in links)
    (place.folder / "l.csv").write_text(f"from,to,capacity\n{rows}")
    (place.folder / "d.csv").write_text("from,to,rate\nn0,n1,1M\n")
    done = place.attempt("run", "--network", "l.csv", "--demands", "d.csv")
    assert done.returncode == 1 and cause in done.stderr


@pytest.mark.full
@pytest.mark.parametrize("name, optimum, ecmp", [("Abilene", 0.9, 1.277), ("Rediris", 0.9, 1.385)])
def test_real_networks_keep_their_published_loads_at_the_labs_scale(place, name, optimum, ecmp):
    run = place.json("run", "--network", shared_file(f"te/repetita/{name}.graph"), "--demands",
                     shared_file(f"te/repetita/{name}.0000.demands"), "--balance", "ecmp",
                     "--load", optimum / 2, "--seconds", 6, "--pps", 6000)
    assert run["optimum"][0] == approx(optimum / 2, rel=0.002)
    peak = max(statistics.fmean(each["offered"]) for each in run["links"])
    assert peak == approx(ecmp / 2, rel=0.12)
    assert run["received"] > 0.99 * run["sent"]
