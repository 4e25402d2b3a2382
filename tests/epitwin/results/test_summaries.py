import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epitwin.results.summaries import restored, summarised


@dataclass(frozen=True)
class Mean:
    value: float
    high: float


@dataclass(frozen=True)
class Said:
    verdict: str


@dataclass(frozen=True)
class Agents:
    quantities: Mapping[str, Mean]


@dataclass(frozen=True)
class Findings:
    agents: Agents
    quantities: Mapping[str, Said]
    parts: Sequence[Mean | Said | None]
    span: tuple[float, float]
    added_later: int = 7


def test_findings_that_are_spread_share_their_keys_and_come_back_from_json():
    agents = Agents({"peak": Mean(np.float64(2), math.inf)})
    found = Findings(agents, {"peak": Said("agrees")}, [Said("no"), None, Mean(1, 3)], (1, 2), 8)
    summary = json.loads(json.dumps(summarised(found, "agents"), allow_nan=False))
    assert summary == {
        "quantities": {"peak": {"value": 2, "high": None, "verdict": "agrees"}},
        "parts": [{"verdict": "no"}, None, {"value": 1, "high": 3}],
        "span": [1, 2],
        "added_later": 8,
    }
    del summary["added_later"]
    back = restored(Findings, summary | {"seed": 1}, "agents")
    assert (back.quantities, back.parts, back.span) == (found.quantities, found.parts, (1, 2))
    assert math.isnan(back.agents.quantities["peak"].high) and back.added_later == 7
