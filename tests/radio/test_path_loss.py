import math
import warnings

import numpy as np
import pytest

import femtonet
from femtonet.deployment.buildings import Building, Buildings
from femtonet.radio.path_loss import PATH_LOSS
from femtonet.radio.paths import Ends, Paths, Sites, Surroundings, entries
from femtonet.scenario.nodes import Mobile
from femtonet.simulation.nodes.mobiles import nodes_of
from tests.helpers import one_cell, overall

STRIPES = [Building(name=str(y), corner_m=(0, y), rooms=(10, 2), floors=3) for y in (0, 30)]


def ends(points_m, town, **keys):
    points_m = np.array(points_m, float, ndmin=2)
    mobile = Mobile(name="m", position_m=(0, 0), **keys)
    return Ends.of(points_m, town.places(points_m), nodes_of([mobile] * len(points_m)))


def paths_to(mobile_m, cell_m, buildings=(), carrier_hz=2e9, is_macro=False, shadowing=False, key=1, **mobile):
    town = Buildings(buildings)
    sites, users = (
        Sites(ends(cell_m, town), np.array([key], np.uint64), np.array([is_macro])),
        ends(mobile_m, town, **mobile),
    )
    surroundings = Surroundings(1, carrier_hz, town.boxes, 1.0, shadowing, 0.5)
    return Paths(surroundings, sites, users, np.zeros_like(users.node), users.node)


def loss_db(kind, *where, options=None, **how):
    return PATH_LOSS.resolve(kind, options).build().loss_db(paths_to(*where, **how))


# Published in ns-3, src/propagation/test/three-gpp-propagation-loss-model-test-suite.cc, at 5 GHz.
@pytest.mark.parametrize(
    ("kind", "height_m", "los", "expected_db"),
    [
        ("38901-uma", 25, "always", {10: 72.9380, 100: 86.2362, 1000: 109.7252, 5000: 137.6794}),
        ("38901-uma", 25, "never", {10: 82.5131, 100: 106.1356, 1000: 144.7641, 5000: 172.0753}),
        ("38901-umi", 10, "always", {10: 69.8591, 100: 88.4122, 1000: 119.3114, 5000: 147.2696}),
        ("38901-umi", 10, "never", {10: 76.7563, 100: 107.9432, 1000: 143.1886, 5000: 167.8617}),
        ("38901-inh", 3, "always", {1: 50.8072, 10: 63.7630, 50: 75.7750, 100: 80.9802}),
        ("38901-inh", 3, "never", {1: 50.8072, 10: 73.1894, 50: 99.7824, 100: 111.3062}),
    ],
)
def test_tr_38901(kind, height_m, los, expected_db):
    found = loss_db(kind, [(x, 0, 1.5) for x in expected_db], (0, 0, height_m), options={"los": los}, carrier_hz=5e9)
    assert found == pytest.approx(list(expected_db.values()), abs=0.001)


def test_p1238():
    # Published in ns-3, src/buildings/test/buildings-pathloss-test.cc.
    block = [Building(name="b", corner_m=(0, 0), room_size_m=(50, 50), floors=3, floor_height_m=4)]
    assert loss_db("p1238", (31, 1, 1), (1, 1, 10), block, carrier_hz=2114e6) == pytest.approx([88.3855], abs=0.001)


@pytest.mark.parametrize(
    ("kind", "mobile_m", "is_macro", "expected_db"),
    [
        ("femto-urban", (8, 11, 2), False, 38.46 + 20 * math.log10(5) + 0.7 * 5),
        ("femto-urban", (25, 15, 5), False, 38.46 + 10 * math.log10(409) + 0.7 * 20 + 18.3 + 2 * 5),
        ("femto-urban", (5, -15, 2), False, 15.3 + 37.6 * math.log10(30) + 0.7 * 15 + 5 + 20),
        ("femto-urban", (5, 45, 2), False, 15.3 + 37.6 * math.log10(30) + 0.7 * 20 + 5 + 40),
        ("femto-urban", (5, -85, 2), True, 90.5 + 20),
        ("femto-suburban", (25, 15, 2), False, 38.46 + 20 * math.log10(20) + 0.7 * 20),
        ("femto-5x5", (5, 15, 8), False, 37 + 30 * math.log10(6) + 33.52),
        ("femto-5x5", (5, -85, 2), False, 90.5 + 20),
        ("femto-5x5", (5, 45, 2), False, 15.3 + 37.6 * math.log10(30) + 40),
    ],
)
def test_the_femto_models(kind, mobile_m, is_macro, expected_db):
    assert loss_db(kind, mobile_m, (5, 15, 2), STRIPES, is_macro=is_macro) == pytest.approx([expected_db], abs=0.005)


@pytest.mark.parametrize(("entry_loss", "wall_db"), [("low", 12.70), ("high", 26.85), ("legacy", 20)])
def test_building_entry_loss(entry_loss, wall_db):
    how = {"options": {"los": "never", "entry_loss": entry_loss}, "carrier_hz": 3.5e9}
    indoors, outdoors = (loss_db("38901-uma", (8, 5, 1.5), (-100, 5, 25), town, **how) for town in (STRIPES, ()))
    assert indoors - outdoors == pytest.approx([wall_db + 0.5 * 8], abs=0.005)


@pytest.mark.parametrize(
    ("kind", "options", "distance_m", "chance"),
    [("38901-uma", {}, 100, 0.3477), ("38901-umi", {}, 100, 0.2310), ("38901-inh", {}, 39.1, 0.32 / math.e),
     ("38901-inh", {"office": "open"}, 40.4, math.exp(-0.5))],
)  # fmt: skip
def test_line_of_sight_has_its_probability(kind, options, distance_m, chance):
    count, town, rng = 4000, Buildings(()), np.random.default_rng(0)
    cell_m, mobile_m = np.tile([0.0, 0, 10], (count, 1)), np.array([[distance_m, 0, 1.5]])
    sites = Sites(ends(cell_m, town), rng.integers(2**63, size=count).astype(np.uint64), np.zeros(count, bool))
    surroundings, mobile = Surroundings(1, 2e9, town.boxes, 1.0, False, 0.5), ends(mobile_m, town)
    found = (
        PATH_LOSS.resolve(kind, options)
        .build()
        .loss_db(Paths(surroundings, sites, mobile, np.arange(count), np.zeros(count, int)))
    )
    assert np.mean(found == found.min()) == pytest.approx(chance, abs=0.025)


def test_shadowing_has_its_sigma_and_decorrelation_distance():
    here_m = np.random.default_rng(0).uniform(0, 5000, (40_000, 3)) * [1, 1, 0]

    def shadow_db(shift_m=0, **how):
        return paths_to(here_m + np.array([shift_m, 0, 0]), (0, 0, 2), shadowing=True, **how).shadowing_db(8, 20)

    assert (shadow_db().mean(), shadow_db().std()) == pytest.approx((0, 8), abs=0.15)
    for shift_m in (10, 20, 40):
        assert np.corrcoef(shadow_db(), shadow_db(shift_m))[0, 1] == pytest.approx(math.exp(-shift_m / 20), abs=0.05)
    assert np.corrcoef(shadow_db(), shadow_db(key=2))[0, 1] == pytest.approx(0, abs=0.05)
    assert np.corrcoef(shadow_db(is_macro=True), shadow_db(is_macro=True, key=2))[0, 1] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("cell_m", "mobile_m", "floors"),
    [
        ((-20, 5, 7.5), (1, 5, 7.5), 0),  # level, from a mast
        ((-20, 5, 1.5), (1, 5, 7.5), 0),  # up from the street, through a window
        ((-20, 5, 1.5), (20, 5, 7.5), 1),  # it enters the first floor, at 4.5 m
        ((5, 5, 40), (6, 5, 1.5), 2),  # down through the roof
        ((5, 19, 8), (5, 31, 1.5), 0),  # across the street, from window to window
        ((5, 1, 8), (5, 49, 1), 2),  # it leaves at 5.2 m, and enters at 3.8 m
    ],
)
def test_only_floors_that_the_path_crosses_count(cell_m, mobile_m, floors):
    assert paths_to(mobile_m, cell_m, STRIPES).floors == paths_to(cell_m, mobile_m, STRIPES).floors == [floors]


def test_a_level_path_from_a_mast_gets_the_full_rate(simulate):
    full = {"position_m": [21, 0, 10.5], "traffic": {"kind": "full-buffer", "downlink_bps": 1e6}}
    scenario = one_cell([full], {"position_m": [0, 0, 10.5]}, {"path_loss": "femto-urban", "tdd_pattern": 1})
    scenario["topology"]["buildings"] = [{"name": "flats", "corner_m": [20, -5], "floors": 5}]
    assert overall(simulate(scenario))["throughput_bps"] == pytest.approx(13.57e6, rel=1e-3)


@pytest.mark.parametrize(("entry_loss", "wall_db"), [(None, 12.70), ("high", 26.85)])
def test_a_mobile_may_be_in_a_building_that_is_not_drawn(entry_loss, wall_db):
    def never(**mobile):
        return loss_db("38901-umi", (80, 0, 7), (0, 0, 10), options={"los": "never"}, carrier_hz=3.5e9, **mobile)

    assert never(indoor_m=9, entry_loss=entry_loss) - never() == pytest.approx([wall_db + 4.5], abs=0.005)


def test_entry_loss_belongs_to_the_mobile_and_not_to_the_link():
    here_m, model = (
        np.random.default_rng(0).uniform(50, 5000, (20_000, 3)) * [1, 1, 0],
        PATH_LOSS.resolve("38901-uma").build(),
    )
    how = {"shadowing": True, "carrier_hz": 3.5e9, "indoor_m": 0, "entry_loss": "high"}
    first, second = (model._wall_loss_db(paths_to(here_m, (0, 0, 25), key=key, **how)) for key in (1, 2))
    assert np.array_equal(first, second)
    assert (first.mean(), first.std()) == pytest.approx((26.85, 6.5), abs=0.2)


def test_an_indoor_cell_has_one_entry_loss_for_all_outdoor_mobiles():
    (wall,) = entries(paths_to([(-50, 0, 1.5), (300, 70, 1.5)], (5, 5, 2), STRIPES, shadowing=True), 7)
    assert wall.spread[0] == wall.spread[1] != 0


def test_a_model_that_ignores_floors_says_so():
    scenario = one_cell([{"position_m": [5, 5, 4.5]}], {"position_m": [1, 1, 2]}, {"path_loss": "38901-inh"})
    scenario["topology"]["buildings"] = [{"name": "office", "corner_m": [0, 0], "floors": 2}]
    with pytest.warns(femtonet.InputWarning, match="38901-inh has no loss for floors"):
        femtonet.check(scenario)
    with warnings.catch_warnings(action="error"):
        femtonet.check(scenario, overrides={"topology.mobiles.0.position_m": [5, 5, 1.5]})


def test_plug_ins_get_the_names_and_positions_at_both_ends(simulate):
    seen = set()

    class Spy:
        def loss_db(self, paths):
            cells, mobiles = (at.round(6).tolist() for at in (paths.cell_position_m, paths.mobile_position_m))
            seen.update(
                zip(paths.cell_name, map(tuple, cells), paths.mobile_name, (at[1] for at in mobiles), strict=True)
            )
            return paths.distance_m + 60

    east = {"kind": "linear", "velocity_mps": [1, 0]}
    mobiles = [
        {"position_m": [1, 7], "leave_s": 0.03},
        {"position_m": [1, 8], "mobility": east},
        {"position_m": [1, 9], "mobility": east},
    ]
    simulate(one_cell(mobiles, radio={"path_loss": {"kind": Spy}}))
    assert seen == {("home", (0, 0, 2), f"m{index}", 7 + index) for index in range(3)}
