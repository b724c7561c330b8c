import math

import numpy as np
import pytest

from femtonet.deployment.buildings import Building, Buildings
from femtonet.radio.path_loss import PATH_LOSS
from femtonet.radio.paths import Ends, Paths, Sites, Surroundings

STRIPES = [Building(name=str(y), corner_m=(0, y), rooms=(10, 2), floors=3) for y in (0, 30)]


def paths_to(mobile_m, cell_m, buildings=(), carrier_hz=2e9, is_macro=False, shadowing=False, key=1):
    town, mobile_m, cell_m = Buildings(buildings), np.array(mobile_m, float, ndmin=2), np.array([cell_m], float)
    sites = Sites(Ends(cell_m, town.places(cell_m)), np.array([key], np.uint64), np.array([is_macro]))
    surroundings, count = Surroundings(1, carrier_hz, town.boxes, 1.0, shadowing, 0.5), len(mobile_m)
    return Paths(surroundings, sites, Ends(mobile_m, town.places(mobile_m)), np.zeros(count, int), np.arange(count))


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
    sites = Sites(
        Ends(cell_m, town.places(cell_m)), rng.integers(2**63, size=count).astype(np.uint64), np.zeros(count, bool)
    )
    surroundings, mobile = Surroundings(1, 2e9, town.boxes, 1.0, False, 0.5), Ends(mobile_m, town.places(mobile_m))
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
