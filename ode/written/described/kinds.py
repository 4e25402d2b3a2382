"""A twin's kinds of people, with formulas for the shares that go from one to another."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from ode.twins.stages import Rivals, Stage, Stages
from ode.twins.strata import ALIKE
from ode.twins.subcompartments import INFECTIVITY, Kind, Kinds, Traits
from ode.written.described.rules import Rules
from ode.written.described.values import Values
from ode.written.description import labelled
from ode.written.terms import ONE, ZERO, Term, apply, total
from scenarios.expressions.parser import parse
from scenarios.expressions.tree import evaluate, names
from scenarios.rules.flows import Flow, Jump
from scenarios.rules.pools import OUTSIDE, pools_of
from scenarios.rules.regime import Regime
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

_TRAITS = ("susceptibility", "hub", "infectivity", "degree")


@dataclass
class Way:
    """The links out of one kind that have one driver. Factors are on that driver's rate."""

    source: int
    driver: int
    infection: bool
    leaving: float = 0.0
    targets: dict[int, Term] = field(default_factory=dict)


class _NoStages(Stages):
    def __init__(self, scenario: Scenario) -> None:
        self.staged, self._out_of = set(), {}
        self.of = [[Stage(0.0, 1.0, None, ())]] * pools_of(scenario).count


def plain_kinds(scenario: Scenario) -> Kinds:
    """Those of the classic twin: one for each pool."""
    return Kinds(scenario, _NoStages(scenario), Traits(ALIKE))


class WrittenKinds(Kinds):
    """`Kinds` only multiplies shares, so given formulas for them it yields formulas."""

    def __init__(self, kinds: Kinds, values: Values) -> None:
        super().__init__(kinds.scenario, kinds.stages, kinds.traits)
        self._numeric, self._values = kinds, values
        self._regime = replace(Timeline(self.scenario).regime(0.0), season=1.0)
        self._stays: dict[int, list[tuple[Regime, Term]]] = {}
        self.names = [self._name(kind) for kind in self.all]
        self.start = [ZERO] * self.count
        """The people of each kind on day 0."""
        for pool, people in enumerate(values.start):
            for target, share in self._entering(self._regime, None, pool):
                self.start[target] += share * people

    def ways(self, rules: Rules) -> list[Way]:
        """Ask this before `event`, since it finds which stays are in force."""
        for pool, stages in enumerate(self.stages.of):
            if len(sets := dict.fromkeys(stage.rivals for stage in stages)) > 1:
                self._stays[pool] = [self._under(rules, rivals) for rivals in sets]
        found: dict[tuple[int, int], Way] = {}
        for source, _, driver, factor, infection, _ in self._numeric.links(self._regime):
            way = found.setdefault((source, driver), Way(source, driver, bool(infection)))
            way.leaving += factor
        flows = tuple(replace(flow, shares=self._shares(flow)) for flow in self._regime.flows)
        for source, target, driver, factor, *_ in self.links(replace(self._regime, flows=flows)):
            targets = found[source, driver].targets
            targets[target] = targets.get(target, ZERO) + factor
        return list(found.values())

    def offers(self, rules: Rules) -> dict[int, list[Term]]:
        """[driver][kind], for those by contact: the weight, times any infectivity."""
        return {
            driver: [
                (self.factor(kind, INFECTIVITY) if flow.infection else 1) * own.get(kind.pool, ZERO)
                for kind in self.all
            ]
            for driver, flow in enumerate(rules.regime.flows)
            if (own := rules.weights(flow))
        }

    def event(self, jump: Jump, amount: Term) -> dict[int, dict[int, Term]]:
        """The share of each kind that ends in each other. From `OUTSIDE`, it is people."""
        moves = {at: defaultdict(lambda: ZERO, {at: ONE}) for at in range(self.count)}
        moves[OUTSIDE] = defaultdict(lambda: ZERO)
        for source, pool, spread in zip(jump.sources, jump.targets, jump.spread, strict=True):
            for target, part in (
                self._entering(self._regime, None, pool) if source == OUTSIDE else ()
            ):
                moves[OUTSIDE][target] += spread * part * amount
            for at in (at for at, kind in enumerate(self.all) if kind.pool == source):
                moves[at][at] -= amount
                for target, part in self._entering(self._regime, self.all[at], pool):
                    moves[at][target] += part * amount
        return dict(moves)

    def _entering(self, regime: Regime, kind: Kind | None, pool: int) -> Iterator[tuple[int, Any]]:
        for own, holds in self._stays.get(pool, [(regime, 1.0)]):
            for target, share in super()._entering(own, kind, pool):
                yield target, share * holds

    def _under(self, rules: Rules, rivals: Rivals) -> tuple[Regime, Term]:
        """A regime with these stays, and whether they are the ones in force."""
        flows, gaps = list(self._regime.flows), []
        for index, stay in rivals:
            flows[index] = flow = replace(flows[index], stay=stay)
            if after := self.scenario.transitions[flow.transition].after:
                mean, sd = rules.moments(after, flow.group)
                gaps += [apply("abs", mean - stay.mean), apply("abs", sd - stay.variance**0.5)]
        holds = apply("<", total(gaps), 1e-9 + 1e-12 * sum(stay.mean for _, stay in rivals))
        return replace(self._regime, flows=tuple(flows)), rules.out.let(
            rules.name("stay", flow), holds
        )

    def _shares(self, flow: Flow) -> dict[int, Any]:
        """Unless they sum to 1 whatever the parameters, they are divided by their sum."""
        given = self.scenario.transitions[flow.transition].targets.values()
        shares, trees = (
            [self._values.of(each, flow.group) for each in given],
            list(map(parse, given)),
        )
        used = dict.fromkeys(name for tree in trees for name in names(tree))
        anything = {name: math.log(1.1 + at / 7) for at, name in enumerate(used)}
        whole = ONE if abs(sum(evaluate(t, anything) for t in trees) - 1) < 1e-14 else total(shares)
        return {pool: share / whole for pool, share in zip(flow.shares, shares, strict=True)}

    def _name(self, kind: Kind) -> str:
        stage = f"stage {kind.stage + 1}" if len(self.stages.of[kind.pool]) > 1 else None
        strata = (
            f"{word} {stratum + 1}"
            for word, stratum, trait in zip(_TRAITS, kind.strata, self.traits, strict=True)
            if stratum is not None and len(trait[0]) > 1
        )
        return labelled(self._pools.labels[kind.pool], stage, *strata)
