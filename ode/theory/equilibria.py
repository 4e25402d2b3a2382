"""Steady states of the frozen equations, and their stability.

People are conserved, so one compartment of each closed group follows from the others and is left
out of the Jacobian. A zero eigenvalue that remains then marks a whole family of equilibria.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import root

from ode.system import Array
from ode.theory.autonomous import Autonomous

_STARTS = 24
_RAREST = 1e-7
"""A lower prevalence cannot be told from a disease-free state at the threshold."""
_ZERO = 1e-9
"""Relative to the terms that it is made of."""


@dataclass(frozen=True)
class Equilibrium:
    kind: str
    state: Array
    jacobian: Array
    eigenvalues: list[complex]
    directions: Array
    """A column for each way to move and stay at an equilibrium: none for an isolated one."""

    @property
    def stability(self) -> str:
        """`neutral` means that a small push neither grows nor, to first order, dies away."""
        largest = max((value.real for value in self.eigenvalues), default=0.0)
        return "unstable" if largest > 0 else "stable" if largest < 0 else "neutral"

    def ends(self) -> tuple[Array, Array]:
        """For a line of equilibria, where it meets a count of zero, or else this state."""
        direction = self.directions[:, 0]
        reaches = []
        for sign in (-1, 1):
            falling = sign * direction < 0
            room = self.state[falling] / np.abs(direction[falling])
            reaches.append(sign * room.min() if falling.any() else 0.0)
        first, last = (_tidy(self.state + reach * direction) for reach in reaches)
        return first, last


class Search:
    def __init__(self, system: Autonomous, groups: list[list[int]]) -> None:
        """`groups` are the sets of compartments whose totals never change."""
        self.system, self.infected, self.groups = system, system.infected, groups
        size = len(system.initial)
        self.dropped = [max(set(group) - set(self.infected) or group) for group in groups]
        self.kept = [index for index in range(size) if index not in self.dropped]
        self.total = float(system.initial.sum()) or 1.0
        self._offset, self._basis = np.zeros(size), np.eye(size)
        for group, dropped in zip(groups, self.dropped, strict=True):
            self._offset[dropped] = system.initial[group].sum()
            self._basis[dropped, group] = -1
        self._basis = self._basis[:, self.kept]

    def disease_free(self, susceptible: Array) -> Equilibrium | None:
        """Where a population with no infection settles, unless cases arrive from outside."""
        state = _tidy(self.system.settle(susceptible, [])[:-1])
        if state[self.infected].any() or not self.is_steady(state):
            return None
        return self._describe("disease-free", state)

    def others(self, settled: Array) -> list[Equilibrium]:
        """Those with infection: the solution's limit, and any that Newton's method finds."""
        kind = "endemic" if self.infected else "steady state"
        found: list[Equilibrium] = []
        for start in (settled, *self._starts()):
            state = self._newton(start)
            if state is None or (self.infected and not self._has_infection(state)):
                continue
            if any(np.allclose(state, e.state, rtol=1e-5, atol=1e-7 * self.total) for e in found):
                continue
            equilibrium = self._describe(kind, state)
            in_family = 0 in equilibrium.eigenvalues and any(0 in e.eigenvalues for e in found)
            if not in_family:
                found.append(equilibrium)
        return found

    def is_steady(self, state: Array) -> bool:
        jacobian = np.abs(self.system.jacobian(state))
        # Doses that have emptied their source look like a huge rate on next to nobody.
        gross = jacobian @ np.abs(state) + 1e-9 * self.system.smallest * _ZERO
        return bool((np.abs(self.system.change(state)) <= 10 * _ZERO * gross).all())

    def _has_infection(self, state: Array) -> bool:
        return bool(state[self.infected].sum() > _RAREST * self.total)

    def _starts(self) -> list[Array]:
        random, size = np.random.default_rng(0), len(self.system.initial)
        starts = [] if self.groups else [np.zeros(size)]
        for number in range(_STARTS):
            state = self.total * random.dirichlet(np.full(size, 1.0 if number % 2 else 0.3))
            for group in self.groups:
                state[group] *= self.system.initial[group].sum() / state[group].sum()
            starts.append(state)
        return starts

    def _newton(self, start: Array) -> Array | None:
        state = _tidy(start)
        if self.kept and not self.is_steady(state):
            solved = root(
                lambda kept: self.system.change(self._whole(kept))[self.kept],
                start[self.kept],
                jac=lambda kept: self._reduced(self._whole(kept)),
                options={"xtol": 1e-13, "maxfev": 200},
            )
            state = _tidy(self._whole(solved.x))
        return state if (state >= 0).all() and self.is_steady(state) else None

    def _whole(self, kept: Array) -> Array:
        return self._offset + self._basis @ kept

    def _reduced(self, state: Array) -> Array:
        return self.system.jacobian(state)[self.kept] @ self._basis

    def _describe(self, kind: str, state: Array) -> Equilibrium:
        jacobian = self._reduced(state)
        gross = np.abs(self.system.jacobian(state))[self.kept] @ np.abs(self._basis)
        jacobian[np.abs(jacobian) <= _ZERO * gross] = 0
        # Rows are scaled so that a slow flow beside a fast one is not taken for none.
        scales = np.abs(jacobian).max(axis=1, initial=0, keepdims=True)
        scaled = jacobian / np.where(scales > 0, scales, 1)
        flat = null_space(scaled, _ZERO).shape[1] if self.kept else 0
        values = sorted(np.linalg.eigvals(jacobian).astype(complex).tolist(), key=abs)
        values = [0j] * flat + [_on_axis(value) for value in values[flat:]]
        values.sort(key=lambda value: (-value.real, -value.imag))
        pinned = self._basis[self.infected if kind == "disease-free" else []]
        directions = self._basis[:, :0]
        if flat:
            directions = self._basis @ null_space(np.vstack([scaled, pinned]), _ZERO)
        directions[np.abs(directions) < _ZERO] = 0
        found = Equilibrium(kind, state, jacobian, values, directions)
        if directions.shape[1] == 1 and not self._is_line(found):
            return Equilibrium(kind, state, jacobian, values, directions[:, :0])
        return found

    def _is_line(self, equilibrium: Equilibrium) -> bool:
        """A zero eigenvalue may also come from a term such as −x², which has a single root."""
        first, last = equilibrium.ends()
        if np.array_equal(first, last):
            last = first + self.total * np.abs(equilibrium.directions[:, 0])
        return self.is_steady(0.3 * first + 0.7 * last)


def _tidy(state: Array) -> Array:
    return np.where(np.abs(state) <= 1e-13 * np.abs(state).max(), 0.0, state)


def _on_axis(value: complex) -> complex:
    real, imaginary = (x if abs(x) > 1e-7 * abs(value) else 0.0 for x in (value.real, value.imag))
    return complex(real, imaginary)
