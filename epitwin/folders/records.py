"""What a folder holds already, finished or begun, and whether a request may go on from it."""

import json
import secrets
from dataclasses import replace
from pathlib import Path
from typing import Any

from epitwin.folders import checksums, files
from epitwin.folders.request import Request
from scenarios.errors import InputError, ResumableError

UNFINISHED = ".unfinished"
REQUEST = "request.json"


def seeded(request: Request, records: list[dict[str, Any]]) -> Request:
    if request.options.get("seed", 0) is not None:
        return request
    return matching(request, records) or with_seed(request, secrets.randbelow(2**32))


def matching(request: Request, records: list[dict[str, Any]]) -> Request | None:
    """The request as one of the records holds it. One with no seed takes the record's."""
    for record in records:
        open_seed = request.options.get("seed", 0) is None
        candidate = with_seed(request, record.get("seed")) if open_seed else request
        if candidate.identity == record.get("identity"):
            return candidate
    return None


def with_seed(request: Request, seed: int | None) -> Request:
    return replace(request, options={**request.options, "seed": seed})


def has_more_runs(finished: dict[str, Any], request: Request) -> bool:
    earlier = finished.get("asked", {})
    return any(earlier[key] > (request.options.get(key) or 0) for key in earlier)


def difference(finished: dict[str, Any], request: Request) -> str:
    if not finished:
        return "unfinished work on a different result"
    if finished.get("identity") == request.identity:
        return "a result with more runs"
    return "a different result (from another scenario, seed, option or version)"


def check_free(folder: Path, names: list[str], finished: dict[str, Any]) -> None:
    ours = (*finished.get("files", ()), files.SUMMARY) if finished else ()
    if not finished and files.SUMMARY in checksums.recorded(folder):
        raise occupied(folder, f"a result whose {files.SUMMARY} is damaged or missing")
    for name in names:
        if name not in ours and (folder / name).exists():
            raise occupied(folder, f"a file {name}")


def occupied(folder: Path, content: str) -> InputError:
    return ResumableError(
        f"{folder}: this folder already holds {content}. "
        "Choose another --out, or add --force to replace it."
    )


def begun_in(folder: Path) -> list[dict[str, Any]]:
    """A workspace is named for its request, so only the seed is lost if its record is damaged."""
    paths = sorted(folder.glob(f"{UNFINISHED}/*/{REQUEST}"))
    return [read_record(path) | {"identity": path.parent.name} for path in paths]


def read_record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and "identity" in record else {}
