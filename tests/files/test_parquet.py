import polars as pl
import pytest

from femtonet import InputError
from femtonet.files import limits
from femtonet.files.parquet import read_columns
from tests.scenario.trace_files import parquet


def test_only_the_wanted_columns_are_read_however_they_are_spelt():
    ids = pl.Series(["a"], dtype=pl.Categorical)
    frame, names = read_columns(parquet(pl.DataFrame({"X (m)": [1], "^id$": ids, "notes": [[2]]})), {"x_m", "id", "z"})
    assert (frame.to_dicts(), names) == ([{"x_m": 1, "id": "a"}], ["x_m", "id", "notes"])


@pytest.mark.parametrize("column", [pl.repeat(0.0, 200_000), pl.repeat("a" * 20_000, 100)], ids=["rows", "text"])
def test_a_small_file_that_unpacks_past_the_limit_is_refused(monkeypatch, column):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    raw = parquet(pl.select(x=column))
    assert len(raw) < 2**16
    with pytest.raises(InputError, match="over the limit of 1 MiB"):
        read_columns(raw, {"x"})


def test_nesting_is_limited():
    def nested(depth):
        value = 1
        for _ in range(depth):
            value = {"inner": value}
        return parquet(pl.DataFrame({"x": [1], "notes": [value]}))

    assert read_columns(nested(limits.NESTING - 1), {"x"})[0].height == 1
    with pytest.raises(InputError, match="nested deeper than the limit of 32"):
        read_columns(nested(limits.NESTING), {"x"})


@pytest.mark.parametrize(("columns", "words"), [({"x": [1], "X": [2]}, "given twice"), ({"x": [[1]]}, "neither")])
def test_an_unclear_column_is_refused(columns, words):
    with pytest.raises(InputError, match=words):
        read_columns(parquet(pl.DataFrame(columns)), {"x"})
