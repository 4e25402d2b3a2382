"""What a scenario must be like to run as agents."""

from abm.memory import usable_memory
from scenarios.rules.initial import initial_counts
from scenarios.schema import Scenario

MOST_PEOPLE = 2**31 - 1
"""People who differ, or have a place, are numbered with 32 bits."""


def check_agents(scenario: Scenario, bytes_a_person: float) -> None:
    """Refuse equations, fractions of a person, and a population too large for memory."""
    if scenario.equations:
        raise scenario.error(
            "equations",
            "agents need [[transitions]], which say who moves where; equations give only net "
            "changes. Write the model as transitions, or use solve for the ODE alone.",
        )
    initial_counts(scenario)
    needed = scenario.size * bytes_a_person
    if needed > 1e8 and (needed > usable_memory() or scenario.size > MOST_PEOPLE):
        most = min(MOST_PEOPLE, int(usable_memory() / bytes_a_person))
        raise scenario.error(
            "grid" if scenario.grid else "population",
            f"{scenario.size:,} agents need about {needed / 1e9:,.1f} GB of memory on this engine, "
            f"and the limit here is {most:,} agents. "
            "Use fewer people, give the job or container more memory, or solve for the ODE alone.",
        )


def mesa_bytes_a_person(scenario: Scenario) -> int:
    """A Mesa agent, and its cell if there is a grid."""
    return 700 + (1600 if scenario.grid else 0)
