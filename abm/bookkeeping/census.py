"""Who is in each compartment, kept so that counting and drawing one take constant time."""

from collections.abc import Iterable

from abm.bookkeeping.lotteries import Even, Lottery, Weighted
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
        self.most = {"infectivity": 0.0, "susceptibility": 0.0}
        """Nobody's traits have ever been above these, so thinning can rely on them."""
        self.changed = True
        """Set by whatever may alter a ceiling or the time of the next event."""
        self._by_name = dict(zip(self.names, self.groups, strict=True))
        self._positions: dict[Person, int] = {}
        self._varied: set[str] = set()
        self._even = {name: Even(group) for name, group in self._by_name.items()}
        self._weighted: dict[str, dict[str, Weighted]] = {name: {} for name in self.names}

    @property
    def counts(self) -> list[int]:
        return [len(group) for group in self.groups]

    def group(self, name: str) -> list[Person]:
        if name not in self._by_name:
            raise InputError(f"Unknown compartment {name!r}. {suggest(str(name), self.names)}")
        return self._by_name[name]

    def lottery(self, name: str, trait: str | None) -> Lottery:
        """Of a compartment. It is kept up to date from when it is first asked for."""
        if trait is None or trait not in self._varied:
            return self._even[name]
        if trait not in self._weighted[name]:
            self._weighted[name][trait] = Weighted(self._by_name[name], trait)
        return self._weighted[name][trait]

    def note_trait(self, person: Person, trait: str, value: float) -> None:
        if value != 1 and trait not in self._varied:
            self._varied.add(trait)
            self.changed = True
        if value > self.most[trait]:
            self.most[trait], self.changed = value, True
        if lottery := self._weighted[person.compartment].get(trait):
            lottery.discard(person)
            lottery.add(person)
            self.changed = True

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
        for lottery in self._weighted[source].values():
            lottery.discard(person)
        for lottery in self._weighted[target].values():
            lottery.add(person)

    def _join(self, person: Person, group: list[Person]) -> None:
        self._positions[person] = len(group)
        group.append(person)
        self.changed = True
