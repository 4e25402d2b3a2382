"""A learned twin. `ode.twins.learned` says what its terms are, and this uses its letters."""

import re
from collections.abc import Mapping
from operator import mul

from ode.twins.learned import Learned
from ode.twins.learned_kernels import MEMORIES
from ode.twins.learned_scope import on_policies, on_takeoff
from ode.twins.learned_terms import INFECTED, MOST, NOBODY, OTHER, SUSCEPTIBLE
from ode.twins.pair import Pair
from ode.twins.twin_file import Twin, factors_of
from ode.written.described.mixed import Mixed
from ode.written.described.pair import Level, Pairs
from ode.written.described.rules import Rules
from ode.written.described.values import Values
from ode.written.description import name_of
from ode.written.terms import ONE, TIME, ZERO, Term, apply, positive, term, total
from scenarios.expressions.parser import indexed
from scenarios.expressions.tree import Name

_ROLES = {"S": SUSCEPTIBLE, "I": INFECTED, "O": OTHER}
_TINY = 1e-300


def write_learned(system: Learned, values: Values) -> list[Term]:
    """Add the equations, and give the states in the twin's own order."""
    out, write = values.out, _write_closure if isinstance(system.base, Pair) else _write_memory
    known = {key: _parameter(key, values) for key in system.form.settings}
    # Their formulas may use parameters that are declared only later.
    settings = {name: out.let(f"input_{name}", TIME + 1) for name in system.settings}
    states = write(system, values, settings)
    for (key, (low, high)), name in zip(system.form.settings.items(), settings, strict=True):
        value = known[key] or _setting(key, values)
        share = 2 * (value - low) / (high - low) - 1 if value else term(system.settings[name])
        out.quantities[name_of(settings[name])] = apply("min", apply("max", share, -1), 1)
    return states


def scope_note(twin: Twin) -> str:
    spans = ((key, each) for key, each in twin.seen.items() if isinstance(each, tuple))
    bounds = ", ".join(f"{key} from {a:.6g} to {b:.6g}" for key, (a, b) in spans if a < b)
    scope = (
        f"This twin was learned for {bounds or 'one setting'}, and the verdict on it was "
        f"'{twin.verdict}'. It was not checked at other values, and this file gives no warning of "
        "them."
    )
    return " ".join([scope, on_policies(twin), *on_takeoff(twin)])


class _Terms:
    """The inputs and the outputs. Making it scales the rates of `rules`."""

    def __init__(self, system: Learned, rules: Rules, own: Mapping[str, Term]) -> None:
        form, out, flows = system.form, rules.out, list(enumerate(rules.regime.flows))
        self.people = people = {
            letter: out.let(
                f"role_{letter}",
                total(
                    positive(c)
                    for c, its in zip(rules.counts, system.roles, strict=True)
                    if its == role
                ),
            )
            for letter, role in _ROLES.items()
        }
        everyone = total(people.values()) + NOBODY
        rate = total(rules.rates[at] for at, flow in flows if flow.infection)
        shared = {
            "c": 1 - people["S"] / everyone,
            "i": people["I"] / (people["I"] + form.level * everyone),
            "r": (rate - form.rate) / (rate + form.rate),
            "v": rules.moves / (rules.moves + 0.1 * form.rate),
            "u": rules.moves / (rules.moves + 0.01 * form.rate),
        }
        inputs = {name: out.let(f"input_{name}", each) for name, each in shared.items()}
        inputs |= {"1": ONE, **own}
        self._outputs = {}
        for output, terms in form.terms.items():
            y = total(by * mul(*map(inputs.get, factors_of(each))) for each, by in terms.items())
            held = apply("min", apply("max", y, -MOST), MOST)
            self._outputs[output] = out.let(f"learned_{output}", apply("exp", held))
        for at, flow in flows:
            scaled = rules.rates[at] * self[f"F{flow.transition}"]
            if scaled != rules.rates[at]:
                rules.rates[at] = out.let(rules.name("learned_rate", flow), scaled)

    def __getitem__(self, output: str) -> Term:
        return self._outputs.get(output, ONE)


def _write_memory(system: Learned, values: Values, settings: dict[str, Term]) -> list[Term]:
    mixed, out = Mixed(system.kinds, values, edges=True), values.out
    memories = {f"m{at}": out.state(f"memory_{at}", 0) for at in range(1, MEMORIES + 1)}
    terms, rules = _Terms(system, mixed.rules, memories | settings), mixed.rules
    states = mixed.write()
    ill = (
        s
        for s, pool in zip(states, system.kinds.pools, strict=True)
        if system.roles[pool] == INFECTED
    )
    growth = total(out.derivatives[name_of(state)] for state in ill)
    cases = out.let("new_cases", positive(out.derivatives[name_of(rules.cases)]))
    ended = out.let("ended_cases", positive(cases - growth))
    sick, well = terms.people["I"] + NOBODY, terms.people["S"] + NOBODY
    for at, memory in enumerate(memories.values(), 1):
        gain = terms[f"A{at}"] * cases / sick + terms[f"B{at}"] * cases / well
        loss = terms[f"C{at}"] * ended / sick + terms[f"D{at}"] * rules.moves
        out.change(memory, gain * (1 - memory) - loss * memory)
    return states


class _Tilted(Pairs):
    factors: list[Term]
    """T, for each group of partner."""

    def exposure(self, level: Level, x: int, ring: int, offered: list[Term]) -> list[Term]:
        name = self.kinds.names[x]
        usual = zip(super().exposure(level, x, ring, offered), self.words, strict=True)
        met = [level.let("usual", each, name, word) for each, word in usual]
        parts = [level.beside(x, g) * met[g] for g in self.groups]
        tilted = apply("max", total(map(mul, parts, self.factors)), _TINY)
        scale = level.let("kept", total(parts) / tilted, name)
        return [met[g] * self.factors[g] * scale for g in self.groups]


def _write_closure(system: Learned, values: Values, settings: dict[str, Term]) -> list[Term]:
    assert isinstance(system.base, Pair)
    twin, out = _Tilted(system.base, values), values.out
    own = system.roles[system.kinds.pools]
    partners = [own[members[-1]] for members in twin.members]
    pairs = {
        a + b: out.let(
            f"pairs_{a}{b}",
            total(
                positive(state)
                for level in twin.levels
                for (x, g), state in level.states.items()
                if (own[x], partners[g]) == (_ROLES[a], _ROLES[b])
            ),
        )
        for a in _ROLES
        for b in _ROLES
    }
    shares = {
        name: pairs[name] / (total(pairs[name[0] + b] for b in _ROLES) + NOBODY)
        for name in ("II", "IO", "SI", "SO", "OS")
    }
    shares["e"] = pairs["SI"] / (pairs["SI"] + pairs["SO"] + NOBODY)
    inputs = {name: out.let(f"input_{name}", each) for name, each in shares.items()}
    terms = _Terms(system, twin.rules, inputs | settings)
    twin.factors = [(ONE, terms["TI"], terms["TO"])[role] for role in partners]
    return twin.write()


def _parameter(key: str, values: Values) -> Term:
    """The formula of a key that is a parameter or a count of day 0, or else 0."""
    table, name, *group = (*key.split("."), "")[:3] if "." in key else (key, "")
    if table == "parameters" and name not in values.fixed:
        label = values.pools.groups[int(group[0])] if group[0].isdecimal() else None
        return values.of(indexed(name, label), now=False) if label or not group[0] else ZERO
    if table == "compartments":
        return total(values.start[pool] for pool in values.pools.spans[name])
    return values.size if key == "population" else ZERO


def _setting(key: str, values: Values) -> Term:
    """The file's parameter for a key such as `season.factor`, or 0 if it has none."""
    name = re.sub(r"^(grid|network)\.", "", key)
    name = re.sub(r"s\.(\d+)", lambda found: f"_{int(found[1]) + 1}", name).replace(".", "_")
    is_own = name in values.scenario.parameters
    name += "_" * is_own
    return Term(Name(name)) if name in values.out.parameters else ZERO
