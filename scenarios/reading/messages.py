"""Pydantic's complaints about a scenario, in the words of the file."""

from pydantic import ValidationError

from scenarios import groups, schema
from scenarios.errors import suggest
from scenarios.networks.table import Network
from scenarios.values import Table

_TABLES: dict[str, type[Table]] = {
    "": schema.Scenario,
    "transitions": schema.Transition,
    "after": schema.After,
    "events": schema.Event,
    "groups": groups.Groups,
    "parameters": schema.Course,
    "layers": groups.Layer,
    **dict.fromkeys(("sizes", "contacts", "matrix"), groups.Source),
    "grid": schema.Grid,
    "network": Network,
    "hubs": schema.Hub,
    "season": schema.Season,
    "distancing": schema.Distancing,
    "variation": schema.Variation,
    "interventions": schema.Intervention,
    "agents": schema.Agents,
}
_EXPECTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dict_type": "a table of names and values",
    "model_type": "one table, as in [grid] or { key = value }",
    "string_type": "text in quotes",
    "tuple_type": "a list of tables, each under a heading in [[double brackets]]",
}


def explain_invalid(error: ValidationError) -> str:
    """The key, cause and remedy of the first fault. A misspelt key explains a missing one."""
    faults = error.errors()
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
    kind, context = fault["type"], fault.get("ctx", {})
    key = ".".join(map(str, fault["loc"])).replace("contacts.layers", "contacts", 1)
    given = repr(fault["input"])[:60]
    if kind == "extra_forbidden":
        *tables, word = ["", *(part for part in fault["loc"] if isinstance(part, str))]
        known = ["parameters"] if tables[1:2] == ["parameters"] else tables
        return f"{key}: unknown key. {_offer(word, [t for t in known if t in _TABLES][-1])}"
    if kind == "missing":
        return f"{key}: it is missing. Add it; `epitwin show hubs` prints an example."
    if kind == "value_error":
        return f"{key}: {context['error']}"
    if kind in ("too_short", "string_too_short"):
        return f"{key}: it is empty. Give at least one entry."
    if kind == "too_long":
        return f"{key}: it has more entries than the limit of {context['max_length']}. Use fewer."
    expected = context["expected"] if kind == "literal_error" else _EXPECTED.get(kind)
    return f"{key}: {given} does not fit here. " + (
        f"Give {expected}." if expected else f"{fault['msg']}."
    )


def _offer(word: str, table: str) -> str:
    if table == "network" and word == "moves":
        return (
            "Nobody moves on a network. Remove it. For contacts beyond the edges, use "
            "far_contacts, or annealed = true for a new neighbour at each contact."
        )
    for own, other in (("grid", "network"), ("network", "grid")):
        if table == own and word in _TABLES[other].model_fields:
            return (
                f"'{word}' belongs to a [{other}], and this is a [{own}]. Remove it, or use a "
                f"[{other}] instead."
            )
    if table and word in schema.Scenario.model_fields and table != "parameters":
        return f"Move '{word}' to the top of the file, above the first [table]."
    fields = _TABLES[table].model_fields
    return suggest(word, (field.alias or name for name, field in fields.items()))
