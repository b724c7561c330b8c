import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from femtonet.errors import InputError
from femtonet.files.tables import parse_table


def read(text):
    table = parse_table(text, {"name", "x_m"}.issubset, "name and x_m")
    return [(row.cells["name"], table.number(row, "x_m")) for row in table.rows]


@pytest.mark.parametrize(
    "text",
    [
        "name,x_m\n007,1.5\nb,-2\n",
        "Sites, 2026\n\n Name , X (m) \n\n007 , 1.5\n,\nb,\u22122",
        "sep=;\nNAME;X_M;\n007;1,5;\nb;-2;\n",
        'name\tx_m\n"007"\t1.5\nb\t-2e0\n',
        '"name","x_m"\n007,"1,5"\nname,x_m\nb,-2\n',
    ],
)
def test_spreadsheet_habits_give_the_same_rows(text):
    assert read(text) == [("007", 1.5), ("b", -2)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name;x_m\na;1.500\n", "line 2.*decimals or thousands"),
        ("name;x_m\na;1.500\nb;2,25", "decimals or thousands"),
        ("name,x_m\na,1,5\n", "decimal comma needs quotes"),
        ("name,x_m\na,5 m\n", "without a unit"),
        ("name,x_m\na,nan\n", "expected a number"),
        ("name,x_m,x_m\n", "given twice"),
        ('name,x_m\n"a,1\nb,2\n', "never closed"),
    ],
)
def test_what_is_ambiguous_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@given(st.lists(st.integers(-(10**7), 10**7), min_size=1, max_size=9), st.sampled_from([",.", ";,", "\t.", "\t,"]))
def test_numbers_survive_any_dialect(hundredths, dialect):
    values = [count / 100 for count in hundredths]
    lines = [f"name{dialect[0]}x_m", *(f"n{dialect[0]}" + f"{value:.2f}".replace(".", dialect[1]) for value in values)]
    assert [value for _, value in read("\n".join(lines))] == values


@given(st.text('ab1.,;"\n\t -', max_size=40))
def test_any_body_is_read_or_refused(body):
    with contextlib.suppress(InputError):
        table = parse_table("name,x_m\n" + body, {"name"}.issubset, "name")
        assert all(set(row.cells) <= {"name", "x_m"} for row in table.rows)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        *(([text], [1_500_000]) for text in ("1,500,000", "1.500.000", "1 500 000", "1'500'000", "15,00,000")),
        (["1\u202f500", "\u22121,500.25", "1.500,25"], [1500, -1500.25, 1500.25]),
        (["1,500,000", "64,000"], [1_500_000, 64_000]),
        (["1.500.000", "64.000", "0,5"], [1_500_000, 64_000, 0.5]),
        (["1,500", "0,5"], [1.5, 0.5]),
    ],
)
def test_thousands_are_read_where_nothing_else_can_be_meant(cells, values):
    assert [value for _, value in read("name;x_m\n" + "\n".join(f"a;{cell}" for cell in cells))] == values


@pytest.mark.parametrize(
    "cells", ["1,50,0", "1,5000,000", "1,500.000,000", "1 500,000,000", "0,500,000", "1.2.3", "1 5"]
)
def test_uneven_groups_are_refused(cells):
    with pytest.raises(InputError, match="expected a number"):
        read(f"name;x_m\na;{cells}")


def test_which_columns_settle_what_a_mark_means():
    assert read("name,x_m,address\na,1.500,192.168.100.200") == [("a", 1.5)]
    assert read("name;x_m;y_m\na;1.500;1.500.000") == [("a", 1500)]
    for text in ("name\tx_m\trate_bps\na\t1.500\t1.500.000", "name;x_m\na;1,500\nb;1,500,000\nc;0,5"):
        with pytest.raises(InputError, match="decimals or thousands"):
            read(text)


@given(
    st.lists(st.integers(-(10**12), 10**12), max_size=6),
    st.sampled_from([",.", ".,", " ,", " .", "'.", "\xa0,"]),
    st.sampled_from([0, 2, 3]),
)
def test_grouped_numbers_survive_any_locale(counts, marks, decimals):
    values = [count / 10**decimals for count in [*counts, 123456789012]]
    cells = [f"{value:,.{decimals}f}".translate(str.maketrans(",.", marks)) for value in values]
    assert [value for _, value in read("name;x_m\n" + "\n".join(f"a;{cell}" for cell in cells))] == values
