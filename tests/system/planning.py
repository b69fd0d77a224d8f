"""Runs `shunt plan`, and judges its plans from the input files and the printed LSPs alone."""

import heapq
import json
import math
from collections import defaultdict
from typing import NamedTuple

from pytest import approx

from tests.system.programs import TOP, run_shunt

EXAMPLES = TOP / "config" / "examples" / "planning"


class Link(NamedTuple):
    name: str
    source: str
    target: str
    capacity: float
    metric: float = 1
    delay: float = 0


class Demand(NamedTuple):
    name: str
    source: str
    target: str
    rate: float


def attempt(network, demands, algorithm, *options, **keywords):
    return run_shunt("plan", "--network", network, "--demands", demands, "--algorithm", algorithm,
                     *options, **keywords)


def plan(network, demands, algorithm, *options):
    process = attempt(network, demands, algorithm, "--json", *options)
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)


def read_repetita(graph, demands):
    rows = [line.split() for line in graph.read_text().splitlines() if line.strip()]
    n_nodes = int(rows[0][1])
    nodes = [row[0] for row in rows[2:2 + n_nodes]]
    links = [Link(name, nodes[int(a)], nodes[int(b)], float(bw), float(metric), float(delay))
             for name, a, b, metric, bw, delay in rows[4 + n_nodes:]]
    rows = [line.split() for line in demands.read_text().splitlines()[2:] if line.strip()]
    return links, [Demand(name, nodes[int(a)], nodes[int(b)], float(bw))
                   for name, a, b, bw in rows if a != b]


def both_ways(links):
    return [*links, *(link._replace(source=link.target, target=link.source) for link in links)]


def write_sheets(folder, links, demands):
    """A CSV file of two-way links, with delays in ms, and one of demands."""
    def write(name, heading, rows):
        lines = (",".join('"' + str(cell).replace('"', '""') + '"' for cell in row) for row in rows)
        (folder / name).write_text("\n".join([heading, *lines]))
        return folder / name

    return (write("links.csv", "name,from,to,capacity,metric,delay (ms)", links),
            write("demands.csv", "name,from,to,rate", demands))


def routes(result, links, demands):
    """Checks that each demand is rejected or carried in full, and gives its (links, rate) pairs."""
    leaving = {(link.name, link.source): link for link in links}
    by_name = {demand.name: demand for demand in demands}
    found = defaultdict(list)
    for lsp in result["lsps"]:
        demand, path = by_name[lsp["demand"]], []
        nodes = [demand.source]
        for name in lsp["links"]:
            path.append(leaving[name, nodes[-1]])
            nodes.append(path[-1].target)
        assert nodes[-1] == demand.target and len(set(nodes)) == len(nodes), lsp
        assert lsp["bandwidth"] >= 0
        found[demand].append((path, lsp["bandwidth"]))
    assert sorted([demand.name for demand in found] + result["rejected"]) == sorted(by_name)
    for demand, parts in found.items():
        assert math.isclose(sum(rate for _, rate in parts), demand.rate, rel_tol=1e-9), demand
    return found


def judge(result, links, demands):
    """Checks every printed load against the LSPs, and gives the true maximum utilization."""
    loads = dict.fromkeys(links, 0.0)
    for parts in routes(result, links, demands).values():
        for path, rate in parts:
            for link in path:
                loads[link] += rate
    assert ({(row["link"], row["from"]): row["load"] for row in result["links"]}
            == approx({(link.name, link.source): load for link, load in loads.items()}))
    utilization = max(load / link.capacity for link, load in loads.items())
    assert result["max_utilization"] == approx(utilization)
    assert [row["demand"] for row in result["rejections"] if row["reason"]] == result["rejected"]
    return utilization


def proven_bound(result, links, demands):
    """The lower bound that the printed prices prove, by weak duality."""
    prices = {(row["link"], row["from"]): row["price"] for row in result["links"]}
    leaving = defaultdict(list)
    for link in links:
        leaving[link.source].append((link.target, prices[link.name, link.source]))
    distances = {}
    for source in {demand.source for demand in demands}:
        queue = [(0.0, source)]
        while queue:
            distance, node = heapq.heappop(queue)
            if (source, node) not in distances:
                distances[source, node] = distance
                for target, price in leaving[node]:
                    heapq.heappush(queue, (distance + price, target))
    assert min(prices.values()) >= 0
    return (sum(demand.rate * distances[demand.source, demand.target] for demand in demands)
            / sum(link.capacity * prices[link.name, link.source] for link in links))
