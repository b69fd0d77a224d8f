"""Seeded networks of many kinds, for what the published ones don't cover."""

import itertools
import math
from collections.abc import Callable
from random import Random

from tests.bench.te.network import Demand, Link, Network

Edges = list[tuple[int, int]]


def ring(n: int, random: Random) -> Edges:
    return [(node, (node + 1) % n) for node in range(n)]


def grid(n: int, random: Random) -> Edges:
    width = math.isqrt(n)
    return ([(node, node + 1) for node in range(n - 1) if (node + 1) % width]
            + [(node, node + width) for node in range(n - width)])


def torus(n: int, random: Random) -> Edges:
    """All nodes are alike, so there is no one bottleneck."""
    return ring(n, random) + [(node, (node + math.isqrt(n)) % n) for node in range(n)]


def mesh(n: int, random: Random) -> Edges:
    """A ring, with a chord from each node to another."""
    return ring(n, random) + [(node, (node + random.randrange(1, n)) % n) for node in range(n)]


def scale_free(n: int, random: Random) -> Edges:
    """Barabási and Albert's: each new node joins the ends of two links drawn at random."""
    edges = [(0, 1)]
    for node in range(2, n):
        edges += [(node, random.choice(random.choice(edges))) for _ in range(2)]
    return edges


def equal(edges: Edges, random: Random) -> list[Link]:
    return [Link(a, b, 10**7) for edge in edges for a, b in (edge, edge[::-1])]


def tiered(edges: Edges, random: Random) -> list[Link]:
    """Of 10, 40 and 100 Gb/s, some of them in parallel."""
    edges = edges + random.sample(edges, len(edges) // 10)
    capacities = random.choices([10**7, 4 * 10**7, 10**8], k=len(edges))
    return [Link(a, b, capacity) for edge, capacity in zip(edges, capacities)
            for a, b in (edge, edge[::-1])]


def wild(edges: Edges, random: Random) -> list[Link]:
    """Capacities over six orders of magnitude, different each way."""
    return [link._replace(capacity=round(10 ** random.uniform(3, 9)))
            for link in equal(edges, random)]


def broken(edges: Edges, random: Random) -> list[Link]:
    """A fifth are missing, which leaves one-way links and pairs without a path."""
    return [link for link in tiered(edges, random) if random.random() > 0.2]


def gravity(n: int, random: Random) -> list[Demand]:
    """All pairs, in proportion to the sizes of both ends."""
    sizes = [random.expovariate(1) for _ in range(n)]
    return [Demand(a, b, math.ceil(1e8 / n**2 * sizes[a] * sizes[b]))
            for a, b in itertools.permutations(range(n), 2)]


def uniform(n: int, random: Random) -> list[Demand]:
    return [Demand(a, b, 10**8 // n**2) for a, b in itertools.permutations(range(n), 2)]


def shuffle(n: int, random: Random) -> list[Demand]:
    """Each node sends as much as the others, to one other."""
    order = random.sample(range(n), n)
    return [Demand(order[a], order[b], 10**7) for a, b in ring(n, random)]


def few(n: int, random: Random) -> list[Demand]:
    """Some large demands, and one of nothing."""
    pairs = [random.sample(range(n), 2) for _ in range(2 + n // 5)]
    return [Demand(a, b, random.randrange(10**6, 10**7) if i else 0)
            for i, (a, b) in enumerate(pairs)]


SHAPES: dict[str, Callable[[int, Random], Edges]] = {
    "ring": ring, "grid": grid, "torus": torus, "mesh": mesh, "scale-free": scale_free}
LINKS: dict[str, Callable[[Edges, Random], list[Link]]] = {
    "equal": equal, "tiered": tiered, "wild": wild, "broken": broken}
TRAFFIC: dict[str, Callable[[int, Random], list[Demand]]] = {
    "gravity": gravity, "uniform": uniform, "shuffle": shuffle, "few": few}
KINDS = list(itertools.product(SHAPES, LINKS, TRAFFIC))


def generate(n_nodes: int, shape: str, links: str, traffic: str, seed: int = 1) -> Network:
    random = Random(f"{shape} {links} {traffic} {seed}")
    edges = SHAPES[shape](n_nodes, random)
    return Network(n_nodes, {f"l{i}": link for i, link in enumerate(LINKS[links](edges, random))},
                   {f"d{i}": demand for i, demand in enumerate(TRAFFIC[traffic](n_nodes, random))})
