"""`shunt plan`: its plans, judged from outside, and the ways in which it prints them."""

import csv
import html
import json
import re
import shlex
import shutil

import pytest
from pytest import approx

from tests.system.manual import examples
from tests.system.planning import (EXAMPLES, Demand, Link, attempt, both_ways, judge, plan,
                                   proven_bound, read_repetita, routes, write_sheets)
from tests.system.programs import TOP, run_shunt, shared_file

# Kaur and Devane's example: routes of one, two and three hops. The longest has the least delay.
ROUTES = [Link("A", "s", "t", 4.5, delay=9), Link("B1", "s", "b", 3.8, delay=3),
          Link("B2", "b", "t", 3.8, delay=3), Link("C1", "s", "c", 2.2, delay=1),
          Link("C2", "c", "d", 2.2, delay=1), Link("C3", "d", "t", 2.2, delay=1)]
FLOWS = [Demand("two", "s", "t", 2), Demand("three", "s", "t", 3), Demand("four", "s", "t", 4)]
NETWORK = EXAMPLES.parent / "network.yaml"


@pytest.fixture
def sheets(tmp_path):
    return write_sheets(tmp_path, ROUTES, FLOWS)


def taken(result):
    return {lsp["demand"]: lsp["links"][0][0] for lsp in result["lsps"]}


def reference(instance):
    demands = shared_file(f"te/{instance}.demands")
    with shared_file("te/optimum.tsv").open() as file:
        [row] = (row for row in csv.DictReader(file, delimiter="\t")
                 if row["instance"] == f"{instance}.demands")
    return demands.with_name(demands.name.split(".")[0] + ".graph"), demands, row


@pytest.mark.parametrize("instance", [
    "kl/kl15", "repetita/Abilene.0000", "repetita/Rediris.0000", "repetita/Geant2012.0000",
    "repetita/synth50_opt_hard",
    *(pytest.param(f"repetita/{name}", marks=pytest.mark.full) for name in (
        "rf3967_real_hard", "rf1221_real_hard", "Cogentco.0000", "rf1239_real_hard"))])
def test_optimal_and_ecmp_agree_with_a_linear_program(instance):
    *files, row = reference(instance)
    links, demands = read_repetita(*files)
    optimum = float(row["lp_optimum"])
    assert judge(plan(*files, "ecmp"), links, demands) == approx(float(row["ecmp"]), abs=2e-6)
    for options, gap in ((), 0.01), (("--gap", "0.1%"), 0.001):
        result = plan(*files, "optimal", *options)
        assert optimum - 1e-6 <= judge(result, links, demands) <= optimum * (1 + gap) + 1e-6
        assert result["lower_bound"] == approx(proven_bound(result, links, demands))
        assert result["max_utilization"] <= result["lower_bound"] * (1 + gap + 1e-9)
        assert (result["unit"], result["rejected"]) == ("kb/s", [])


def test_every_algorithm_in_the_help_makes_a_sound_plan():
    *files, row = reference("repetita/Abilene.0000")
    links, demands = read_repetita(*files)
    plans = plan(*files, "all")["plans"]
    listed = re.findall(r"^  ([a-z][a-z-]*) ", run_shunt("plan", "--help").stdout, re.M)
    assert [result["algorithm"] for result in plans] == listed and len(set(listed)) >= 30
    for result in plans:
        utilization = judge(result, links, demands)
        assert utilization <= 1 + 1e-9 or not result["rejected"], result["algorithm"]
        assert result["rejected"] or utilization >= float(row["lp_optimum"]) - 1e-6


def test_a_slot_of_a_series_is_planned_at_any_scale():
    files = shared_file("te/abilene/abilene12.graph"), shared_file("te/abilene/abilene12-2days.tm")
    with shared_file("te/abilene/optimum-by-slot.tsv").open() as file:
        last = list(csv.DictReader(file, delimiter="\t"))[575]
    result = plan(*files, "optimal", "--slot", 575, "--scale", 10)
    assert result["max_utilization"] == approx(10 * float(last["lp_optimum"]), rel=0.0101)
    assert "the last is 575" in attempt(*files, "optimal", "--slot", 576).stderr


@pytest.mark.parametrize("algorithm, options, expected", [
    ("tslb", [], {"two": "A", "three": "B"}),
    ("rslb", [], {"two": "C", "three": "B", "four": "A"}),
    ("dlb", [], {"two": "C", "three": "B", "four": "A"}),
    ("spf", [], {"two": "A", "three": "A", "four": "A"}),
    ("dlb", ["--max-hops", 2], {"two": "A", "three": "B"}),
    ("minhop", ["--max-delay", "5ms"], {"two": "C"}),
    ("minhop", ["--avoid", "b", "--avoid", "A"], {"two": "C"}),
    ("lc", ["--max-cost", 1], {"two": "A"}),
    ("wsp-ip", ["--fail", "A"], {"two": "B"}),
    ("ecmp", ["--fail", "A"], {"two": "B", "three": "B", "four": "B"}),
])
def test_placement_in_file_order_and_under_constraints(sheets, algorithm, options, expected):
    result = plan(*sheets, algorithm, *options)
    judge(result, both_ways(ROUTES), FLOWS)
    assert taken(result) == expected


def test_a_rejection_names_the_link_that_was_short(sheets):
    [rejection] = plan(*sheets, "tslb")["rejections"]
    assert (rejection["demand"], rejection["bottleneck"], rejection["available"]) == (
        "four", "A", 2.5)


def test_demands_have_their_own_constraints_and_priorities(sheets):
    sheets[1].write_text("name,from,to,rate,priority,avoid,max delay (ms)\n"
                         "weak,s,t,4,,,\nstrong,s,t,4,2,,\nshy,t,s,1,,A; b,\nquick,t,s,1,,C3,6\n")
    result = plan(*sheets, "minhop", "--fail", "C1")
    assert taken(result) == {"strong": "A", "quick": "B"}
    assert [(row["demand"], row.get("preempted_by")) for row in result["rejections"]] == [
        ("weak", "strong"), ("shy", None)]
    assert "optimal ignores the demands' own avoid" in attempt(*sheets, "optimal").stderr


def test_optimal_places_everything_and_keeps_to_max_paths(sheets):
    result = plan(*sheets, "optimal", "--scale", 7)
    assert (result["max_utilization"], result["rejected"]) == (approx(6, rel=0.01), [])
    for limit in 1, 2:
        result = plan(*sheets, "optimal", "--max-paths", limit)
        assert max(map(len, routes(result, both_ways(ROUTES), FLOWS).values())) <= limit


def test_mira_spares_the_busiest_pairs_when_there_are_too_many(tmp_path):
    # The short way from s to t shares "neck" with the pair (x, y), which is busy only in sum.
    links = [Link("in", "s", "x", 1e6), Link("neck", "x", "y", 1e5), Link("out", "y", "t", 1e6),
             *(Link(f"around {a}", a, b, 1e7) for a, b in zip("sabc", "abct"))]
    demands = [Demand("first", "s", "t", 1), *(Demand(f"{i}", "x", "y", 1) for i in range(3))]
    # Padding: pairs with no path between them cost nothing to reject.
    links += [Link(f"island {i}", f"a{i}", f"b{i}", 1e6) for i in range(500)]
    demands += [Demand(f"far {i} {j}", f"a{i}", f"a{j}", 2)
                for i in range(50) for j in range(i)]
    process = attempt(*write_sheets(tmp_path, links, demands), "mira", "--json")
    assert "busiest pairs of nodes alone" in process.stderr
    assert json.loads(process.stdout)["lsps"][0]["links"][0] == "around s"


def test_a_splitter_comes_to_rest_near_the_optimum(sheets):
    result = plan(*sheets, "level")
    assert judge(result, both_ways(ROUTES), FLOWS) == approx(9 / 10.5, rel=0.02)
    assert result["rounds"] < 10
    assert plan(*sheets, "fixed", "--rounds", 3)["rounds"] == 3


def test_olp_e_reserves_the_equivalent_capacity():
    lsps = {lsp["demand"]: lsp for lsp in plan(NETWORK, EXAMPLES / "bursty.yaml", "olp-e")["lsps"]}
    assert (lsps["camera"]["bandwidth"], lsps["camera"]["reserved"]) == approx((2e6, 8.610743e6))
    assert lsps["calls"]["reserved"] == approx(9.026949e6)


def test_unreachable_idle_and_self_demands_with_every_algorithm(tmp_path):
    links = [*ROUTES, Link("far", "x", "y", 1)]
    demands = [Demand("cut off", "s", "x", 1), Demand("idle", "s", "t", 0), FLOWS[0]]
    files = write_sheets(tmp_path, links, [Demand("self", "s", "s", 99), *demands])
    for result in plan(*files, "all")["plans"]:
        judge(result, both_ways(links), demands)
        assert [(row["demand"], row["reason"]) for row in result["rejections"]] == [
            ("cut off", "the destination is unreachable")], result["algorithm"]


@pytest.mark.parametrize("demands, options", [([], []), (FLOWS, ["--fail", "t"])])
def test_nothing_to_plan_is_no_failure(tmp_path, demands, options):
    files = write_sheets(tmp_path, ROUTES[:1], demands)
    for result in plan(*files, "all", *options, "--report", tmp_path / "plan.html")["plans"]:
        assert (result["max_utilization"], result["lsps"]) == (0, [])
        assert [row["reason"] for row in result["rejections"]] == [
            "its destination has failed"] * len(demands)


def test_each_link_fails_in_turn_and_the_worst_comes_first(sheets):
    failures = plan(*sheets, "optimal", "--fail-each")["failures"]
    left = {"A": 6.0, "B": 6.7, "C": 8.3}
    assert [row["link"][0] for row in failures] == list("ABBCCC")
    for row in failures:
        assert row["max_utilization"] == approx(9 / left[row["link"][0]], rel=0.01)
    table = attempt(*sheets, "dlb", "--fail-each").stdout
    assert re.search(r"Failures that lose most traffic\n.*\nA .* 4\n", table)


def test_a_failure_takes_both_directions_of_a_repetita_link():
    *files, _ = reference("kl/kl15")
    result = plan(*files, "optimal", "--fail", "edge_1")
    assert [(row["link"], row["load"]) for row in result["links"] if "state" in row] == [
        ("edge_0", 0), ("edge_1", 0)]
    assert len(plan(*files, "ecmp", "--fail-each")["failures"]) == 27


def test_names_stay_text_in_every_output(tmp_path):
    names = ['=HYPERLINK("x")', "<script>x</script>", "a,b;c", "back\\slash", "東京 %s"]
    links = [Link(f"-{i}", a, b, 10) for i, (a, b) in enumerate(zip(names, names[1:]))]
    demands = [Demand("@sum", names[0], names[-1], 1.5)]
    files = write_sheets(tmp_path, links, demands)
    judge(plan(*files, "dlb", "--report", tmp_path / "plan.html"), both_ways(links), demands)
    page = (tmp_path / "plan.html").read_text()
    assert names[1] not in page and " > ".join(names) in html.unescape(page) and "ecmp" in page
    assert " > ".join(names) in attempt(*files, "dlb").stdout
    [row] = csv.DictReader(attempt(*files, "dlb", "--csv").stdout.splitlines())
    assert (row["demand"], row["bandwidth (b/s)"], row["path"], row["links"]) == (
        "'@sum", "1.5", "'" + " > ".join(names), "'-0 > -1 > -2 > -3")


@pytest.mark.parametrize("view", ["lsps", "links", "rejections", "failures"])
def test_a_table_has_the_same_rows_in_every_format(sheets, view):
    def output(*options):
        return attempt(*sheets, "tslb,minhop", "--fail-each", "--show", view, *options).stdout

    first = "demand" if view in ("lsps", "rejections") else "link"
    rows = [(result["algorithm"], row[first])
            for result in json.loads(output("--json"))["plans"] for row in result[view]]
    assert rows and rows == [tuple(row[:2]) for row in csv.reader(output("--csv").splitlines())][1:]
    assert sorted(rows) == sorted(tuple(line.split()[:2]) for line in output().splitlines()[1:])


@pytest.mark.parametrize("algorithm, options, status, words", [
    ("optimum", [], 2, "did you mean 'optimal'?"),
    ("optimal", ["--gap", "0"], 2, "--gap cannot be '0'"),
    ("optimal", ["--max-paths", "1.5"], 2, "whole number"),
    ("optimal", ["--max-hops", "3"], 2, "optimal cannot take --max-hops"),
    ("dlb", ["--max-delay", "5"], 2, "a number and a unit"),
    ("dlb", ["--csv", "--json"], 2, "not both"),
    ("dlb", ["--show", "failures"], 2, "needs --fail-each"),
    ("dlb", ["--fail"], 2, "a value is needed after '--fail'"),
    ("dlb", ["stray"], 2, "unexpected 'stray'"),
    ("dlb,ecmp", ["--emit", "out"], 2, "one algorithm"),
    ("dlb", ["--report", "links.csv"], 2, "would replace an input"),
    ("dlb", ["--report", "absent/plan.html"], 1, "No such file"),
    ("dlb", ["--fail", "c2"], 1, "there is no link or node 'c2'; did you mean 'C2'?"),
])
def test_a_wrong_command_line_is_refused(sheets, tmp_path, algorithm, options, status, words):
    process = attempt(*sheets, algorithm, *options, cwd=tmp_path)
    assert (process.returncode, process.stdout) == (status, "")
    assert words in process.stderr


def test_algorithms_that_reject_share_the_table(sheets):
    sheets[1].write_text("from,to,rate\n" + "s,t,5\n" * 30)
    table = attempt(*sheets, "ecmp, spf, optimal, tslb, dlb,").stdout.split("Rejections\n")[1]
    assert [line.split()[0] for line in table.splitlines()[1:]] == [
        *["tslb"] * 10, *["dlb"] * 10, "and"]


def test_the_manual_shows_what_its_commands_print(tmp_path):
    def run(command):
        process = run_shunt(*shlex.split(command)[1:], cwd=tmp_path / "planning")
        assert (process.returncode, process.stderr) == (0, ""), command
        return process.stdout

    shutil.copytree(EXAMPLES.parent, tmp_path, dirs_exist_ok=True)
    shown, unshown = examples("planning", "console"), examples("planning", "sh")
    assert shown and unshown
    for example in shown:
        command, output = example.replace("\\\n", "").removeprefix("$ ").split("\n", 1)
        assert run(command) == output
    for command in "".join(unshown).replace("\\\n", "").splitlines():
        run(command)


def test_the_manuals_files_are_planned_without_a_warning(tmp_path):
    [links, sheet], [document] = examples("files", "csv"), examples("files", "yaml")
    (tmp_path / "links").write_text(links)
    for demands in sheet, document, (EXAMPLES / "demands.yaml").read_text():
        (tmp_path / "demands").write_text(demands)
        for network in NETWORK, tmp_path / "links":
            process = attempt(network, tmp_path / "demands", "dlb", "--json")
            assert (process.stderr, json.loads(process.stdout)["rejected"]) == ("", [])


def test_the_manual_lists_every_option():
    own_help = run_shunt("plan", "--help").stdout.split("\nOptions")[0]
    page = (TOP / "docs" / "planning.md").read_text()
    options = set(re.findall(r"^  (--[a-z-]+)", own_help, re.M))
    assert "--fail" in options and options <= set(re.findall(r"`(--[a-z-]+)", page))
