"""Who is in each pool, kept so that counting and drawing one take constant time."""

from abm.bookkeeping.lotteries import Even, Lottery, Weighted
from abm.person import Person
from scenarios.errors import InputError, suggest
from scenarios.rules.pools import Pools


class Census:
    def __init__(self, pools: Pools) -> None:
        self.pools = pools
        self.members: list[list[Person]] = [[] for _ in range(pools.count)]
        """The people in each pool, in no order. The lists are never replaced."""
        self.people: list[Person] = []
        self.sizes = [0] * pools.width
        self.infections = [0] * pools.width
        """In each group, since the last whole day."""
        self.joining = 0
        """The group of the next person to be made."""
        self.most = {"infectivity": 0.0, "susceptibility": 0.0, "_reach": 0.0}
        """Nobody's traits have ever been above these, so thinning can rely on them."""
        self.changed = True
        """Set by whatever may alter a ceiling or the time of the next event."""
        self._positions: dict[Person, int] = {}
        self._places: dict[Person, int] = {}
        """In `people`."""
        self._varied: set[str] = set()
        self._even = [Even(members) for members in self.members]
        self._weighted: list[dict[str, Weighted]] = [{} for _ in self.members]

    @property
    def counts(self) -> list[int]:
        return [len(members) for members in self.members]

    def pool(self, compartment: str, group: int) -> int:
        if compartment not in self.pools.compartments:
            known = self.pools.compartments
            raise InputError(
                f"Unknown compartment {compartment!r}. {suggest(str(compartment), known)}"
            )
        return self.pools.at(compartment, group)

    def group(self, name: str) -> int:
        if name not in self.pools.groups:
            raise InputError(f"Unknown group {name!r}. {suggest(str(name), self.pools.groups)}")
        return self.pools.groups.index(name)

    def lists(self, compartment: str, group: str | None = None) -> list[list[Person]]:
        groups = range(self.pools.width) if group is None else [self.group(group)]
        return [self.members[self.pool(compartment, each)] for each in groups]

    def lottery(self, pool: int, trait: str | None) -> Lottery:
        """It is kept up to date from when it is first asked for."""
        if trait is None or trait not in self._varied:
            return self._even[pool]
        if trait not in self._weighted[pool]:
            self._weighted[pool][trait] = Weighted(self.members[pool], trait)
        return self._weighted[pool][trait]

    def note_trait(self, person: Person, trait: str, value: float) -> None:
        if value != 1 and trait not in self._varied:
            self._varied.add(trait)
            self.changed = True
        if value > self.most[trait]:
            self.most[trait], self.changed = value, True
        if lottery := self._weighted[person._pool].get(trait):
            lottery.discard(person)
            lottery.add(person)
            self.changed = True

    def add(self, person: Person, pool: int) -> None:
        """Their traits are noted afterwards, which enters them in the lotteries."""
        self._places[person] = len(self.people)
        self.people.append(person)
        self._join(person, pool)

    def move(self, person: Person, target: int) -> None:
        self._leave(person)
        self._join(person, target)
        for lottery in self._weighted[target].values():
            lottery.add(person)

    def remove(self, person: Person) -> None:
        self._leave(person)
        _take_out(self.people, self._places, person)

    def _leave(self, person: Person) -> None:
        _take_out(self.members[person._pool], self._positions, person)
        self.sizes[person._pool % len(self.sizes)] -= 1
        self.changed = True
        for lottery in self._weighted[person._pool].values():
            lottery.discard(person)

    def _join(self, person: Person, pool: int) -> None:
        self._positions[person], person._pool = len(self.members[pool]), pool
        self.members[pool].append(person)
        self.sizes[pool % len(self.sizes)] += 1
        self.changed = True


def _take_out(people: list[Person], positions: dict[Person, int], person: Person) -> None:
    last, position = people.pop(), positions.pop(person)
    if last is not person:
        people[position], positions[last] = last, position
