"""The pair twin. This follows `ode.twins.pair_closure` step by step, and uses its letters."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations_with_replacement, product
from operator import mul

from ode.twins.pair import GONE, Pair
from ode.twins.pair_closure import LEAST
from ode.twins.strata import hub_strata
from ode.twins.subcompartments import DEGREE
from ode.written.described.kinds import Way, WrittenKinds
from ode.written.described.rules import Moved, Rules
from ode.written.described.values import Values
from ode.written.description import labelled, name_of
from ode.written.terms import ONE, ZERO, Term, apply, positive, term, total
from scenarios.expressions.parser import split_name
from scenarios.rules.flows import Jump

Table = dict[tuple[int, ...], Term]


class Level:
    """The states of one hub level, and the chances that follow from them."""

    def __init__(self, twin: "Pairs", label: str | None, hub: float, share: float) -> None:
        self.twin, self.label, self.hub, out = twin, label, hub, twin.out
        kinds, groups, words, trace = twin.kinds.names, twin.groups, twin.words, twin.tables.trace
        self.states: Table = {
            (x, g): out.state(
                labelled(name, f"beside {words[g]}", label), share * twin.at_random(x, g)
            )
            for (x, name), g in product(enumerate(kinds), groups)
        }
        self.rings: Table = {}
        """[ring, a, g], in either order."""
        for ring in twin.rings[1:]:
            for a, g in combinations_with_replacement(groups, 2):
                name = labelled(f"ring_{ring + 1}", words[a], words[g], label)
                start = share * twin.ends[0, a] * twin.shares[0, g]
                self.rings[ring, a, g] = self.rings[ring, g, a] = out.state(name, start)
        self.kept = {at: positive(state) + trace for at, state in self.states.items()}
        """Each state with the trace, which keeps a mean over nobody defined."""
        self.present = [
            self.let("present", total(self.states[x, g] for g in groups), name)
            for x, name in enumerate(kinds)
        ]
        self.people = [
            self.let("people", total(self.kept[x, g] for g in groups), name)
            for x, name in enumerate(kinds)
        ]
        self.pairs = {at: positive(state) + trace for at, state in self.rings.items()}
        for a, g in product(groups, groups):
            ends = total(self.ends(x, g) for x in twin.members[a])
            self.pairs[0, a, g] = self.let("pairs", ends, words[a], words[g])
        self.chance: Table = {}
        """[ring, a, g]: that someone in that ring of an a is a g."""
        for ring, a in product(twin.rings, groups):
            whole = self.let(f"all_{ring + 1}", self.members(a, ring), words[a])
            for g in groups:
                chance = self.pairs[ring, a, g] / whole
                self.chance[ring, a, g] = self.let(f"chance_{ring + 1}", chance, words[a], words[g])

    def let(self, word: str, value: Term, *labels: str) -> Term:
        return self.twin.out.let(labelled(word, *labels, self.label), value)

    def ends(self, x: int, g: int) -> Term:
        return float(self.twin.tables.reach[x]) * self.kept[x, g]

    def members(self, a: int, ring: int = 0) -> Term:
        return total(self.pairs[ring, a, g] for g in self.twin.groups)

    def beside(self, x: int, g: int) -> Term:
        return self.kept[x, g] / self.people[x]


class Pairs:
    def __init__(self, system: Pair, values: Values) -> None:
        self.kinds, self.out = (kinds := WrittenKinds(system.kinds, values)), values.out
        self.out.notes.append(
            "The state x[beside g] is the people of kind x, times the chance that a given "
            "neighbour is in g. Any ring_2 and ring_3 are pairs two and three steps apart."
        )
        self.tables = tables = system.geometry
        self.groups, self.rings = range(len(tables.slots)), range(len(tables.others))
        self.group: list[int] = tables.group.tolist()
        self.members = [[x for x, a in enumerate(self.group) if a == g] for g in self.groups]
        self.words = [self._word(each) for each in self.members]
        self.ends: Table = {}
        self.shares: Table = {}
        """[band, g]: of the partners on day 0."""
        for band in range(kinds.traits.degree.meets.shape[1]):
            for g, word in enumerate(self.words):
                own = (x for x in self.members[g] if tables.band[x] == band)
                ends = total(tables.reach[x] * kinds.start[x] for x in own)
                self.ends[band, g] = self.out.let(labelled("initial_ends", word), ends)
            whole = total(self.ends[band, g] for g in self.groups)
            for g, word in enumerate(self.words):
                share = self.ends[band, g] / whole
                self.shares[band, g] = self.out.let(labelled("initial_share", word), share)
        hubs = list(zip(*hub_strata(values.scenario), strict=True))
        self.levels = [
            Level(self, f"hub {at}" if hubs[1:] else None, *each) for at, each in enumerate(hubs, 1)
        ]
        self.everyone = [
            self.out.let(labelled("everyone", name), total(each.present[x] for each in self.levels))
            for x, name in enumerate(kinds.names)
        ]
        pools = (self._of_pool(pool) for pool in range(values.pools.count))
        self.rules = Rules(values, [total(self.everyone[x] for x in each) for each in pools])
        self.states = [
            state
            for level in self.levels
            for state in dict.fromkeys((*level.states.values(), *level.rings.values()))
        ]
        self._seeds = [self.states[at] for at in system.seeds]
        self._changes = defaultdict[Term, list[Term]](list)

    def at_random(self, x: int, g: int) -> Term:
        meets = self.kinds.traits.degree.meets[self.kinds.all[x].strata[DEGREE] or 0]
        return self.kinds.start[x] * total(m * self.shares[b, g] for b, m in enumerate(meets))

    def write(self) -> list[Term]:
        """Add the equations, and give the states in the twin's own order."""
        rules, out, ways = self.rules, self.out, self.kinds.ways(self.rules)
        self.weights, self.at_large = self.kinds.offers(rules), {}
        for driver, weights in self.weights.items():
            flow, loads = rules.regime.flows[driver], list(map(mul, weights, self.everyone))
            load = {pool: total(loads[x] for x in self._of_pool(pool)) for pool in flow.weights}
            met = rules.far * positive(rules.at_large(flow, load))
            self.at_large[driver] = out.let(rules.name("at_large", flow), met)
        lasts = apply(">=", total(self._seeds), GONE * self.tables.trace) if self._seeds else ONE
        self._lasts = out.let("epidemic_lasts", lasts)
        self._whole = out.let("population", total(rules.counts))
        self._by_group = [
            out.let(labelled("share", word), total(self.everyone[x] for x in each) / self._whole)
            for word, each in zip(self.words, self.members, strict=True)
        ]
        for level in self.levels:
            self._change_partners(level, *self._change_people(level, ways))
        for state, parts in self._changes.items():
            out.derivatives[name_of(state)] = total(parts)
        rules.schedule(self._move)
        return self.states

    def exposure(self, level: Level, x: int, ring: int, offered: list[Term]) -> list[Term]:
        """The closure: the weight that x's other neighbours offer, for each group of partner."""
        others, chance, a = self.tables.others[ring], level.chance, self.group[x]
        labels, parts = (self.kinds.names[x], f"ring {ring + 1}"), defaultdict(list)
        for k in (k for k in self.groups if offered[k]):
            real = positive(level.states[x, k]) / level.people[x]
            met = level.let("met", self.tables.spare[x] * real * offered[k], *labels, self.words[k])
            for g in self.groups:
                parts[g].append(others[-1] * met)
            for across in self.rings[max(ring - 1, 0) : ring + 2]:
                usual = total(
                    (chance[ring, a, g] if ring else level.beside(x, g)) * chance[across, g, k]
                    for g in self.groups
                )
                scale = others[across] * met / apply("max", usual, LEAST * level.beside(x, k))
                scale = level.let(f"across_{across + 1}", scale, *labels, self.words[k])
                for g in self.groups:
                    parts[g].append(scale * chance[across, g, k])
        return [total(parts[g]) for g in self.groups]

    def _change_people(self, level: Level, ways: list[Way]) -> tuple[Table, Table]:
        """Follow each way, and give the `turnover` and `pull` that it adds up to."""
        rules, words, near = self.rules, self.words, 1 - self.rules.far
        turnover, pull = defaultdict[tuple[int, ...], list[Term]](list), defaultdict(list)
        offers: dict[tuple[int, int], list[Term]] = {}
        for way in ways:
            x, a, driver = way.source, self.group[way.source], way.driver
            rate = (level.hub * self._lasts if way.infection else 1) * rules.rates[driver]
            hazards, direct = dict.fromkeys(product(self.rings, self.groups), rate), ZERO
            offered = [ZERO for _ in self.groups]
            if driver in self.weights:
                if (driver, a) not in offers:
                    offers[driver, a] = [self._offered(level, driver, a, k) for k in self.groups]
                offered, direct = offers[driver, a], self.tables.direct[x] * near * rate
                name = f"hazard_{rules.regime.flows[driver].transition + 1}"
                for ring in self.rings:
                    for g, met in enumerate(self.exposure(level, x, ring, offered)):
                        labels = self.kinds.names[x], f"ring {ring + 1}", words[g]
                        hazard = rate * (self.at_large[driver] + near * met)
                        hazards[ring, g] = level.let(name, hazard, *labels)
            for g in self.groups:
                people = (hazards[0, g] + direct * offered[g]) * level.states[x, g]
                self._changes[rules.cases].append(way.infection * way.leaving * people)
                for kind, factor in ((x, term(-way.leaving)), *way.targets.items()):
                    self._changes[level.states[kind, g]].append(factor * people)
            for new in (new for new in self.groups if new != a):
                factor = total(f for kind, f in way.targets.items() if self.group[kind] == new)
                for (ring, g), hazard in hazards.items():
                    weight = level.people[x] if ring else level.ends(x, g)
                    turnover[ring, a, new, g].append(factor * hazard * weight)
                for g in self.groups:
                    pull[driver, a, new, g].append(factor * direct * level.ends(x, g))

        def mean(word: str, parts: Iterable[Term], ring: int, a: int, new: int, g: int) -> Term:
            value = total(parts) / (level.members(a) if ring else level.pairs[0, a, g])
            return level.let(word, value, f"{words[a]} to {words[new]}", words[g])

        return (
            {at: mean(f"turnover_{at[0] + 1}", each, *at) for at, each in turnover.items()},
            {at: mean("pull", each, 0, *at[1:]) for at, each in pull.items()},
        )

    def _offered(self, level: Level, driver: int, a: int, k: int) -> Term:
        """The mean weight of those in k who are next to an a."""
        weights = [self.weights[driver][x] for x in self.members[k]]
        if len(set(weights)) == 1:
            return weights[0]
        load = total(w * level.ends(x, a) for w, x in zip(weights, self.members[k], strict=True))
        return level.let("offered", load / level.pairs[0, k, a], self.words[a], self.words[k])

    def _change_partners(self, level: Level, turnover: Table, pull: Table) -> None:
        """The same changes as seen from a partner or across a ring, and moves."""
        groups, moves, changes = self.groups, self.rules.moves, self._changes
        present = [
            level.let("present_in", total(level.present[x] for x in each), word)
            for word, each in zip(self.words, self.members, strict=True)
        ]
        for (x, a), state in level.states.items():
            for new in groups:
                at = a, new, self.group[x]
                pulls = (pull.get((d, *at), ZERO) * each[x] for d, each in self.weights.items())
                people = total((turnover.get((0, *at), ZERO), *pulls)) * state
                changes[state].append(-people)
                changes[level.states[x, new]].append(people)
            fresh = (
                self.everyone[x] / self._whole * present[a] + level.present[x] * self._by_group[a]
            )
            changes[state].append(moves * (fresh - 2 * state))
        for (ring, a, g), state in level.rings.items():
            flux = [moves * (self._by_group[a] * present[g] - state)]
            for other in groups:
                flux.append(turnover.get((ring, other, a, g), ZERO) * level.rings[ring, other, g])
                flux.append(-turnover.get((ring, a, other, g), ZERO) * state)
            changes[state].append((2 if a == g else 1) * total(flux))

    def _move(self, name: str, jump: Jump, amount: Term) -> Moved:
        moves, groups, after = self.kinds.event(jump, amount), self.groups, defaultdict(list)

        def turning(level: Level, people: list[Term], label: str) -> Table:
            """[g, new g]: the chances of a change of group, among these people by kind."""
            found: Table = {}
            for g, members in enumerate(self.members):
                for h in (h for h in groups if h != g):
                    ways = ((x, each) for x in members for each in moves[x].items())
                    moved = total(s * people[x] for x, (new, s) in ways if self.group[new] == h)
                    chance = moved / total(people[x] for x in members)
                    found[g, h] = level.let(name, chance, label, self.words[g], self.words[h])
                found[g, g] = 1 - total(found[g, h] for h in groups if h != g)
            return found

        for level in self.levels:
            every = range(self.kinds.count)
            beside = [
                turning(level, [level.ends(x, a) for x in every], self.words[a]) for a in groups
            ]
            for x, h in level.states:
                turned = total(beside[self.group[x]][g, h] * level.states[x, g] for g in groups)
                for new, share in moves[x].items():
                    after[level.states[new, h]].append(share * turned)
            anyone = turning(level, level.people, "anyone")
            for (ring, a, g), state in level.rings.items():
                for b, h in product(groups, groups) if a <= g else ():
                    after[state].append(anyone[b, a] * anyone[h, g] * level.rings[ring, b, h])
        return {state: total(each) for state, each in after.items()}, self.rules.moved(jump, amount)

    def _of_pool(self, pool: int) -> list[int]:
        return [x for x, kind in enumerate(self.kinds.all) if kind.pool == pool]

    def _word(self, members: list[int]) -> str:
        """A group's name: its compartments, and any band of degree."""
        word = " or ".join(dict.fromkeys(split_name(self.kinds.names[x])[0] for x in members))
        bands = {int(self.tables.band[x]) for x in members}
        return (
            f"{word} band {min(bands) + 1}" if len(bands) == 1 and self.tables.band.any() else word
        )
