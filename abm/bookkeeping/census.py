"""Who is in each compartment, kept so that counting and drawing one take constant time."""

from collections.abc import Iterable

from abm.person import Person
from scenarios.errors import InputError, suggest


class Census:
    def __init__(self, compartments: Iterable[str]) -> None:
        self.names = tuple(compartments)
        self.groups: list[list[Person]] = [[] for _ in self.names]
        """The people in each compartment, in no order. The lists are never replaced."""
        self.people: list[Person] = []
        self.infections = 0
        """Since the last whole day."""
        self.most_infectivity = 0.0
        self.most_susceptibility = 0.0
        """Nobody's traits have ever been above these two, so thinning can rely on them."""
        self.changed = True
        """Set by whatever may alter a ceiling or the time of the next event."""
        self._by_name = dict(zip(self.names, self.groups, strict=True))
        self._positions: dict[Person, int] = {}

    @property
    def counts(self) -> list[int]:
        return [len(group) for group in self.groups]

    def group(self, name: str) -> list[Person]:
        if name not in self._by_name:
            raise InputError(f"Unknown compartment {name!r}. {suggest(str(name), self.names)}")
        return self._by_name[name]

    def add(self, person: Person, name: str) -> None:
        self.people.append(person)
        self._join(person, self.group(name))

    def move(self, person: Person, source: str, target: str) -> None:
        old, new = self.group(source), self.group(target)
        last = old.pop()
        if last is not person:
            position = self._positions[last] = self._positions[person]
            old[position] = last
        self._join(person, new)

    def _join(self, person: Person, group: list[Person]) -> None:
        self._positions[person] = len(group)
        group.append(person)
        self.changed = True
