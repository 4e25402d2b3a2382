"""The equations of any twin as text: its form, and this scenario's stages and strata."""

from collections.abc import Iterator
from itertools import groupby

from ode.twins.catalogue import build
from ode.twins.households import Households
from ode.twins.neighbourhoods import rings
from ode.twins.pair import Pair
from ode.twins.strata import Strata, hub_strata
from ode.twins.structured import Structured
from ode.twins.subcompartments import Kinds
from ode.written.text import equation_lines, groups_clause, notes
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_STRUCTURED = """\
x is the number of people of one kind: a compartment, a stage of a stay, and strata.

dx/dt = (what the flows below bring to x) - (what they take from it)

a stage ends:     its rate * x
a transition:     rate * x
one by contact:   rate * x * (sum of weight * count) / N
an infection:     the same, times season(t) * susceptibility * hub * <infectivity>
a move:           moves * x, to a hub level drawn from the whole grid"""

_PAIR = """\
x is a kind of person: a compartment, a stage of a stay, and strata. [x] is their number.
[x g] is that, times the chance that a given neighbour is in compartment g.

d[x g]/dt = (what the flows below bring to [x g]) - (what they take from it, at either end)
            + 2 * moves * ([x] * [g] / N - [x g])

a stage ends:     its rate * [x g]
a transition:     rate * [x g]
one by contact:   tau * (w(g) * [x g] + sum over k of w(k) * [g x k]) + r * far * <w> * [x g]

r is the rate; for an infection, times season(t) * susceptibility * hub.
w is the contact weight; for an infection, times infectivity. <w> is its mean over everyone.
tau = r * (1 - far) / neighbours. Each hub level is a patch with pairs of its own.

[g x k] = sum over d of m_d * [x k] * [x g] * P_d(k | g) / (sum over h of [x h] * P_d(k | h))

m_d of x's other neighbours lie in ring d round g, and P_d(k | g) is the chance of a k there.
With triangles, each ring's pairs have equations of the same form. With none, P(k | g) = [k] / N."""

_BY_DEGREE = """\
On the network, d is a kind's degree, or its summed weights, over the mean. In place of
(sum of weight * count) / N, it meets far times that, plus
(1 - far) * d * (sum of d * weight * x) / N."""

_PAIR_BY_DEGREE = """\
On the network, n is a kind's own degree, and tau is over the mean degree. m is n - 1, of which the
clustering is the share in the first ring. Among partners, each x counts n times."""

_HOUSEHOLDS = """\
x is a kind of person: a compartment, a stage of a stay, and strata.
H is the number of households with one mix of kinds, of whom n are of the kind x.

dH/dt = (what the flows below bring to H) - (what they take from it)

a stage ends:     its rate * n * H
a transition:     rate * n * H
one by contact:   r * ((1 - far) * (sum of w over the others at home) / s + far * <w>) * n * H

r is the rate; for an infection, times season(t) * susceptibility. s is the mean degree.
w is the contact weight; for an infection, times infectivity. <w> is its mean over everyone."""

_FORMS = {Structured: _STRUCTURED, Pair: _PAIR, Households: _HOUSEHOLDS}
_ON_A_NETWORK = {Structured: _BY_DEGREE, Pair: _PAIR_BY_DEGREE}


def twin_lines(scenario: Scenario, model: str) -> list[str]:
    system = build(scenario, model)
    if not isinstance(system, Structured | Pair | Households):
        return equation_lines(scenario)
    form = _FORMS[type(system)].splitlines()
    if scenario.network and type(system) in _ON_A_NETWORK:
        form += ["", *_ON_A_NETWORK[type(system)].splitlines()]
    if scenario.groups:
        form += ["", "Each group a has kinds of its own."]
    if scenario.groups and scenario.groups.contacts:
        form[-1] += " At large, it meets sum over b of C[a][b] * (weight * count in b) / N[b]."
    if isinstance(system, Pair) and scenario.grid:
        others = ", ".join(f"{each:.4g}" for each in rings(scenario.grid).others[0] if each)
        form.append(f"m = {others}, from the nearest ring outwards")
    size = f"The {len(system.initial) - pools_of(scenario).width:,} equations have these parts:"
    parts = [*_transitions(scenario), *_stages(system.kinds), *strata_lines(system.kinds)]
    return [*form, "", size, "", *parts, *notes(scenario)]


def _transitions(scenario: Scenario) -> Iterator[str]:
    for each in scenario.transitions:
        targets, met = (
            " + ".join(
                name if weight == 1 else f"({weight}) {name}" for name, weight in shares.items()
            )
            for shares in (each.targets, each.contact or {})
        )
        how = f"at the rate {each.rate}" if each.rate is not None else f"at {each.per_day} a day"
        if each.after:
            how = "after a stay with " + ", ".join(
                f"{k} = {v}" for k, v in each.after if v is not None
            )
        how += f", by contact with {met}" * bool(met)
        yield f"{each.source or 'outside'} -> {targets or 'outside'}, {how}{groups_clause(each)}"


def _stages(kinds: Kinds) -> Iterator[str]:
    for name, stages in zip(pools_of(kinds.scenario).labels, kinds.stages.of, strict=True):
        if stages[0].rate:
            alike = ((rate, len(list(run))) for rate, run in groupby(each.rate for each in stages))
            rates = ", ".join(f"{count} at the rate {rate:.6g}" for rate, count in alike)
            entries = (
                f"{s.entry:.4g} at stage {at}" for at, s in enumerate(stages, 1) if s.entry > 1e-9
            )
            yield f"{name} has stages: {rates}. Shares enter: {', '.join(entries)}"


def strata_lines(kinds: Kinds) -> Iterator[str]:
    traits = kinds.traits
    named = {"susceptibility": traits.susceptibility, "hub": hub_strata(kinds.scenario)}
    degrees = Strata(traits.degree.values, traits.degree.shares)
    named |= {"infectivity": traits.infectivity, "degree over its mean": degrees}
    for name, strata in named.items():
        if len(strata.values) > 1:
            cells = (f"{value:.4g} ({share:.3%})" for value, share in zip(*strata, strict=True))
            yield f"{name} has strata: {', '.join(cells)}"
