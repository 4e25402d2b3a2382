"""What a scenario must be like to run as agents."""

import os

from abm.memory import usable_memory
from scenarios.errors import ResumableError
from scenarios.rules.initial import initial_counts
from scenarios.rules.network import graph_of
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

MOST_PEOPLE = 2**31 - 1
"""People who differ, or have a place, are numbered with 32 bits."""
_MOST_DRAWN_AMONG = 10**9
_BYTES_A_STUB = 250
_GROWTH, _ANY_SIZE = 100, 10**8
"""Mere counts may grow so many times over, or to this size. Each arrival still takes its time."""


def check_agents(scenario: Scenario, bytes_a_person: float) -> None:
    """Refuse equations, fractions of a person, and a population too large for memory."""
    if scenario.equations:
        raise scenario.error(
            "equations",
            "agents need [[transitions]], which say who moves where; equations give only net "
            "changes. Write the model as transitions, or use solve for the ODE alone.",
        )
    initial_counts(scenario)
    for jumps in Timeline(scenario).regime(0.0).jumps if scenario.events else ():
        for jump in (each for each in jumps if 0 < (each.people or 0) < 0.5):
            raise scenario.error(
                f"events.{jump.event}.people",
                f"{jump.people:g} people round to 0, and agents are whole people. Give at least 1, "
                "or a transition with per_day, or use solve, which takes fractions.",
            )
    if scenario.groups and scenario.events and scenario.size >= _MOST_DRAWN_AMONG:
        raise scenario.error(
            "events", f"they draw among under {_MOST_DRAWN_AMONG:,} people. Use fewer, or solve."
        )
    needed = scenario.size * bytes_a_person
    if needed > 1e8 and (needed > usable_memory() or scenario.size > MOST_PEOPLE):
        most = min(MOST_PEOPLE, int(usable_memory() / bytes_a_person))
        raise scenario.error(
            scenario.neighbourhood_key if scenario.has_own_size else "population",
            f"{scenario.size:,} agents need about {needed / 1e9:,.1f} GB of memory on this engine, "
            f"and the limit here is {most:,} agents. "
            "Use fewer people, give the job or container more memory, or solve for the ODE alone.",
        )


def check_growth(scenario: Scenario, people: int, bytes_a_person: float, day: float) -> None:
    """Stop a run before its arrivals fill the memory, which each core's run has a share of."""
    if people <= scenario.size or people * max(bytes_a_person, 1) < _ANY_SIZE:
        return
    most, what = max(_GROWTH * scenario.size, _ANY_SIZE), "for a run"
    if bytes_a_person:
        fitting = int(usable_memory() / bytes_a_person / 2 / (os.cpu_count() or 1))
        if (fitting := max(min(fitting, MOST_PEOPLE // 4), 2 * scenario.size)) < most:
            most, what = fitting, "that memory sets"
    if people > most:
        raise ResumableError(
            f"{scenario.origin}: the population grows to {people:,} by day {day:.4g}, past the "
            f"limit {what} of {most:,}. Check that departures balance arrivals, use fewer days, or "
            "solve for the ODE alone."
        )


def mesa_bytes_a_person(scenario: Scenario) -> int:
    """A Mesa agent, and any cell with its edges."""
    stubs = len(graph.others) / graph.size if (graph := graph_of(scenario)) else 0
    return 700 + (1600 if scenario.neighbourhood else 0) + round(_BYTES_A_STUB * stubs)
