from typing import NamedTuple

import numpy as np

from femtonet.arrays import record
from femtonet.simulation.nodes.rows import extended, only


class Rows(NamedTuple):
    number: np.ndarray
    fields: np.ndarray
    no_columns: np.ndarray


def test_rows_follow_a_plain_list_through_joins_and_leaves_and_are_seldom_copied():
    rng, copies, plain = np.random.default_rng(0), 0, []
    rows = Rows(np.zeros(0, int), np.zeros((0, 2), record(on=bool, level=float)), np.zeros((0, 0)))
    for number in range(1, 2001):
        before, rows = rows.number, extended(rows, 1)
        copies += not np.shares_memory(before, rows.number)
        assert (rows.number[-1], rows.fields[-1].tolist()) == (0, [(False, 0.0)] * 2)
        rows.number[-1] = rows.fields["level"][-1] = number
        plain.append(number)
        if number % 500 == 0:
            stays = rng.random(len(plain)) < 0.9
            rows, plain = only(rows, stays), np.array(plain)[stays].tolist()
    assert rows.number.tolist() == rows.fields["level"][:, 1].tolist() == plain
    assert rows.no_columns.shape == (len(plain), 0)
    assert copies < 40
