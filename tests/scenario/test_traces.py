import contextlib
import gzip
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from femtonet import InputError
from femtonet.scenario.readers.traces import read_trace
from tests.helpers import one_cell, users_of
from tests.scenario.trace_files import following


def parse_trace(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trace")
        path.write_text(text, encoding="utf-8")
        return read_trace(path)


# One walk in every format: wait at (0, 10) until 1 s, reach (30, 50) at 6 s.
WALKS = {
    "ns-2": '$god_ set-dist 0 1 2\n$ns_ at 1.0  "$node_(0) setdest 30 5.0e+1 10 " ; # go\n'
    "$node_(0) set Y_ 10\n$node_(0) set Z_ 0",
    "BonnMotion": "# made by hand\n0 0 10 1 0 10 6 30 50",
    "BonnMotion 3-D": "#3D\n0 0 10 0 1 0 10 0 6 30 50 0\n",
    "CSV": "time_s,node,x_m,y_m\n6,0,30,50\n0,0,0,10\n1,0,0,10\n",
    "SUMO": "timestep_time;vehicle_y;vehicle_id;vehicle_x;vehicle_z\n"
    "0.00;;;;\n0.00;10;0;0;\n00:00:01;10;0;0;\n6.00;50;0;30;\n",
}


@pytest.mark.parametrize("text", WALKS.values(), ids=WALKS)
def test_every_format_replays_the_same_walk(simulate, write, text):
    mobility = {"kind": "trace", "file": str(write("walk", gzip.compress(text.encode("utf-16")))), "node": 0}
    rows = users_of(
        simulate(one_cell([{"mobility": mobility, "traffic": None}], radio={"frame_s": 0.5}, duration_s=8)),
        direction="uplink",
    )
    done = np.clip((rows["time_s"].to_numpy() - 1) / 5, 0, 1)
    assert rows.select("x_m", "y_m", "z_m").to_numpy() == pytest.approx(
        np.column_stack([30 * done, 10 + 40 * done, 1.5 + 0 * done])
    )


def test_ns2_turns_in_mid_move_stops_and_jumps():
    orders = [
        '0 "$node_(3) setdest 100 0 2"',
        '10 "$node_(3) setdest 20 100 5"',
        '12 "$node_(3) setdest 0 0 0"',
        '20 "$node_(3) set X_ 7"',
    ]
    track = parse_trace("\n".join(f"$ns_ at {order}" for order in reversed(orders))).tracks["3"]
    assert track[-4:, :3].tolist() == [[10, 20, 0], [12, 20, 10], [20, 20, 10], [20, 7, 10]]


def test_a_group_appears_and_leaves_with_its_trace(simulate, write):
    scenario = one_cell([], duration_s=0.1)
    file = write("cars.csv", "time_s,node,x_m,y_m\n0,a,0,0\n0.03,a,3,0\n0.05,007,9,9\n0.07,007,9,12\n")
    scenario["topology"]["generators"] = [{"kind": "trace", "name": "car", "file": str(file)}]
    rows = users_of(simulate(scenario), direction="downlink")
    assert rows.select("frame", "user").rows() == [(f, "car-a") for f in range(4)] + [(f, "car-007") for f in (5, 6, 7)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('$ns_ at $t "$node_(0) setdest 1 2 3"', "line 1.*plain numbers"),
        ('$ns_ at 1 "$node_(0) setdest 1 2 -3"', "negative"),
        ("0 0 0 1 2 0 2 0 3 3 0 0", "put #2D or #3D"),
        ("0 0 0 5 1 1\n0 0 0 5 1", "line 2"),
        ("time;id;x;y\n0.00;a;13.404954;52.520008\n1.00;a;13.405101;52.520112", "longitude and latitude"),
        ("time_s,node,x_m,y_m\n0,,1,2", "node is empty"),
        ("hello", "found no header"),
    ],
)
def test_what_is_unclear_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_trace(text)


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(200, 900), st.integers(200, 900)), min_size=2, max_size=6))
def test_the_formats_agree_on_random_walks(legs):
    points = np.array(legs, float)
    points[:, 0] = points[:, 0].cumsum() - points[0, 0]
    speeds = np.hypot(*np.diff(points[:, 1:], axis=0).T) / np.diff(points[:, 0])
    ns2 = [f"$node_(0) set {axis}_ {value}" for axis, value in zip("XY", points[0, 1:], strict=True)]
    ns2 += [
        f'$ns_ at {a[0]} "$node_(0) setdest {b[1]} {b[2]} {v}"'
        for a, b, v in zip(points, points[1:], speeds, strict=False)
    ]
    table = ["time_s,node,x_m,y_m", *(f"{t},0,{x},{y}" for t, x, y in points)]
    for lines in (ns2, table, ["#2D", " ".join(map(str, points.ravel()))]):
        track, times_s = parse_trace("\n".join(lines)).tracks["0"], np.linspace(0, 300, 77)
        for axis in (1, 2):
            assert np.interp(times_s, track[:, 0], track[:, axis]) == pytest.approx(
                np.interp(times_s, points[:, 0], points[:, axis])
            )


@given(
    st.sampled_from(list(WALKS.values())), st.integers(0, 120), st.integers(0, 4), st.text('09.e-,; \n"x#', max_size=4)
)
def test_a_damaged_trace_is_read_soundly_or_refused(text, at, cut, junk):
    with contextlib.suppress(InputError):
        for track in parse_trace(text[:at] + junk + text[at + cut :]).tracks.values():
            assert np.isfinite(track[:, :3]).all()
            assert np.all(np.diff(track[:, 0]) >= 0)


@pytest.mark.parametrize(
    ("text", "x_m"),
    [
        ("0.0 40.5 12.25\n0.0 90.0 70.0\n0.0 15.0 33.0", [40.5, 90, 15]),
        ("0 40 12 1.5\n0 90 70 1.5\n0 95 33 1.5", [40, 90, 95]),
        ("0 10 10 0.5 40 10\n0 20 20 1 90 20\n0 30 30 1.2 15 30", [40, 90, 15]),
    ],
)
def test_a_bonnmotion_node_stays_at_its_last_waypoint(simulate, write, text, x_m):
    rows = users_of(simulate(following(write("still.movements", text))), direction="downlink")
    assert rows.height == 3 * 4
    assert rows.filter(frame=3)["x_m"].to_list() == x_m


STEPS = [(t, node, 10 + 30 * node + t, 12 * node) for t in range(3) for node in (1, 2)]


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param(STEPS, id="time id x y"),
        pytest.param([(node, t, x, y) for t, node, x, y in sorted(STEPS, key=lambda row: row[1])], id="id time x y"),
        pytest.param([(t, x, y) for t, _, x, y in STEPS[::2]], id="time x y"),
        pytest.param([(*row, 1.4, 90) for row in STEPS], id="with speed and heading"),
        pytest.param(STEPS[:2], id="one time"),
        pytest.param([(7, 5 * t, 40 + t, 12 + t) for t in range(4)], id="one id"),
    ],
)
def test_rows_without_a_header_are_not_taken_for_bonnmotion(lines):
    with pytest.raises(InputError, match="rows of a table"):
        parse_trace("\n".join("\t".join(map(str, line)) for line in lines))


@pytest.mark.parametrize("header", ["time_s node x_m y_m", "# time id x y", "time\tid\tx\ty"])
def test_the_advised_header_makes_them_two_walkers(header):
    tracks = parse_trace("\n".join([header, *("\t".join(map(str, row)) for row in STEPS)])).tracks
    assert {node: track[:, 1].tolist() for node, track in tracks.items()} == {"1": [40, 41, 42], "2": [70, 71, 72]}


@pytest.mark.parametrize("text", ["#2D\n0 40 12\n1 70 30", "# t x y\n0 0 0 5 9 9\n2 0 7 8 9 9\n3 5 7 8 1 1"])
def test_bonnmotion_nodes_may_start_at_different_times(text):
    assert len(parse_trace(text).tracks) == text.count("\n")


def test_a_table_may_jump_at_every_step():
    lines = [f"{t + ahead},a,{10 * t},0" for t in range(9) for ahead in (0, 1)]
    assert len(parse_trace("\n".join(["time,id,x,y", *lines])).tracks["a"]) == 18


def test_one_nodes_height_does_not_put_another_on_the_ground(simulate, write):
    lines = [f"{t},{node},50,5,{z_m}" for t in (0, 2) for node, z_m in (("walker", 0), ("drone", 30))]
    rows = users_of(simulate(following(write("t.csv", "\n".join(["time,id,x,y,z", *lines])))))
    assert dict(rows.select("user", "z_m").rows()) == {"t-walker": 1.5, "t-drone": 30}


@pytest.mark.skipif(os.name != "posix", reason="it names a pipe by its descriptor")
def test_a_fault_in_a_trace_from_a_pipe_has_its_line():
    reading, writing = os.pipe()
    with os.fdopen(writing, "w") as file:
        file.write("time_s,node,x_m,y_m\n0,a,300,5\n1,a,far,5\n")
    with os.fdopen(reading), pytest.raises(InputError, match="line 3: x_m is 'far'"):
        read_trace(Path(f"/dev/fd/{reading}"))
