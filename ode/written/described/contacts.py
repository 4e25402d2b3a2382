"""The contact matrix as formulas.

It is linear in each layer's weight and in each cell. So `contact_matrix`, with one of those at 1
and the rest at 0, gives that one's part, merged and made reciprocal as the scenario asks.
"""

from ode.system import Array
from ode.written.described.values import Values
from ode.written.description import labelled
from ode.written.terms import ONE, Term, total
from scenarios.groups import Layer
from scenarios.rules.bands import bands_of
from scenarios.rules.mixing import contact_matrix
from scenarios.rules.parameters import Parameters
from scenarios.values import Rows


def contacts(values: Values) -> list[list[Term]]:
    scenario, groups = values.scenario, values.scenario.groups
    if groups is None or groups.contacts is None:
        return [[ONE]]
    layers = [each.layer for each in bands_of(groups).matrices]

    def part(chosen: int, cell: str | None) -> Array:
        alone = {str(at): _only(each, at == chosen, cell) for at, each in enumerate(layers)}
        changed = scenario.model_copy(
            update={"groups": groups.model_copy(update={"contacts": alone})}
        )
        return contact_matrix(Parameters(changed))

    parts = []
    for at, layer in enumerate(layers):
        rows = layer.matrix if isinstance(layer.matrix, Rows) else ()
        for cell in (None, *dict.fromkeys(c for row in rows for c in row if isinstance(c, str))):
            parts.append((values.of(layer.weight) * values.of(cell or 1), part(at, cell)))
    every, label = range(values.pools.width), values.label
    return [
        [
            values.out.let(
                labelled("contacts", label(a), label(b)),
                total(float(matrix[a, b]) * factor for factor, matrix in parts),
            )
            for b in every
        ]
        for a in every
    ]


def _only(layer: Layer, chosen: bool, cell: str | None) -> Layer:
    """With 1 for that formula and 0 for all else; or, for None, with its plain numbers alone."""
    matrix = layer.matrix
    if isinstance(matrix, Rows):
        matrix = Rows(
            tuple(float(c == cell) if cell or isinstance(c, str) else c for c in row)
            for row in matrix
        )
    return layer.model_copy(update={"matrix": matrix, "weight": float(chosen)})
