"""The scenario file's JSON Schema, from its tables and the meanings in `meanings.toml`."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from scenarios.schema import Scenario

_DRAFT = "http://json-schema.org/draft-07/schema#"
"""Taplo and Tombi, which editors use for TOML, both read it."""
_FILLED_IN = {"Scenario": "name", "Groups": "sizes"}
"""Keys that a file may leave out, since `load` finds them elsewhere."""


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and a file is given by its path."""

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def is_instance_schema(self, schema: Any) -> JsonSchemaValue:
        return {"type": "string"}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    meanings = tomllib.loads(Path(__file__).with_name("meanings.toml").read_text(encoding="utf-8"))
    whole = Scenario.model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_ForToml
    )
    tables = whole.pop("$defs")
    for name, table in {"Scenario": whole, **tables}.items():
        table.pop("description", None)
        table["required"] = [k for k in table.get("required", ()) if k != _FILLED_IN.get(name)]
        for key, field in table["properties"].items():
            if field.get("default") in (None, "", [], {}):
                field.pop("default", None)
            field["description"] = meanings[name][key]
    return {"$schema": _DRAFT, **whole, "title": "epitwin scenario", "definitions": tables}
