import pytest

from femtonet.errors import InputError
from femtonet.files.documents import parse_value, read_document


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.toml", 'format = "femtonet-scenario/2"', "femtonet-scenario/2 is newer"),
        ("a.toml", 'format = "femtonet-sweep/1"', "expected 'femtonet-scenario/1'"),
        ("a.toml", "a = 1\nb = \u201cx\u201d", "line 2.*straight quotes"),
        ("a.toml", "a = " + "[" * 40 + "]" * 40, "nested deeper"),
        ("a.toml", "a = " + "[" * 5000 + "]" * 5000, "nested deeper"),
        ("a.json", '{"a": 1, "a": 2}', "given twice"),
        ("a.json", "[]", "expected a JSON object"),
        ("a.toml", "\n", "empty"),
    ],
    ids=range(8),
)
def test_faults_are_named(write, name, content, words):
    with pytest.raises(InputError, match=words):
        read_document(write(name, content), "scenario")


@pytest.mark.parametrize(
    ("text", "value"), [("2e9", 2e9), ("eva", "eva"), ("False", False), ("[1, 2]", [1, 2]), ("007", "007")]
)
def test_command_line_values(text, value):
    assert parse_value(text) == value
