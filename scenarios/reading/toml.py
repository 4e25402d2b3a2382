"""TOML text to tables and back, with errors that show the line."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from scenarios import limits
from scenarios.errors import InputError

# Strings and comments are matched first, so that nothing in them is taken for a key.
_KEY = re.compile(
    r"""(?s:"{3}.*?"{3}|'{3}.*?'{3})|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*|(?P<key>\w+)(?P<sign>[^\S\n]*=)?|\xa0"""
)


def write_toml(document: Mapping[str, Any]) -> str:
    """Lists are written as [[transitions]], since nobody could add to tomli-w's inline form."""
    tables = {key: value for key, value in document.items() if isinstance(value, dict | list)}
    blocks = [_entries({key: document[key] for key in document if key not in tables})]
    for key, value in tables.items():
        if isinstance(value, list):
            blocks += [f"[[{key}]]\n{_entries(entry)}" for entry in value]
        else:
            blocks.append(f"[{key}]\n{_entries(value)}")
    return "\n\n".join(blocks) + "\n"


def _entries(table: Mapping[str, Any], separator: str = "\n") -> str:
    return separator.join(
        f"{key if key.isidentifier() else _value(key)} = {{ {_entries(value, ', ')} }}"
        if isinstance(value, dict)
        else tomli_w.dumps({key: 0}).removesuffix("0\n") + _value(value)
        for key, value in table.items()
    )


def _value(value: Any) -> str:
    """A list has one line, unless it is of lists or too long for one."""
    if isinstance(value, list) and value and not any(isinstance(each, dict) for each in value):
        parts = list(map(_value, value))
        if isinstance(value[0], list) or sum(map(len, parts)) > limits.LINE_LENGTH / 4:
            return "[\n" + "".join(f"    {part},\n" for part in parts) + "]"
        return f"[{', '.join(parts)}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def read_toml(text: str, origin: str) -> dict[str, Any]:
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if len(line) > limits.LINE_LENGTH:
            raise InputError(
                f"{origin}: line {number} is longer than the limit of {limits.LINE_LENGTH:,} "
                "characters. Split it, or flatten its nesting."
            )
    try:
        document = _parse_toml(text)
    except RecursionError:
        raise _too_deep(origin) from None
    except ValueError as error:
        raise _broken(origin, lines, str(error)) from None
    level: list[Any] = [document]
    for _ in range(limits.NESTING):
        tables = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for table in tables for child in table if isinstance(child, dict | list)]
        if not level:
            return document
    raise _too_deep(origin)


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(_KEY.sub(_mended, text))


def _mended(found: re.Match[str]) -> str:
    """TOML 1.0 takes no bare key such as β, nor the no-break spaces of text from a web page."""
    if found["sign"]:
        return f"{found['key']} =" if found["key"].isascii() else f'"{found["key"]}" ='
    return " " if found[0] == "\xa0" else found[0]


def _too_deep(origin: str) -> InputError:
    return InputError(
        f"{origin}: tables or lists are nested deeper than the limit of {limits.NESTING}. "
        "A scenario needs five levels at most."
    )


def _broken(origin: str, lines: list[str], message: str) -> InputError:
    found = re.search(r"line (\d+)", message)
    number = int(found[1]) if found else len("\n".join(lines).rstrip().split("\n"))
    line = lines[number - 1].strip()
    remedy = 'Text and expressions need straight quotes, as in gamma = "1/14"'
    if re.search(r"=\s*\d+,\d", line):
        remedy = "Write decimals with a point, and thousands as 1_000"
    elif "overwrite" in message or "twice" in message:
        remedy = "Give each key and table once, and each entry of a list as [[transitions]]"
    elif line.startswith("["):
        remedy = "Write a table as [grid], and an entry of a list as [[transitions]]"
    return InputError(
        f"{origin}: line {number} is not valid TOML: {message.partition(' (at ')[0]}. "
        f"{remedy}.\n    {line[:120]}"
    )
