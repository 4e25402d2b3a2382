"""SBML Level 3 Version 2. Compartments are species, and every other name is a parameter.

A simulator learns of a switch only by an event. So one event moves from each stop of the
timetable to the next, and formulas read a clock that is held between the two, as in `Rates`.
"""

import math
import re
from collections.abc import Sequence
from copy import deepcopy
from functools import reduce
from html import escape
from typing import Any

from ode.written.description import Description, Times, name_of
from ode.written.formats.spelling import header, identifiers, printable, typed
from ode.written.terms import TIME, ZERO, Term, apply, term
from scenarios.errors import missing_extra
from scenarios.expressions.tree import Call, Constant, Expression, Name, call, evaluate, substitute
from scenarios.rules.courses import Points

_ELEMENTS = {"+": "plus", "total": "plus", "-": "minus", "negate": "minus", "*": "times"}
_ELEMENTS |= {"/": "divide", "^": "power", "log": "ln", "sqrt": "root", "==": "eq", "!=": "neq"}
_ELEMENTS |= {"<": "lt", "<=": "leq", ">": "gt", ">=": "geq"}
_SIMULATED = Term(Name(" time"))
_TIME = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
_EDGE, _EARLY, _SAME, _NEVER = 2e-10, 1e-8, 1e-7, 1e300
"""An event comes `_EARLY`, so that a record at its own time follows it."""


def document(description: Description) -> str:
    try:
        import libsbml
    except ImportError:
        raise missing_extra("Export to SBML", "sbml") from None
    return _Model(libsbml, description).text


class _Model:
    def __init__(self, libsbml: Any, original: Description) -> None:
        self.libsbml, self.given = libsbml, (given := deepcopy(original))
        self.clock, events = _stops(given)
        counts = [name for name in given.outputs if name != "incidence"]
        exact = {name: name for name in counts if re.fullmatch(r"\w+", name, re.ASCII)}
        # libRoadRunner takes the id `time` for its own.
        self.ids = identifiers(given, {"time", *exact}) | exact
        self.place = "_population"  # only a compartment's id can start so
        while self.place in exact:
            self.place += "_"
        if changed := [
            f"{name} has the id {self.ids[name]}" for name in counts if name not in exact
        ]:
            original.warnings.append(f"SBML ids are ASCII, so {', '.join(changed)}.")
        given.warnings = original.warnings
        cases = self.ids[name_of(given.outputs["incidence"])]
        tolerance = min(given.tolerance / 1e3, given.trough / 1e9)
        given.notes.append(
            f"Simulate from 0 to {given.days}, with a relative tolerance of 1e-10 and an absolute "
            f"one of {tolerance:.0e}. Incidence is the daily rise of {cases}."
        )
        whole = libsbml.SBMLDocument(3, 2)
        self.model = model = whole.createModel()
        model.setName(printable(given.title))
        notes = escape("\n".join(header(given)))
        model.setNotes(f'<body xmlns="http://www.w3.org/1999/xhtml"><pre>{notes}</pre></body>')
        place = model.createCompartment()
        place.setId(self.place), place.setSize(1), place.setConstant(True)
        self._declare([name_of(each) for each in given.outputs.values()])
        for at, (name, due, changes) in enumerate(events):
            self._event(name, due, changes, len(events) - at)
        self.text: str = libsbml.writeSBMLToString(whole)

    def _declare(self, species: list[str]) -> None:
        given, model = self.given, self.model
        for name in dict.fromkeys((*species, *given.parameters, *given.initial, *given.quantities)):
            if name in species:
                entity = model.createSpecies()
                entity.setCompartment(self.place)
                entity.setHasOnlySubstanceUnits(True), entity.setBoundaryCondition(False)
            else:
                entity = model.createParameter()
            entity.setId(self.ids[name]), entity.setName(printable(name))
            entity.setConstant(name in given.parameters)
            if name in given.parameters:
                entity.setValue(given.parameters[name])
        for name, value in given.initial.items():
            (start := model.createInitialAssignment()).setSymbol(self.ids[name])
            start.setMath(self._math(value))
        rates = {
            name: value for name, value in given.derivatives.items() if value or name in species
        }
        for create, table in (
            (model.createAssignmentRule, given.quantities),
            (model.createRateRule, rates),
        ):
            for name, value in table.items():
                (rule := create()).setVariable(self.ids[name])
                rule.setMath(self._math(value))

    def _event(self, name: str, due: Term, changes: dict[str, Term], priority: int) -> None:
        event = self.model.createEvent()
        event.setName(name), event.setUseValuesFromTriggerTime(False)
        (trigger := event.createTrigger()).setMath(self._math(due, truth=True))
        trigger.setInitialValue(False), trigger.setPersistent(True)
        event.createPriority().setMath(self._math(term(priority)))
        for state, value in changes.items():
            (change := event.createEventAssignment()).setVariable(self.ids[state])
            change.setMath(self._math(value))

    def _math(self, formula: Term, truth: bool = False) -> Any:
        inside = self._element(typed(_without_tables(formula.tree), truth))
        return self.libsbml.readMathMLFromString(
            f'<math xmlns="http://www.w3.org/1998/Math/MathML">{inside}</math>'
        )

    def _element(self, tree: Expression) -> str:
        if isinstance(tree, Constant):
            return "<infinity/>" if tree.value == math.inf else f"<cn>{tree.value!r}</cn>"
        if isinstance(tree, Name):
            tree = self.clock.tree if tree == TIME.tree else tree
            return _TIME if tree == _SIMULATED.tree else f"<ci>{self.ids[name_of(Term(tree))]}</ci>"
        parts = [self._element(each) for each in tree.arguments]
        if tree.operator == "where":
            form = "<piecewise><piece>{1}{0}</piece><otherwise>{2}</otherwise></piecewise>"
            return form.format(*parts)
        return f"<apply><{_ELEMENTS.get(tree.operator, tree.operator)}/>{''.join(parts)}</apply>"


def _stops(out: Description) -> tuple[Term, list[tuple[str, Term, dict[str, Term]]]]:
    """Add the clock. Each event has a name, a trigger and its changes, and they come in order."""
    if not (out.timetable or out.restarts):
        return _SIMULATED, []
    last = out.state("last_stop", -10 * _SAME)
    after = last + _SAME
    coming = {
        name: out.let(f"next_{name}", _next(each, after)) for name, each in out.timetable.items()
    }
    options, restart = list(coming.values()), None
    if out.restarts:  # a state, since a simulator may write out a rule wherever it is used
        options.append(restart := out.state("next_restart", out.restarts[0]))
    stop = out.let("next_stop", reduce(lambda a, b: apply("min", a, b), options))
    clock = out.let("clock", apply("min", apply("max", _SIMULATED, last + _EDGE), stop - _EDGE))
    reached = apply(">=", _SIMULATED, stop - _EARLY)
    events = [("stop", reached, {name_of(last): stop})]
    if restart:
        later = [*map(Constant, out.restarts), Constant(_NEVER)]
        events[0][2][name_of(restart)] = Term(_search((stop + _SAME).tree, out.restarts, later))
    for name, changes in out.jumps.items():
        events.append(
            (name, apply("and", reached, apply("<", coming[name], stop + _SAME)), changes)
        )
    return clock, events


def _next(times: Times, after: Term) -> Term:
    first, every, end = times
    if not every:
        return apply("where", apply(">", first, after), first, _NEVER)
    time = first + every * apply("max", apply("floor", (after - first) / every) + 1, ZERO)
    if end == term(math.inf):
        return time
    return apply("where", apply("<", time, end - _EDGE), time, _NEVER)


def _search(time: Expression, days: Sequence[float], pieces: Sequence[Expression]) -> Expression:
    """The piece before the first day, or after each. It halves them, so the tree is shallow."""
    if not days:
        return pieces[0]
    half = len(days) // 2
    early, late = (
        _search(time, days[:half], pieces[: half + 1]),
        _search(time, days[half + 1 :], pieces[half + 1 :]),
    )
    return call("where", call("<", time, Constant(days[half])), early, late)


def _without_tables(tree: Expression) -> Expression:
    if not isinstance(tree, Call):
        return tree
    if tree.operator not in ("in_steps", "along_lines"):
        return Call(tree.operator, tuple(map(_without_tables, tree.arguments)))
    time, *columns = tree.arguments
    days, values = ([float(evaluate(x, {})) for x in getattr(c, "arguments", ())] for c in columns)
    table = Points(days, values, tree.operator == "along_lines")
    pieces = [substitute(table.at(day), {"t": time}) for day in (-math.inf, *days)]
    return _search(time, days, pieces)
