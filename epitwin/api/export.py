"""`export`."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epitwin.folders.files import write_text
from epitwin.folders.saving import ResultWarning
from ode.theory.conservation import equation_warnings
from ode.written.export import export as export_twin
from scenarios.errors import InputError
from scenarios.reading.cautions import cautions
from scenarios.reading.loading import ScenarioLike, load

_ENDINGS = {".py": "python", ".r": "r", ".xml": "sbml", ".sbml": "sbml"}
_ENDINGS |= {".txt": "text", ".tex": "latex"}


def export(
    scenario: ScenarioLike,
    model: str = "classic",
    *,
    to: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> str:
    """An ODE twin as the text of one self-contained file, which is also written to any `out`.

    `to` is `python`, `r`, `sbml`, `text` or `latex`; by default, what `out` ends in says which.
    A file with other contents is replaced only with `force`.
    """
    path = None if out is None else Path(out).expanduser()
    if not (to := to or _ENDINGS.get(path.suffix.lower() if path else "")):
        raise InputError("No format is given. Add --to python, r, sbml, text or latex.")
    if path and path.is_dir():
        raise InputError(f"{path}: it is a folder, and export writes one file. Name the file.")
    loaded = load(scenario, overrides)
    text, remarks = export_twin(loaded, model, to, cautions(loaded) + equation_warnings(loaded))
    if path:
        if path.exists() and not force and path.read_bytes() != text.encode():
            raise InputError(f"{path}: it holds something else. Add --force, or name another file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, text)
    for remark in remarks:
        warnings.warn(remark, ResultWarning, stacklevel=2)
    return text
