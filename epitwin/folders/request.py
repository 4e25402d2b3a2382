"""What was asked for: enough to repeat a result, and to tell it from another."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from abm import engines
from ode.twins.catalogue import LearnedModel
from scenarios.files import digest
from scenarios.reading.documents import files_of
from scenarios.reading.loading import to_toml
from scenarios.schema import Scenario
from scenarios.values import COPY, Loaded

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "numba", "mesa", "pandas")
_OWN = "the scenario's own agents"
# Asking for more of these extends a result, so they are no part of its identity.
GROWING = ("runs", "max_runs")


class Commas(tuple[str, ...]):
    """Several twins in one option."""


@dataclass(frozen=True)
class Request:
    command: str
    scenario: Scenario | None
    options: Mapping[str, Any] = field(default_factory=dict)
    """The options that shape the result, by flag name with _ for -, as they would be typed.

    A list repeats its flag, True is a bare flag, and None and False are left out.
    A command that draws random numbers has the key "seed", which is None until one is drawn.
    """
    arguments: Sequence[str] = ("scenario.toml",)
    """The command's positional arguments."""
    inputs: Sequence[str] = ()
    """Whatever else the result rests on, such as a data file's hash or an engine's version."""
    copies: Mapping[str, str | Loaded] = field(default_factory=dict)
    """The text of the files that its folder keeps for `command_line` or the scenario."""
    reads: Sequence[Path] = ()
    """The files that it reads, besides the scenario's. None of them is ever replaced."""
    points: Mapping[str, Scenario] = field(default_factory=dict)
    """The scenarios that it runs in place of its own, by their settings."""
    twins: Mapping[str, str] = field(default_factory=dict)
    """The copy of each learned twin, by the name that its result has for that twin."""

    remarks: Sequence[str] = ()
    """Warnings about what is asked."""

    def with_twins(self) -> "Request":
        """With each learned twin named by its copy, and so by its content.

        A command with no scenario of its own repeats where it was typed, and so keeps the path.
        """
        if not (given := self.options.get("model")):
            return self
        models = given if isinstance(given, Commas) else [given]
        twins = [each for each in models if isinstance(each, LearnedModel)]
        typed = map(
            _copy if self.scenario else lambda each: str(getattr(each, "path", each)), models
        )
        return replace(
            self,
            options={**self.options, "model": ",".join(typed)},
            inputs=[*self.inputs, *map(_copy, twins)],
            remarks=[remark for each in twins for remark in self._on_agents(each)],
            copies={**self.copies, **{_copy(each): each.twin.to_json() for each in twins}},
            reads=[*self.reads, *(each.path for each in twins)],
            twins={str(each): _copy(each) for each in twins},
        )

    def _on_agents(self, model: LearnedModel) -> list[str]:
        """A remark, if it runs other agents than those that the twin was learned from."""
        used = "files" if self.options.get("runs_from") else self.options.get("engine")
        used, taught = (_OWN if each in engines.OWN else each for each in (used, model.twin.engine))
        if used in (None, taught) or self.options.get("only") == "ode":
            return []
        return [f"The twin was learned from {taught}, and is set beside {used} here."]

    def with_files(self, others: Sequence[Loaded] = ()) -> "Request":
        """With those that its scenario names, and any others that its result rests on."""
        files = [*(files_of(self.scenario) if self.scenario else ()), *others]
        inputs = [*self.inputs, *(file.copy for file in others)]
        copies = {**self.copies, **{file.copy: file for file in files}}
        reads = [*self.reads, *(file.path for file in files if not file.is_in_memory)]
        return replace(self, inputs=inputs, copies=copies, reads=reads) if files else self

    @property
    def identity(self) -> str:
        options = {key: value for key, value in self.options.items() if key not in GROWING}
        scenario = to_toml(self.scenario, copies=True) if self.scenario else None
        parts = [
            versions()["epitwin"],
            self.command,
            scenario,
            options,
            self.arguments,
            self.inputs,
        ]
        return digest(json.dumps(parts, sort_keys=True, default=str).encode())

    @property
    def command_line(self) -> str:
        words = ["epitwin", self.command, *map(str, self.arguments)]
        for key, value in self.options.items():
            flag = "--" + key.replace("_", "-")
            for each in value if isinstance(value, list | tuple) else [value]:
                each = self._by_copies(each) if key == "vary" and self.copies else each
                if each is not None and each is not False:
                    words += [flag] if each is True else [flag, str(each)]
        return shlex.join(words)

    def _by_copies(self, option: str) -> str:
        """`KEY=A,B`, with each file named as in the folder. Copies have headings of their own."""
        if "network.columns" in str(self.options["vary"]):
            return option
        files = [each for each in self.copies.values() if isinstance(each, Loaded)]

        def renamed(entry: str) -> str:
            parts = Path(entry.strip(" \"'")).parts
            found = [file.copy for file in files if file.path.parts[-len(parts) :] == parts]
            return found[0] if len(found) == 1 else entry

        key, _, entries = option.partition("=")
        return f"{key}={','.join(map(renamed, entries.split(',')))}"

    def header(self) -> dict[str, Any]:
        """The entries that every summary starts with."""
        return {
            "format_version": FORMAT_VERSION,
            "package_version": versions()["epitwin"],
            "command": self.command,
            "scenario": self.scenario.name if self.scenario else None,
            "seed": self.options.get("seed"),
        }

    def provenance(self) -> dict[str, Any]:
        asked = {key: self.options[key] for key in GROWING if self.options.get(key)}
        return ({"learned_twins": self.twins} if self.twins else {}) | {
            "repeat": self.command_line,
            "versions": versions(),
            "identity": self.identity,
            "asked": asked,
        }


def _copy(model: str) -> str:
    return f"{COPY}twin-{model.twin.checksum}.json" if isinstance(model, LearnedModel) else model


@cache
def versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("epitwin", *_LIBRARIES)}
