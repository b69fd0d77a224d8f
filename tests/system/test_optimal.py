"""`optimal` against HiGHS, on generated networks of every kind."""

import pytest

from tests.bench.te import highs
from tests.bench.te.generate import KINDS, generate
from tests.system.planning import plan


@pytest.mark.parametrize("n_nodes, kinds", [
    *((10, KINDS[first::21]) for first in range(4)),
    *(pytest.param(30, KINDS[first::8], marks=pytest.mark.full) for first in range(8))])
def test_the_optimum_lies_between_the_bound_and_the_plan(tmp_path, n_nodes, kinds):
    for kind in kinds:
        network = generate(n_nodes, *kind)
        files, optimum = network.write(tmp_path, "network"), highs.solve(network).max_utilization
        for gap in 0.01, 0.001:
            result = plan(*files, "optimal", "--gap", f"{gap:%}")
            utilization, bound = network.judge(result).max_utilization, result["lower_bound"]
            assert bound / (1 + 1e-5) <= optimum <= utilization * (1 + 1e-5), kind
            assert utilization <= bound * (1 + gap + 1e-9), kind
