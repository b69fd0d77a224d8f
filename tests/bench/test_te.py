"""The traffic-engineering suite runs, and notices a wrong plan. Nothing here depends on speed."""

import json

import pytest

from tests.bench.report import BenchError
from tests.bench.te import highs
from tests.bench.te.network import Demand, Link, Network
from tests.system.programs import run_bench

# The best split is 2 on the direct link and 6 on the detour, which fills a fifth of both.
TRIANGLE = Network(3, {"direct": Link(0, 2, 10), "out": Link(0, 1, 30), "on": Link(1, 2, 30)},
                   {"load": Demand(0, 2, 8), "cut-off": Demand(2, 0, 1)})


def test_a_run_on_any_folder_reports_as_tables_and_json(tmp_path):
    TRIANGLE.write(tmp_path, "triangle")
    done = run_bench("te", tmp_path, "--measure", "gap,speed,scale,balancers", "--nodes", "9",
                     "--json", tmp_path / "out.json")
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "out.json").read_text())
    assert [run["paths_per_pair"] for run in results["gap"]["triangle"]] == [2, 2]
    assert "Within the gap asked for: met" in done.stdout
    assert results["speed"]["triangle"]["ratio"] > 0
    assert all(run["mib"] > 0 and run["gap"] <= 0.01 for run in results["scale"].values())
    assert list(results["balancers"]["triangle"]) == ["level", "level-local"]


@pytest.mark.full
def test_placement_is_timed_without_any_files(tmp_path):
    done = run_bench("te", tmp_path, "--measure", "placement")
    assert done.returncode == 0 and "| dlb " in done.stdout, done.stderr


@pytest.mark.parametrize("optimum, words", [
    ("0.1", "is not between"), ("0.3", "is not between"), ("low", "a number under lp_optimum")])
def test_a_plan_that_contradicts_the_table_fails_the_run(tmp_path, optimum, words):
    TRIANGLE.write(tmp_path, "triangle")
    (tmp_path / "optimum.tsv").write_text(f"instance\tlp_optimum\ntriangle.demands\t{optimum}\n")
    done = run_bench("te", tmp_path, "--measure", "gap")
    assert done.returncode == 1 and words in done.stderr


def test_a_folder_without_instances_is_refused(tmp_path):
    done = run_bench("te", tmp_path)
    assert done.returncode == 1 and "has no NAME.demands" in done.stderr


def test_the_linear_program_finds_a_known_optimum():
    assert highs.solve(TRIANGLE).max_utilization == pytest.approx(0.2)


@pytest.mark.parametrize("links, bandwidth", [(["out"], 8), (["on", "out"], 8), (["direct"], 7)])
def test_a_plan_that_loses_traffic_is_noticed(links, bandwidth):
    with pytest.raises(BenchError):
        TRIANGLE.judge({"lsps": [{"demand": "load", "links": links, "bandwidth": bandwidth}]})
