"""Varied scenarios on which to measure the verdict. Each is a function of its number alone."""

import math
from typing import Any

import numpy as np

from scenarios.reading.loading import from_document
from scenarios.schema import Scenario

KINDS = (
    "sir",
    "latent",
    "hospital",
    "deaths",
    "waning",
    "strains",
    "vectors",
    "subgroup",
    "seasons",
)

Table = dict[str, Any]


def scenario(number: int) -> Scenario:
    random = np.random.default_rng(number)

    def between(low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return math.exp(random.uniform(math.log(low), math.log(high)))

    def leave(source: str, to: Any, days: float) -> Table:
        """Two stays in five have a shape, which the classic ODE ignores."""
        if random.random() < 0.6:
            return {"from": source, "to": to, "rate": 1 / days}
        after = {"dist": "gamma", "mean": days, "sd": days * random.uniform(0.3, 0.9)}
        return {"from": source, "to": to, "after": after}

    kind = KINDS[number % len(KINDS)]
    # Where people are infected again and again, a run has many times the events.
    size = round(between(1_000, {"waning": 3_000, "vectors": 10_000}.get(kind, 30_000)))
    r0 = random.uniform(0.5, 1.2) if random.random() < 0.15 else between(1.2, 5)
    seeds = [1, round(between(1, size / 100)), size // 100][random.integers(3)]
    ill = between(3, 10)
    beta, generation = r0 / ill, ill
    people: Table = {"S": "rest", "I": seeds, "R": 0}
    flows, tables = [_catch("S", "I", beta, "I"), leave("I", "R", ill)], {}
    if kind == "latent":
        people["E"], generation = 0, ill + (latent := between(2, 10))
        flows = [_catch("S", "E", beta, "I"), leave("E", "I", latent), flows[1]]
    elif kind in ("hospital", "deaths"):
        people |= {"H": 0, "D": 0}
        severe, fatal = between(0.02, 0.2), between(0.02, 0.3)
        flows[1:] = [leave("I", {"H": severe, "R": 1 - severe}, ill)]
        flows.append(leave("H", {"D": fatal, "R": 1 - fatal}, between(5, 20)))
        if kind == "deaths":  # those who find no bed
            beds = round(size * severe * random.uniform(0.05, 0.6))
            flows.append({"from": "H", "to": "D", "rate": f"0.2 * max(0, H - {beds}) / max(H, 1)"})
    elif kind == "waning":
        flows.append({"from": "R", "to": "S", "rate": 1 / between(20, 400)})
    elif kind == "strains":
        people["J"] = round(between(1, size / 100))
        flows += [_catch("S", "J", beta * between(0.7, 1.3), "J"), leave("J", "R", ill)]
    elif kind == "vectors":
        people |= {"Sv": size // 2, "Iv": 0}
        generation = ill + (life := between(5, 12))
        bites = 2 * math.sqrt(r0 / ill / life)
        flows[:1] = [_catch("S", "I", bites, "Iv"), _catch("Sv", "Iv", bites, "I")]
        flows.append({"from": "Iv", "to": "Sv", "rate": 1 / life})
    elif kind == "subgroup":
        people |= {"S2": (few := round(size * between(0.005, 0.05))), "I2": 0, "R2": 0}
        contact = {"I2": random.uniform(0, 1) * size / few, "I": between(0.001, 1)}
        flows += [_catch("S2", "I2", beta, contact), leave("I2", "R2", ill)]
    elif kind == "seasons":
        tables = {"season": {"year": between(60, 365), "high": 0.4, "factor": between(1.1, 1.6)}}
    lasts = generation * (8 + 2 * math.log(size / seeds) / max(r0 - 1, 0.2))
    days = round(min(lasts * between(0.6, 1.3), 300))
    document = {"days": days, "population": size, "compartments": people, "transitions": flows}
    return from_document(document | tables, f"{kind}-{number}")


def _catch(source: str, to: str, rate: float, contact: Any) -> Table:
    return {"from": source, "to": to, "rate": rate, "contact": contact}
