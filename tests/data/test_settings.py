from dataclasses import fields

import jsonschema
import pytest
import yaml

from pseudofsr.data.settings import CHOICES, Settings, parse_settings
from pseudofsr.errors import InputError


def test_schema_and_settings_agree(examples):
    schema = yaml.safe_load((examples.parent / "workflow/schemas/data.schema.yaml").read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    properties = schema["properties"]
    assert set(properties) == {"path", *(field.name for field in fields(Settings))}
    for key, choices in CHOICES.items():
        assert set(choices) <= set(properties[key].get("items", properties[key])["enum"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"exlude": "x"}, "Did you mean `exclude`"),
        ({"response": None}, "Name the outcome"),
        ({"time": "t", "event": "e"}, "Name the outcome"),
        ({"min_present": 20}, "share of the samples"),
        ({"samples_header_row": 0}, "`samples_header_row` must be"),
        ({"event_value": 1}, "is for survival data"),
        ({"family": "gaussian", "positive": 1}, "two classes"),
        ({"missing": "mean"}, "`missing` must be one of"),
        ({"transform": ["log2", "log"]}, "`transform` must be one of"),
        ({"encoding": "hex"}, "must name a text encoding"),
        ({"delimiter": "::"}, "one character"),
        ({"header_row": 0}, "counted from 1"),
        ({"samples": 3}, "path of a file"),
        ({"id": ["a", "b"]}, "a word or a number"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        parse_settings({"response": "y", **settings})
