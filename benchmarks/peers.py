"""Times one peer, in the peers' own environment. engines.py and networks.py call it:

    python benchmarks/peers.py PEER RUNS WORKLOAD_AS_JSON

It prints the version, the CPU seconds a run and each run's last R, as JSON. Imports, building the
graph and a first run are not timed.
"""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from itertools import product
from pathlib import Path
from types import SimpleNamespace

Run = Callable[[int], int]
"""From a seed to the number recovered on the last day."""

HALF_OF_THE_STEPS = ((1, 0), (0, 1), (1, 1), (1, -1))
NEIGHBOURS = 2 * len(HALF_OF_THE_STEPS)


def edges(work: SimpleNamespace) -> Iterator[tuple[int, ...]]:
    """Each pair of neighbours once: from the workload's file, or else on the wrapped grid."""
    if work.edges:
        lines = Path(work.edges).read_text().splitlines()
        yield from (tuple(map(int, line.split())) for line in lines)
        return
    side = math.isqrt(work.size)
    for x, y, (dx, dy) in product(range(side), range(side), HALF_OF_THE_STEPS):
        yield y * side + x, (y + dy) % side * side + (x + dx) % side


def epiworldpy(work: SimpleNamespace) -> Run:
    """It takes daily steps, so each rate becomes the chance of an event within a day."""
    from epiworldpy import epimodels

    model = epimodels.ModelSIR(
        name="lattice",
        prevalence=work.ill / work.size,
        transmission_rate=-math.expm1(-work.beta / work.degree),
        recovery_rate=-math.expm1(-work.gamma),
    )
    sources, targets = zip(*edges(work), strict=True)
    model.agents_from_edgelist(list(sources), list(targets), work.size, False)
    model.verbose_off()
    recovered = model.get_states().index("Recovered")

    def run(seed: int) -> int:
        model.run(work.days, seed)
        return int(model.get_db().get_today_total()["counts"][recovered])

    return run


def eon(work: SimpleNamespace) -> Run:
    import EoN
    import networkx as nx
    import numpy as np

    graph = nx.Graph(edges(work))
    graph.add_nodes_from(range(work.size))
    tau, rho = work.beta / work.degree, work.ill / work.size

    def run(seed: int) -> int:
        rng = np.random.default_rng(seed)
        return int(EoN.fast_SIR(graph, tau, work.gamma, rho=rho, tmax=work.days, rng=rng)[3][-1])

    return run


def rebop(work: SimpleNamespace) -> Run:
    """Mass action, which is its fast path, with a row a day."""
    from rebop import Gillespie

    system = Gillespie()
    system.add_reaction(work.beta / work.size, ["S", "I"], ["I", "I"])
    system.add_reaction(work.gamma, ["I"], ["R"])
    start = {"S": work.size - work.ill, "I": work.ill}
    return lambda seed: int(system.run(start, work.days, work.days, rng=seed)["R"].values[-1])


PEERS = {"epiworldpy": epiworldpy, "EoN": eon, "rebop": rebop}


def main(peer: str, runs: str, workload: str) -> None:
    run = PEERS[peer](
        SimpleNamespace(**{"edges": None, "degree": NEIGHBOURS} | json.loads(workload))
    )
    run(0)
    start = time.process_time()
    recovered = [run(seed) for seed in range(1, int(runs) + 1)]
    seconds = (time.process_time() - start) / int(runs)
    print(json.dumps({"version": version(peer), "seconds": seconds, "recovered": recovered}))


if __name__ == "__main__":
    main(*sys.argv[1:])
