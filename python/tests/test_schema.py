"""The package's classes for answers have just the keys of docs/answer.schema.json, which Rust derives."""

import dataclasses
import json
import typing
from pathlib import Path
from typing import Any

import pytest

import khow
from khow._results import Plan

SCHEMA = json.loads((Path(__file__).parents[2] / "docs/answer.schema.json").read_text("utf-8"))
DEFINITIONS = SCHEMA["$defs"]
PYTHON_TYPES = {"array": list, "boolean": bool, "object": dict, "string": str}


def json_fields(cls: type) -> list[dataclasses.Field[Any]]:
    """The certificate and the private fields reach Python beside the JSON, and not in it."""
    return [field for field in dataclasses.fields(cls) if field.name != "proof" and field.name[0] != "_"]


def json_type(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return json_type(DEFINITIONS[schema["$ref"].rpartition("/")[2]])
    return json_type(schema["oneOf"][0]) if "oneOf" in schema else str(schema["type"])


def python_type(hint: Any) -> type:
    """The class that `json.loads` gives for a field with this annotation."""
    if type(None) in typing.get_args(hint):
        hint = typing.get_args(hint)[0]
    if typing.get_origin(hint) is typing.Literal:
        return str
    return dict if hint in (khow.Model, khow.Policy) else typing.get_origin(hint) or hint


@pytest.mark.parametrize(
    ("cls", "name"), [(khow.Result, "Outcome"), (khow.Planning, "Planning"), (khow.Policy, "Policy")]
)
def test_a_dataclass_has_the_keys_and_types_of_the_schema(cls: type, name: str) -> None:
    fields = json_fields(cls)
    hints = typing.get_type_hints(cls)
    definition = DEFINITIONS[name]

    expected = {key: PYTHON_TYPES[json_type(value)] for key, value in definition["properties"].items()}
    assert {field.name: python_type(hints[field.name]) for field in fields} == expected
    required = {field.name for field in fields if field.default is dataclasses.MISSING}
    assert required == set(definition["required"])


def test_a_plan_has_the_keys_of_the_schema() -> None:
    assert Plan.__required_keys__ | Plan.__optional_keys__ == DEFINITIONS["Plan"]["properties"].keys()
    assert Plan.__required_keys__ == set(DEFINITIONS["Plan"]["required"])


def test_the_verdicts_are_those_of_the_schema() -> None:
    words = {choice["const"] for choice in DEFINITIONS["Verdict"]["oneOf"]}
    assert set(typing.get_args(khow.Verdict)) == words
