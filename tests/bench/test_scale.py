"""The scale suite runs."""

import json

from tests.system.programs import run_bench


def test_it_measures_both_sizes_of_both_tables(tmp_path):
    done = run_bench("scale", "--entries", "1000", "--rounds", "1", "--json", tmp_path / "report")
    assert done.returncode == 0, done.stderr
    report = json.loads((tmp_path / "report").read_text())
    for section in "labels", "routes":
        assert list(report[section]) == ["100", "1000"]
        assert min(report[section]["1000"].values()) > 0
