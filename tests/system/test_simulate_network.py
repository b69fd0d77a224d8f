"""`shunt simulate network`: many routers' own balancers, against optimums found by others."""

import csv
import json

import pytest
from pytest import approx

from tests.bench.network import scale
from tests.system.planning import Demand, Link, write_sheets
from tests.system.programs import shared_file
from tests.system.test_simulate import CITIES, TWO_ROUTES, attempt, one_flow, output, simulate


def run(files, *options):
    document = json.loads(output("network", files, "--json", *options))
    return document["setup"], document["results"][0]


def phase(result, name):
    return [row for row in result["rounds"] if row["phase"] == name]


def test_each_event_has_the_optimum_that_arithmetic_gives_and_the_routers_reach_it(tmp_path):
    setup, result = run(one_flow(tmp_path, TWO_ROUTES, 8e6), "--pps", 2000, "--duration", "6s",
                        "--surge", 2, "--fail", "a")
    optimums = {"start": 8 / 40, "surge": 16 / 40, "failure": 16 / 30}
    assert {row["event"]: row["optimum"] for row in setup["phases"]} == approx(optimums, rel=0.003)
    assert {name: phase(result, name)[-1]["max_utilization"]
            for name in optimums} == approx(optimums, rel=0.03)
    assert phase(result, "failure")[0]["lost"] == 0
    assert result["partition_us"] is None


def test_abilene_comes_near_what_highs_found_though_reports_are_lost():
    files = [shared_file(f"te/repetita/Abilene.{kind}") for kind in ("graph", "0000.demands")]
    with shared_file("te/optimum.tsv").open() as table:
        [optimum] = [float(row["lp_optimum"]) for row in csv.DictReader(table, delimiter="\t")
                     if row["instance"] == "repetita/Abilene.0000.demands"]
    _, result = run(files, "--duration", "8s", "--report-loss", "10%")
    late = [row for row in result["rounds"] if row["seconds"] >= 3]
    assert all(row["max_utilization"] == approx(optimum, rel=0.03) for row in late)
    assert result["moved_steady"] < 0.005


def test_a_partition_of_reports_holds_traffic_and_one_of_links_loses_it(tmp_path):
    ring = [Link(a + b, a, b, 10e6) for a, b in zip("abcdef", "bcdefa")]
    files = write_sheets(tmp_path, ring, [Demand("far", "a", "d", 6e6)])
    for cut, field in ("reports", "holding"), ("links", "lost"):
        _, result = run(files, "--pps", 2000, "--duration", "5s", "--partition", cut)
        assert phase(result, "partition")[-1][field] == 1
        healed = phase(result, "healing")[-1]
        assert (healed["holding"], healed["lost"]) == (0, 0)
        assert healed["max_utilization"] == approx(0.3, rel=0.05)


def test_a_seed_repeats_and_level_local_steps_alone():
    def by_seed(seed):
        return simulate("network", CITIES, "--algorithm", "all", "--duration", "1s", "--largest",
                        10, "--report-loss", "10%", "--random-arrivals", "--seed", seed)

    results = by_seed(7)
    assert results == by_seed(7) != by_seed(8)
    assert results["auto"]["local"] == 0 and results["level-local"]["local"] > 0.5


@pytest.mark.parametrize("options, status, message", [
    (["--partition", "half"], 2, "links or reports"),
    (["--report-loss", "110%"], 2, "--report-loss cannot be"),
    (["--algorithm", "evsr"], 2, "has no algorithm"),
    (["--fail", "nowhere"], 1, "--fail names no link"),
    (["--duration", "86400s"], 1, "lower --duration"),
])
def test_a_wrong_command_says_what_is_wrong_and_prints_nothing(options, status, message):
    process = attempt("network", CITIES, *options)
    assert (process.returncode, process.stdout) == (status, "")
    assert message in process.stderr


def test_what_cannot_be_simulated_is_refused(tmp_path):
    line = [Link("a", "s", "t", 10e6)]
    assert "no demand has" in attempt("network", one_flow(tmp_path, line, 0)).stderr
    assert "no link has a way around it" in attempt("network", one_flow(tmp_path, line, 1e6),
                                                    "--fail", "busiest").stderr
    many = write_sheets(tmp_path, line, [Demand(f"d{i}", "s", "t", 1) for i in range(50001)])
    assert "use --largest 50000" in attempt("network", many).stderr


@pytest.mark.full
@pytest.mark.parametrize("cut", scale.CUTS)
def test_a_large_network_stays_stable_with_lost_reports_and_a_partition(tmp_path, cut):
    _, result = run(scale.write_network(tmp_path, 60, 5, seed=1), "--load", 0.7, "--report-loss",
                    "10%", "--surge", 2, "--partition", cut, "--duration", "16s", "--flows", 250)
    assert result["final_gap"] <= scale.MOST_GAP
    assert result["moved_steady"] < scale.MOST_MOVED
    assert result["peak_reports_bps"] < scale.MOST_REPORTS_BPS


@pytest.mark.full
def test_what_a_sudden_overload_drops_is_not_taken_for_room_on_later_links(tmp_path):
    _, result = run(scale.write_network(tmp_path, 60, 5, seed=1), "--load", 0.7, "--duration",
                    "6s", "--pps", 60000, "--flows", 250)
    gaps = [row["gap"] for row in result["rounds"]]
    settled = next(i for i, gap in enumerate(gaps) if gap <= scale.MOST_GAP)
    assert gaps[0] > 1 and max(gaps[settled:]) <= scale.MOST_GAP
