"""The api suite runs, and labels that change under full traffic lose and spoil no frame."""

import json

from tests.bench.test_harness import needs_two_cores
from tests.system.programs import run_bench


@needs_two_cores
def test_changing_entries_loses_no_frame(tmp_path):
    done = run_bench("api", "--labels", "500", "--rounds", "1", "--round-seconds", "0.1",
                     "--changes", "replace,churn,routes", "--json", tmp_path / "report.json")
    assert done.returncode == 0, done.stderr
    samples = json.loads((tmp_path / "report.json").read_text())["samples"]
    assert list(samples) == ["none", "replace", "churn", "routes", "greedy"]
    for name, (sample,) in samples.items():
        assert sample["mpps"] > 0 and sample["lost"] == 0
        assert (sample["changes_per_s"] > 0) == (name != "none")
