"""`shunt simulate`: its figures against theory and other programs, its outputs, its refusals."""

import csv
import json
import re
import shutil

import pytest
from pytest import approx

from tests.system.manual import examples
from tests.system.planning import EXAMPLES, Demand, Link, write_sheets
from tests.system.programs import TOP, run_shunt, shared_file

ONE_LINK = [Link("a", "s", "t", 10e6, delay=2)]
TWO_ROUTES = [*ONE_LINK, Link("b1", "s", "b", 30e6), Link("b2", "b", "t", 30e6)]
CITIES = EXAMPLES / "links.csv", EXAMPLES / "demands.csv"
BRIEF = {"requests": ["--requests", 60, "--lifetime", 5], "rounds": ["--rounds", 12],
         "bursts": ["--duration", "200ms", "--packet-size", 1000000]}


def attempt(mode, files, *options):
    return run_shunt("simulate", mode, "--network", files[0], "--demands", files[1], *options)


def output(mode, files, *options):
    process = attempt(mode, files, *options)
    assert process.returncode == 0, process.stderr
    return process.stdout


def simulate(mode, files, *options):
    """The results by algorithm, without the CPU times, which are all that may differ by run."""
    def timeless(fields):
        return {name: value for name, value in fields.items() if name != "cpu_us"}

    document = json.loads(output(mode, files, "--json", *options), object_hook=timeless)
    return {result["algorithm"]: result for result in document["results"]}


def one_flow(folder, links, rate):
    return write_sheets(folder, links, [Demand("flow", "s", "t", rate)])


def test_one_link_blocks_as_erlang_b_says(tmp_path):
    result = simulate("requests", one_flow(tmp_path, ONE_LINK, 1e6), "--algorithm", "minhop",
                      "--requests", 10000, "--lifetime", 10, "--runs", 4, "--points", 200)["minhop"]
    assert result["rejection_ratio"] == approx(0.2146, abs=0.012)
    assert result["carried_bps"] == approx(10e6 * (1 - 0.2146), rel=0.04)
    assert (result["hops"], result["delay_us"]) == (1, approx(2000, rel=0.01))


def test_placers_reject_what_another_program_found_on_the_kl_network():
    expected = {"mira": 0.447, "maxrc-minf": 0.459, "dlw": 0.459, "critical": 0.461, "wf": 0.462,
                "wss": 0.504, "wsp": 0.505, "minhop": 0.516, "swp": 0.520}
    files = shared_file("te/kl/kl15.graph"), shared_file("te/kl/kl15.demands")
    results = simulate("requests", files, "--algorithm", ",".join(expected), "--requests", 800,
                       "--bandwidth", "10..30", "--runs", 5, "--points", 1)
    assert ({name: result["rejection_ratio"] for name, result in results.items()}
            == approx(expected, abs=0.01))


def test_level_reaches_the_optimum_once_its_measurements_arrive_and_again_after_a_surge(tmp_path):
    results = simulate("rounds", one_flow(tmp_path, TWO_ROUTES, 16e6), "--algorithm",
                       "level,static", "--noise", 0, "--lateness", 2, "--rounds", 10, "--surge", 2)
    level = results["level"]
    assert [row["optimum"] for row in level["rounds"]] == approx([0.4] * 10 + [0.8] * 10, rel=1e-3)
    assert [row["max_utilization"] for row in level["rounds"][:3]] == approx([1.6] * 3)
    assert (level["first_gap"], level["rounds_to_2"]) == (approx(3, rel=1e-3), 3)
    assert level["moved_early"] == approx(0.75, abs=0.01)
    assert level["surge_rounds_to_2"] == 0  # the same splits suit twice the traffic
    assert results["static"]["max_utilization"] == approx(0.8)
    assert results["static"]["rounds_to_5"] is None


def test_nineteen_routers_on_level_local_come_close_to_the_optimum_and_stay():
    files = (shared_file("te/repetita/Rediris.graph"),
             shared_file("te/repetita/Rediris.0000.demands"))
    result = simulate("rounds", files, "--algorithm", "level-local", "--runs", 3)["level-local"]
    assert result["rounds_to_2"] <= 20
    assert result["final_gap"] < 0.01
    assert result["moved_steady"] < 0.005


def test_load_sets_the_optimum_and_constants_reach_the_balancer(tmp_path):
    results = simulate("rounds", one_flow(tmp_path, TWO_ROUTES, 1), "--algorithm",
                       "fixed:g=10,fixed:g=20", "--load", "25%", "--noise", 0, "--lateness", 0)
    assert ([result["rounds"][1]["max_utilization"] for result in results.values()]
            == approx([1 - 1 / 10, 1 - 1 / 20], rel=1e-3))


def test_a_series_of_matrices_is_followed_slot_by_slot():
    files = (shared_file("te/abilene/abilene12.graph"),
             shared_file("te/abilene/abilene12-2days.tm"))
    with shared_file("te/abilene/optimum-by-slot.tsv").open() as file:
        optimums = [float(row["lp_optimum"]) for row in csv.DictReader(file, delimiter="\t")][:4]
    level = simulate("rounds", files, "--algorithm", "level", "--slots", 4, "--rounds", 5,
                     "--scale", 20, "--paths", 8)["level"]
    ends = level["rounds"][4::5]
    assert [row["optimum"] / 20 for row in ends] == approx(optimums, rel=0.002)
    assert all(row["lower_bound"] <= row["max_utilization"] < 1.03 * row["optimum"] for row in ends)
    assert level["peak_utilization"] == max(row["max_utilization"] for row in level["rounds"][5:])
    warning = attempt("requests", files, "--requests", 1).stderr
    assert "uses only the first of the 576 traffic matrices" in warning


def test_a_steady_overload_is_lost_rejected_or_spread(tmp_path):
    results = simulate("bursts", one_flow(tmp_path, TWO_ROUTES, 32e6), "--algorithm",
                       "spf,tslb,optimal", "--peak-ratio", 1, "--duration", "4s",
                       "--buffer", "10ms")
    assert results["spf"]["loss"] == approx(1 - 10 / 32, abs=0.003)
    assert results["spf"]["wait_us"] == approx(10000, rel=0.05)
    assert (results["tslb"]["rejections"], results["tslb"]["loss"]) == (1, None)
    assert results["optimal"]["loss"] == 0
    assert results["optimal"]["max_utilization"] == approx(0.8, abs=0.01)


def test_the_reservation_of_olp_e_meets_the_loss_target_and_the_mean_rate_does_not(tmp_path):
    results = simulate("bursts", one_flow(tmp_path, [Link("a", "s", "t", 100e6)], 5e6),
                       "--algorithm", "olp-lp,minhop", "--shape", "--beta", 0, "--loss", "1%",
                       "--duration", "200s", "--packet-size", 3000)
    assert 0 < results["olp-lp"]["loss"] < 0.01 < 0.2 < results["minhop"]["loss"]


@pytest.mark.parametrize("mode", BRIEF)
def test_every_algorithm_repeats_with_its_seed_alone_or_in_company(mode):
    def run(algorithms, *options):
        return simulate(mode, CITIES, "--algorithm", algorithms, *BRIEF[mode], *options)

    every = run("all", "--seed", 7)
    listed = re.search(rf"Algorithms of '{mode}' .*\n((?:  .*\n)+)",
                       run_shunt("simulate", "--help").stdout)[1]
    assert list(every) == listed.split()
    assert run("all", "--seed", 7) == every
    name = list(every)[-1]
    assert run(name, "--seed", 7)[name] == every[name]
    following = run(name, "--seed", 8)[name]
    assert following != every[name]
    both = run(name, "--seed", 7, "--runs", 2)[name]
    assert both["runs"] == every[name]["runs"] + following["runs"]
    assert both["max_utilization"] == approx(
        (every[name]["max_utilization"] + following["max_utilization"]) / 2)


@pytest.mark.parametrize("mode, details", [("requests", "points"), ("rounds", "rounds"),
                                           ("bursts", "flows")])
def test_the_table_and_the_csv_say_what_the_json_says(mode, details):
    def check(rows, *options):
        text = output(mode, CITIES, "--csv", *BRIEF[mode], *options)
        for cells, row in zip(csv.DictReader(text.splitlines()), rows, strict=True):
            cells.pop("cpu_us", None)
            assert ({name: json.loads(cell) if cell[:1].isdigit() else cell or None
                     for name, cell in cells.items()}
                    == {name: value for name, value in row.items() if not isinstance(value, list)})

    results = simulate(mode, CITIES, *BRIEF[mode])
    check(results.values())
    check([{"algorithm": name, **row} for name in results for row in results[name][details]],
          "--details")
    lines = output(mode, CITIES, *BRIEF[mode]).splitlines()[3:]
    for line, (name, result) in zip(lines, results.items(), strict=True):
        assert line.split()[0] == name and f"{result['max_utilization']:.1%}" in line


def test_a_name_is_not_a_formula_in_csv(tmp_path):
    files = write_sheets(tmp_path, ONE_LINK, [Demand('=1+1,"x"', "s", "t", 1e5)])
    [row] = csv.DictReader(output("bursts", files, "--algorithm", "spf", "--csv",
                                  "--details").splitlines())
    assert row["demand"] == "'=1+1,\"x\""


def test_limits_on_paths_are_kept_or_said_to_be_ignored(tmp_path):
    files = write_sheets(tmp_path, TWO_ROUTES, [])[0], tmp_path / "demands.yaml"
    files[1].write_text("version: 1\ndemands: [{name: d, from: s, to: t, bandwidth: 1M, avoid: a}]")
    assert simulate("requests", files, "--algorithm", "minhop")["minhop"]["hops"] == 2
    assert "'simulate rounds' ignores the demands' own avoid" in attempt("rounds", files).stderr
    warnings = attempt("bursts", files, "--algorithm", "dlb,ecmp", "--duration", "1s").stderr
    assert "ecmp ignores" in warnings and "dlb" not in warnings


@pytest.mark.parametrize("mode, options, status, message", [
    ("round", [], 2, "rounds"),
    ("rounds", ["--algorithm", "levle"], 2, "level"),
    ("rounds", ["--algorithm", "dlb"], 2, "has no algorithm"),
    ("rounds", ["--algorithm", "evsr:x=-1"], 2, "x of evsr needs a number"),
    ("rounds", ["--algorithm", "evsr:q=1"], 2, "evsr has no parameter"),
    ("rounds", ["--noise", "nan"], 2, "--noise cannot be"),
    ("rounds", ["--rounds", "1.5"], 2, "use a whole number"),
    ("rounds", ["--seed", 1, "--seed", 2], 2, "given twice"),
    ("rounds", ["--load", 1, "--scale", 2], 2, "not both"),
    ("rounds", ["--surge-share", "50%"], 2, "needs --surge"),
    ("rounds", ["--csv", "--json"], 2, "not both"),
    ("rounds", ["--slots", 2], 1, "the file has 1"),
    ("rounds", ["--report", "/dev/null/r.html"], 1, "cannot write the report"),
    ("requests", ["--noise", 0], 2, "not an option of 'simulate requests'"),
    ("requests", ["--bandwidth", "3M..1M"], 2, "smaller rate first"),
    ("requests", ["--requests"], 2, "needs a value"),
    ("bursts", ["--packet-size", 64], 1, "lower --duration or raise --packet-size"),
])
def test_a_wrong_command_says_what_is_wrong_and_prints_nothing(mode, options, status, message):
    process = attempt(mode, CITIES, *options)
    assert (process.returncode, process.stdout) == (status, "")
    assert message in process.stderr


@pytest.mark.parametrize("mode", BRIEF)
def test_demands_without_traffic_are_refused(mode, tmp_path):
    process = attempt(mode, one_flow(tmp_path, ONE_LINK, 0))
    assert process.returncode == 1 and "demands.csv: no demand has" in process.stderr


def test_a_report_never_replaces_an_input(tmp_path):
    files = one_flow(tmp_path, ONE_LINK, 1e6)
    before = files[1].read_text()
    process = attempt("rounds", files, "--report", files[1])
    assert process.returncode == 1 and "would replace this input" in process.stderr
    assert files[1].read_text() == before


def test_the_manuals_commands_run_without_a_warning(tmp_path):
    shutil.copytree(EXAMPLES.parent, tmp_path, dirs_exist_ok=True)
    [commands] = examples("simulation", "sh")
    for command in commands.splitlines():
        process = run_shunt(*command.split()[1:], cwd=tmp_path / "planning")
        assert process.returncode == 0 and "warning" not in process.stderr, command


def rerun(*options):
    process = run_shunt("simulate", "papers", "--json", *options, timeout=600)
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)["papers"]


def test_evsr_takes_the_rounds_that_its_formula_gives():
    [paper] = rerun("--only", "evsr")
    assert {"claim": "evsr needs under 11 rounds", "verdict": "holds",
            "measured": "One pair: 6, 9 and 10"} in paper["claims"]


def test_papers_refuses_an_unknown_name_and_a_network_that_is_not_kl():
    assert run_shunt("simulate", "papers", "--only", "evrs").returncode == 2
    process = run_shunt("simulate", "papers", "--kl-network", CITIES[0])
    assert process.returncode == 1 and "needs 15 nodes" in process.stderr


@pytest.mark.full
def test_the_manual_gives_what_the_papers_experiments_measure():
    manual = (TOP / "docs" / "papers.md").read_text().replace("`", "").replace("*", "")
    claims = [claim for paper in rerun() for claim in paper["claims"]]
    rows = ["| {claim} | {verdict} | {measured} |".format(**claim) for claim in claims
            if "CPU" not in claim["claim"]]
    assert len(rows) > 30 and [row for row in rows if row not in manual] == []
