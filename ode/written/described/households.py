"""The households twin. `ode.twins.households` says what its equations are."""

from collections import Counter, defaultdict
from typing import Any

from ode.twins.households import Household, Households, drawn
from ode.written.described.kinds import WrittenKinds
from ode.written.described.rules import Moved, Rules
from ode.written.described.values import Values
from ode.written.description import labelled, name_of
from ode.written.terms import Term, total
from scenarios.rules.flows import Jump


def write_households(system: Households, values: Values) -> list[Term]:
    """Add the equations, and give the states in the twin's own order."""
    kinds, out = WrittenKinds(system.kinds, values), values.out
    out.notes.append("Each state is the number of households with one mix of kinds of people.")
    weights = list(dict.fromkeys(each.weight for each in system.states))
    states = {}
    for home, count in zip(system.states, system.initial.tolist(), strict=False):
        mix = (f"{n} {kinds.names[kind]}" for kind, n in Counter(home.members).items())
        sort = f"weight {weights.index(home.weight) + 1}" if sum(map(bool, weights)) > 1 else None
        states[home] = out.state(labelled("households", *mix, sort), count)
    every = list(states.values())
    people = (zip(column.tolist(), every, strict=True) for column in system.members.T)
    rules = Rules(values, [total(n * state for n, state in each) for each in people])
    offers, far = kinds.offers(rules), {}
    for at, flow in ((at, rules.regime.flows[at]) for at in offers):
        met = rules.far * rules.at_large(flow, rules.load(flow))
        far[at] = out.let(rules.name("at_large", flow), met)
    out_of, changes = defaultdict(list), defaultdict(list)
    for way in kinds.ways(rules):
        out_of[way.source].append(way)
    for (weight, members), state in states.items():
        for kind, count in Counter(members).items():
            others = members[: (at := members.index(kind))] + members[at + 1 :]
            for way in out_of[kind]:
                moving = rules.rates[way.driver] * state
                if way.driver in offers:
                    near = weight * total(offers[way.driver][each] for each in others)
                    moving *= far[way.driver] + near * (1 - rules.far)
                changes[state].append(-count * way.leaving * moving)
                changes[rules.cases].append(way.infection * count * way.leaving * moving)
                for new, share in way.targets.items():
                    target = states[Household(weight, tuple(sorted((*others, new))))]
                    changes[target].append(count * share * moving)
    for state, parts in changes.items():
        out.derivatives[name_of(state)] = total(parts)

    def move(name: str, jump: Jump, amount: Term) -> Moved:
        moves: Any = kinds.event(jump, amount)
        after = defaultdict(list)
        for (weight, members), state in states.items():
            for mix, chance in drawn([list(moves[kind].items()) for kind in members]).items():
                after[states[Household(weight, mix)]].append(chance * state)
        return {state: total(each) for state, each in after.items()}, rules.moved(jump, amount)

    rules.schedule(move)
    return every
