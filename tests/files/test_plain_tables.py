import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from femtonet.files import plain_tables
from femtonet.files.plain_tables import FIRST_ROW_LINE, plain_cells, plain_columns, plain_numbers
from femtonet.files.tables import parse_table

IS_HEADER = {"name", "x_m"}.issubset
CELLS = ["1", "-2.5", "1.500", "0.1234567890123456789", "1.500e3", "3E-07", " 7 ", "", " ", "a b", "1 500", "1.500.000"]
ODDITIES = ["Name", "X (m)", "# note", "nan", "1;5", "+4", "1e999"]
ODDITIES += ['"1,5"', '"2.5"', '" a "', '""', '"', ' "b"', 'c"d', '"e"f']


def cells_of(text, numeric=()):
    columns = plain_columns(text, IS_HEADER)
    return columns and plain_cells(text, columns, columns, numeric)


def test_a_programs_file_is_read_at_once():
    cells = cells_of("Name,X (m)\n007,1.500\nb, -2e1\n")
    assert cells["name"].to_list() == ["007", "b"]
    assert plain_numbers(cells["x_m"]).tolist() == [1.5, -20]


def test_so_is_one_with_quoted_names_or_in_many_pieces(monkeypatch):
    monkeypatch.setattr(plain_tables, "_PIECE_CHARACTERS", 6)
    text = '"name","x_m"\n' + "".join(f'"n{number}",{number}\n' for number in range(20))
    assert cells_of(text).rows() == [(f"n{number}", str(number)) for number in range(20)]
    assert cells_of(f"{text}name,x_m\n") is None


def test_numbers_are_held_as_such_unless_a_later_piece_has_a_word(monkeypatch):
    monkeypatch.setattr(plain_tables, "_PIECE_CHARACTERS", 6)
    text = "name,x_m\n" + "1,1.50\n" * 5 + "2,\n"
    assert cells_of(text, {"name", "x_m"}).rows() == [(1.0, 1.5)] * 5 + [(2.0, None)]
    assert cells_of(f"{text}3,far\n", {"name", "x_m"}).rows() == [(1.0, "1.50")] * 5 + [(2.0, None), (3.0, "far")]


@pytest.mark.parametrize(
    "rows", ["a,1.500\nb,1.500.000", "a,1\n\nb,2", "a,1\nname,x_m", "a,1,5", 'a,"1,5"', '"a,1"', "# a\nb,1"]
)
def test_doubt_is_left_to_the_careful_reader(rows):
    assert cells_of(f"name,x_m\n{rows}\n") is None


@settings(max_examples=300, deadline=None, derandomize=True)
@given(
    st.lists(st.lists(st.sampled_from(3 * CELLS + ODDITIES), min_size=1, max_size=4), max_size=3),
    st.sampled_from(["", "\n", "\n\n"]),
)
def test_it_agrees_with_the_careful_reader(rows, end):
    text = "\n".join(["name,x_m,y_m", *map(",".join, rows)]) + end
    cells = cells_of(text)
    if cells is None:
        return
    table = parse_table(text, IS_HEADER, "")
    assert [row.line for row in table.rows] == list(range(FIRST_ROW_LINE, FIRST_ROW_LINE + cells.height))
    for column in cells:
        assert column.to_list() == [row.cells.get(column.name) for row in table.rows]
        if (numbers := plain_numbers(column)) is not None:
            assert numbers.tolist() == [table.number(row, column.name) for row in table.rows]
            assert cells_of(text, [column.name])[column.name].to_list() == numbers.tolist()
