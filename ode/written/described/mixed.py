"""The twins in which everyone mixes at large: `classic` and `structured`, and `[equations]`."""

from collections import defaultdict

from ode.twins.neighbourhoods import rings
from ode.twins.subcompartments import DEGREE, Kinds
from ode.written.described.kinds import WrittenKinds
from ode.written.described.rules import Moved, Rules
from ode.written.described.values import Values
from ode.written.description import name_of
from ode.written.terms import ONE, Term, term, total
from scenarios.rules.flows import Flow, Jump
from scenarios.rules.pools import OUTSIDE


class Mixed:
    """With `edges`, neighbours who are missing at the edges of a grid cut near contacts."""

    def __init__(self, kinds: Kinds, values: Values, edges: bool) -> None:
        self.kinds, self.out = WrittenKinds(kinds, values), values.out
        grid, labels = values.scenario.grid, values.pools.labels
        self._present = rings(grid).degree / grid.neighbours if grid and edges else 1.0
        self.states = [
            self.out.state(name, people, own=name in labels)
            for name, people in zip(self.kinds.names, self.kinds.start, strict=True)
        ]
        by_pool = defaultdict(list)
        for state, kind in zip(self.states, kinds.all, strict=True):
            by_pool[kind.pool].append(state)
        self.rules = Rules(values, [total(each) for each in by_pool.values()])
        self._hazards: dict[tuple[int, int | None], Term] = {}
        self._near: dict[int, Term] = {}

    def write(self) -> list[Term]:
        """Add the equations, and give the states in the twin's own order."""
        rules, changes = self.rules, defaultdict(list)
        for name, written in rules.scenario.equations.items():
            changes[self.out.outputs[name]].append(rules.values.varying(written, None, rules.count))
        ends = dict(enumerate(self.states))
        for way in self.kinds.ways(rules):
            people = self._hazard(way.driver, way.source) * ends.get(way.source, ONE)
            for kind, factor in ((way.source, term(-way.leaving)), *way.targets.items()):
                if kind != OUTSIDE:
                    changes[ends[kind]].append(factor * people)
            changes[rules.cases].append(way.infection * way.leaving * people)
        for state, parts in changes.items():
            self.out.derivatives[name_of(state)] = total(parts)
        rules.schedule(self._move)
        return self.states

    def _hazard(self, driver: int, source: int) -> Term:
        rules, flows = self.rules, self.rules.regime.flows
        if not (0 <= driver < len(flows) and flows[driver].weights):
            return rules.rates[driver]
        flow, reaches = flows[driver], self.kinds.traits.degree.values
        stratum = self.kinds.all[source].strata[DEGREE] if len(reaches) > 1 else None
        if (driver, stratum) not in self._hazards:
            met, label = rules.at_large(flow, rules.load(flow)), None
            if stratum is not None:
                near, label = reaches[stratum] * self._neighbours(flow), f"degree {stratum + 1}"
                met = rules.far * met + (1 - rules.far) * near
            elif len(rules.contacts) > 1 or rules.contacts[0][0] != ONE or self._present != 1:
                met = rules.far * met + (1 - rules.far) * self._present * self._neighbours(flow)
            name = rules.name("hazard", flow, label)
            self._hazards[driver, stratum] = self.out.let(name, rules.rates[driver] * met)
        return self._hazards[driver, stratum]

    def _neighbours(self, flow: Flow) -> Term:
        """What a neighbour offers, who is anyone in proportion to their reach."""
        if flow.transition not in self._near:
            rules, reach = self.rules, self.kinds.factors(DEGREE)
            weights = rules.weights(flow)
            load = total(
                reach[at] * weights[kind.pool] * self.states[at]
                for at, kind in enumerate(self.kinds.all)
                if kind.pool in weights
            )
            load *= rules.infectivity if flow.infection else 1
            name = f"near_{flow.transition + 1}"
            self._near[flow.transition] = self.out.let(name, load / rules.values.size)
        return self._near[flow.transition]

    def _move(self, name: str, jump: Jump, amount: Term) -> Moved:
        ends, after = dict(enumerate(self.states)), defaultdict(list)
        for source, shares in self.kinds.event(jump, amount).items():
            for target in shares.keys() - {OUTSIDE}:
                after[ends[target]].append(shares[target] * ends.get(source, ONE))
        return {state: total(each) for state, each in after.items()}, self.rules.moved(jump, amount)
