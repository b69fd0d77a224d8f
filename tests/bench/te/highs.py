"""The least maximum utilization as a linear program, solved by SciPy's HiGHS."""

import time

import numpy as np
from scipy import optimize, sparse

from tests.bench.report import BenchError
from tests.bench.te.network import Network, Solution

METHODS = ["highs-ds", "highs-ipm"]  # interior point is second: uncapped, it can take very long


def solve(network: Network) -> Solution:
    """By the faster method. Each gets no more time than the best before it took."""
    demands = [demand for demand in network.reachable_demands().values() if demand.rate > 0]
    if not demands:
        return Solution(0, 0)
    sources, targets, capacities = map(np.array, zip(*network.links.values()))
    n_nodes, n_links, unit = network.n_nodes, len(capacities), np.median(capacities)

    # The variables are the flow to each destination on each link, and then the utilization.
    commodities = {target: i for i, target in enumerate({demand.target for demand in demands})}
    supply = np.zeros((len(commodities), n_nodes))
    for demand in demands:
        supply[commodities[demand.target], demand.source] += demand.rate / unit
    balanced = np.ones(supply.shape, bool)
    balanced[range(len(commodities)), list(commodities)] = False
    nodes = sparse.identity(n_nodes, format="csc")
    outflow = sparse.block_diag([nodes[:, sources] - nodes[:, targets]] * len(commodities), "csr")
    program = {
        "c": np.append(np.zeros(outflow.shape[1]), 1),
        "A_ub": sparse.hstack([*[sparse.identity(n_links)] * len(commodities),
                               -capacities[:, None] / unit]),
        "b_ub": np.zeros(n_links),
        "A_eq": sparse.hstack([outflow[balanced.ravel()], np.zeros((balanced.sum(), 1))]),
        "b_eq": supply[balanced],
    }

    best: Solution | None = None
    for method in METHODS:
        start = time.perf_counter()
        result = optimize.linprog(**program, method=method,
                                  options={"time_limit": best.seconds} if best else {})
        seconds = time.perf_counter() - start
        if result.success and (not best or seconds < best.seconds):
            best = Solution(result.fun, seconds)
    if not best:
        raise BenchError(f"HiGHS failed: {result.message}")
    return best
