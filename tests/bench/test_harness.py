"""The benchmark runs, and notices a router that forwards wrongly. Nothing here depends on speed."""

import json
import os
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.bench.forwarding.callgrind import Profile
from tests.bench.forwarding.cases import CASES
from tests.bench.forwarding.devices.shuntd import Shuntd
from tests.bench.forwarding.generator import Trial
from tests.bench.forwarding.instructions import Instructions, count
from tests.bench.forwarding.lossless import search
from tests.bench.forwarding.rig import open_rig
from tests.bench.forwarding.setup import Cores, Setup
from tests.bench.report import BenchError
from tests.system.programs import BUILD, run_bench

needs_two_cores = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")


def miswired_rig(case, right, wrong):
    class Miswired(Shuntd):
        def configuration(self):
            return (line.replace(right, wrong) for line in super().configuration())

    return open_rig(Miswired, Setup(BUILD, Cores.choose()), CASES[case].workload)


@needs_two_cores
def test_a_run_checks_frames_and_reports_as_tables_and_json(tmp_path):
    cases = ["push", "split", "swap-zero-copy"]
    done = run_bench("--cases", ",".join(cases), "--devices", "shuntd,testpmd", "--rounds", "2",
                     "--json", tmp_path / "report.json")
    assert done.returncode == 0, done.stderr

    rows = json.loads((tmp_path / "report.json").read_text())["rate"]
    assert [row["case"]["name"] for row in rows] == cases
    for row in rows:
        assert list(row["rates"]) == ["shuntd", "testpmd"]
        assert all(rate["checked"] and not rate["lost"] for rate in row["rates"].values())
        assert f"| {row['case']['title']}" in done.stdout
        assert f"| {row['ratios']['testpmd']['median']:.2f} [" in done.stdout


@needs_two_cores
@pytest.mark.parametrize("case, right, wrong, complaint", [
    ("swap", "out: [2000]", "out: [2001]", "wrong frames"),
    ("push", "name: bench", "name: bench, ttl-model: pipe", "wrong frames"),
    ("split", "lsp0-3: 40", "lsp0-3: 4", "split frames"),
], ids=["label", "ttl", "weight"])
def test_a_router_that_forwards_wrongly_is_not_measured(case, right, wrong, complaint):
    with pytest.raises(BenchError, match=complaint), miswired_rig(case, right, wrong):
        pass


@needs_two_cores
def test_the_generator_counts_the_frames_that_the_router_drops():
    one_label = CASES["swap"].workload
    with open_rig(Shuntd, Setup(BUILD, Cores.choose()), one_label) as rig, rig.running():
        before = sum(rig.device.show("drops").values())
        rig.generator.workload = replace(one_label, entries=2)
        rig.generator.begin(Trial(0.1))
        lost = rig.result().lost
        assert 0 < lost == sum(rig.device.show("drops").values()) - before


def test_an_unknown_case_is_refused_with_the_known_ones():
    done = run_bench("--cases", "swop")
    assert done.returncode == 2
    assert "'swop' is not one of swap, push" in done.stderr


def test_the_lossless_search_ends_just_under_the_limit():
    found = search(lambda mpps: SimpleNamespace(mpps=mpps, lost=mpps > 7.3), ceiling_mpps=20)
    assert 7.2 < found <= 7.3


def test_forwarding_instructions_are_the_loop_and_its_callees_without_the_driver():
    profile = Profile.parse("""\
ob=/build/shuntd
fn=worker_main
1 7
cfn=worker_poll_avx2
calls=10 1
2 1000
fn=worker_poll_avx2
1 200
cfn=worker_poll_slow
calls=1 1
2 100
cob=/lib/librte_net_memif.so.23
cfn=0x5000
calls=10 0
3 700
fn=worker_poll_slow
1 60
cob=/lib/libc.so.6
cfn=memcpy
calls=1 0
2 40
ob=/lib/librte_net_memif.so.23
fn=0x5000
0 450
cob=/lib/libc.so.6
cfn=memcpy
calls=5 0
0 250
ob=/lib/libc.so.6
fn=memcpy
0 290
""")
    assert count(Shuntd, profile, 10) == Instructions(forwarding=30, total=100, packets=10)
