import math

import polars as pl
import pytest

import femtonet
from tests.helpers import DATA, cli, users_of

NOISE_DBM = -174 + 9 + 10 * math.log10(25 * 180e3)


def street(**femtocell):
    topology = {
        "macrocells": [{"name": "mast", "position_m": [-500, 0, 1.5]}],
        "femtocells": [{"name": "home", "position_m": [0, 0, 1.5], **femtocell}],
        "mobiles": [
            {"name": "owner", "position_m": [5, 0], "home": "home", "traffic": "full-buffer"},
            {"name": "passer-by", "position_m": [0, 5], "traffic": "full-buffer"},
        ],
    }
    return {"topology": topology, "radio": {"path_loss": "free-space", "shadowing": False, "fading": "none"}}


def friis_db(distance_m):
    return -20 * math.log10(4 * math.pi * distance_m * 2e9 / 299_792_458)


def test_a_closed_cell_serves_its_member_and_drowns_a_stranger():
    owner, stranger = femtonet.coverage(street(), seeds=1).mobiles.rows(named=True)
    femto_dbm, macro_dbm = 20 + 5 + friis_db(5), 43 + 14 + friis_db(505)
    assert (owner["cell"], stranger["cell"]) == ("home", "mast")
    assert (owner["coupling_gain_db"], owner["sir_db"]) == pytest.approx((5 + friis_db(5), femto_dbm - macro_dbm))
    assert stranger["sir_db"] == pytest.approx(57 + friis_db(math.hypot(500, 5)) - femto_dbm)


@pytest.mark.parametrize(
    ("femtocell", "cell"),
    [({"access": "hybrid"}, "home"), ({"allow": ["passer-by"]}, "home"), ({"access": "open", "bias_db": -20}, "mast"),
     ({"access": "open", "on": False}, "mast")],
)  # fmt: skip
def test_who_is_admitted(femtocell, cell):
    assert femtonet.coverage(street(**femtocell), seeds=1, grid_m=10).mobiles["cell"][1] == cell


def test_every_mobile_has_a_row_however_weak_or_barred():
    alone = {"topology.macrocells": [], "topology.mobiles.0.position_m": [1e6, 0]}
    owner, stranger = femtonet.coverage(street(), seeds=1, overrides=alone, report=True).mobiles.rows(named=True)
    assert (owner["sinr_db"], owner["sir_db"]) == pytest.approx((25 + friis_db(1e6) - NOISE_DBM, math.inf))
    assert (stranger["cell"], stranger["sinr_db"]) == (None, None)


def test_the_dead_zone_has_its_closed_form_radius():
    grid = femtonet.coverage(street(), seeds=1, grid_m=0.25).grid
    radius_m = 500 * 10 ** ((25 - 57 - 8) / 20)
    assert (grid["sinr_db"] < -8).sum() * 0.25**2 == pytest.approx(math.pi * radius_m**2, rel=0.02)
    assert grid["open_sinr_db"].min() > -0.1


def test_it_agrees_with_a_run_at_full_load(simulate):
    scenario = street() | {"scheduler": "round-robin", "duration_s": 0.01, "macro": {"protection": False}}
    overrides = {"radio.shadowing": True, "seed": 5}
    in_run = users_of(simulate(scenario, overrides=overrides), direction="downlink")
    heard = femtonet.coverage(scenario, seeds=2, grid_m=10, overrides=overrides).mobiles
    assert heard["seed"].to_list() == [5, 5, 6, 6]
    assert heard["sinr_db"][:2].to_list() == pytest.approx(in_run["sinr_db"].to_list(), abs=1e-3)


def test_upper_floors_are_mapped_only_indoors():
    block = {"topology.buildings": [{"name": "b", "corner_m": [0, 0], "rooms": [2, 1], "floors": 3}]}
    result = femtonet.coverage(street(), seeds=1, grid_m=2, overrides=block)
    upstairs = result.grid.filter(pl.col("floor") > 0).group_by("floor", "z_m").len().sort("floor")
    assert upstairs.rows() == [(1, 4.5, 50), (2, 7.5, 50)]
    assert [panel["title"] for panel in result.figure("cell-map").spec["concat"]] == [
        "ground floor",
        "floor 1",
        "floor 2",
    ]


def test_the_command_writes_its_table_and_pictures(tmp_path):
    result = cli("coverage", "apartment-block", "--seeds", 2, "--grid-m", 10, "--out", "c")
    assert (result.returncode, "dead zone" in result.stdout) == (0, True)
    mobiles = pl.read_parquet("c/mobiles.parquet")
    assert mobiles.columns == ["seed", "user", "cell", "x_m", "y_m", "z_m", "coupling_gain_db", "sinr_db", "sir_db"]
    assert mobiles.height == 2 * 65
    assert all((tmp_path / "c" / name).stat().st_size > 10_000 for name in ("report.html", "cdfs.png", "sinr-map.png"))
    assert cli("report", "c", "--out", "again.html").returncode == 0
    assert (tmp_path / "again.html").read_bytes() == (tmp_path / "c" / "report.html").read_bytes()


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"grid_m": 0}, "grid_m is 0"),
        ({"grid_m": 1e-3}, "the limit is"),
        ({"seeds": 0}, "seeds is 0"),
        ({"out": ".."}, "never written"),
    ],
)
def test_faults(options, fault):
    with pytest.raises(femtonet.InputError, match=fault):
        femtonet.coverage(street(), **options)


def test_a_folder_of_format_1_opens():
    stored = femtonet.Coverage(DATA / "coverage-1")
    assert stored.mobiles["cell"].to_list() == ["home", "mast"]
    assert stored.summary()["dead"].to_list() == [0, 1, 0.5]
    assert femtonet.report(stored, "old.html").stat().st_size > 10_000
