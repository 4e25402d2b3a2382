"""Drawing someone from a compartment, about in proportion to one of their traits."""

import math
from random import Random
from typing import Protocol

from abm.person import Person

_FINEST = 30
"""A ticket is worth 2⁻³⁰, and tickets are counted in whole numbers, so their sum cannot drift."""


class Lottery(Protocol):
    @property
    def total(self) -> float:
        """The sum of everyone's ceiling on the trait."""

    def draw(self, random: Random) -> tuple[Person, float]:
        """Someone with a chance in proportion to their ceiling, and that ceiling."""


class Even:
    """For a trait that is 1 in everyone."""

    def __init__(self, people: list[Person]) -> None:
        self._people = people

    @property
    def total(self) -> float:
        return len(self._people)

    def draw(self, random: Random) -> tuple[Person, float]:
        return random.choice(self._people), 1.0


class Weighted:
    """People in classes by the power of 2 at or above their trait."""

    def __init__(self, people: list[Person], trait: str) -> None:
        self._trait, self._tickets = trait, 0
        self._classes: dict[int, list[Person]] = {}
        """By the power of 2 that is each member's tickets, the highest first."""
        self._places: dict[Person, tuple[int, int]] = {}
        for person in people:
            self.add(person)

    @property
    def total(self) -> float:
        return self._tickets / (1 << _FINEST)

    def draw(self, random: Random) -> tuple[Person, float]:
        ticket = random.randrange(self._tickets)
        for power, members in self._classes.items():
            if ticket >> power < len(members):
                return members[ticket >> power], 2.0 ** (power - _FINEST)
            ticket -= len(members) << power
        raise AssertionError("a ticket is nobody's")

    def add(self, person: Person) -> None:
        if value := getattr(person, self._trait):
            fraction, exponent = math.frexp(value)
            power = max(exponent - (fraction == 0.5) + _FINEST, 0)
            if power not in self._classes:
                self._classes = dict(sorted((self._classes | {power: []}).items(), reverse=True))
            members = self._classes[power]
            self._places[person] = power, len(members)
            members.append(person)
            self._tickets += 1 << power

    def discard(self, person: Person) -> None:
        if place := self._places.pop(person, None):
            power, position = place
            last = self._classes[power].pop()
            if last is not person:
                self._classes[power][position], self._places[last] = last, place
            self._tickets -= 1 << power
