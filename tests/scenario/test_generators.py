import numpy as np
import pytest
from scipy.spatial.distance import pdist

import femtonet
from femtonet.deployment.buildings import Buildings
from femtonet.scenario.loading import load_scenario


def generate(kind, seed=1, **options):
    return load_scenario({"topology": {"generators": [{"kind": kind, "name": "g", **options}]}}, seed=seed).topology


@pytest.mark.parametrize(
    ("kind", "options", "homes"),
    [("dual-stripe", {"floors": 2}, 80), ("grid-5x5", {}, 25), ("suburban", {"repeat": [3, 2]}, 6)],
)
def test_each_home_gets_one_femtocell_with_its_residents(kind, options, homes):
    topology = generate(kind, femtocells=homes, mobiles=[{"name": "m"}], **options)
    cells, mobiles = (
        Buildings(topology.buildings).places(np.array([node.position_m for node in nodes]))
        for nodes in (topology.cells, topology.mobiles)
    )
    assert len(np.unique(cells, axis=0)) == homes
    assert cells.min() == 0
    assert np.array_equal(cells, mobiles)


def test_the_dual_stripe_block_has_its_street_and_margins():
    assert [(b.corner_m, b.rooms) for b in generate("dual-stripe", femtocells=0).buildings] == [
        ((10, 10), (10, 2)),
        ((10, 40), (10, 2)),
    ]


def test_more_femtocells_keep_the_places_of_fewer_and_the_seed_moves_them():
    few, many, other = (
        generate("dual-stripe", seed, femtocells=count).cells for seed, count in ((1, 5), (1, 9), (2, 5))
    )
    assert few == many[:5] != other


def test_hexagonal_sites():
    cells = generate("hexagonal", rings=2, macrocell={"sectors": 3}).cells
    distances_m = pdist([cell.position_m for cell in cells[::3]])
    assert (len(cells), [cell.azimuth_deg for cell in cells[:3]]) == (57, [0, 120, 240])
    assert (distances_m.min(), np.isclose(distances_m, 500).sum()) == pytest.approx((500, 42))


def test_the_3gpp_drop():
    topology = generate("hexagonal", rings=0, macrocell={"sectors": 3}, mobiles=[{"name": "u", "per_cell": 2000}])
    x_m, y_m, z_m = np.array([mobile.position_m for mobile in topology.mobiles]).T
    bearing_deg, distance_m = np.degrees(np.arctan2(y_m, x_m)), np.hypot(x_m, y_m)
    assert np.array_equal((bearing_deg + 60) % 360 // 120, np.arange(6000) // 2000)
    towards_neighbours = np.radians(np.arange(0, 360, 60))[:, None]
    assert (x_m * np.cos(towards_neighbours) + y_m * np.sin(towards_neighbours)).max() == pytest.approx(250, abs=0.5)
    assert 35 <= (distance_m - [mobile.indoor_m or 0 for mobile in topology.mobiles]).min() < 36
    hexagon_m2, hole_m2 = 3**0.5 / 2 * 500**2, np.pi * 35**2
    assert np.mean(distance_m < 200) == pytest.approx((np.pi * 200**2 - hole_m2) / (hexagon_m2 - hole_m2), abs=0.02)

    indoors = [mobile for mobile in topology.mobiles if mobile.indoor_m is not None]
    assert len(indoors) / 6000 == pytest.approx(0.8, abs=0.02)
    assert np.mean([mobile.entry_loss == "high" for mobile in indoors]) == pytest.approx(0.5, abs=0.02)
    assert np.mean([mobile.indoor_m for mobile in indoors]) == pytest.approx(25 / 3, abs=0.25)
    # Six storeys on average, so 2.5 floors up.
    assert (z_m.mean(), z_m.max()) == pytest.approx((1.5 + 0.8 * 2.5 * 3, 22.5), abs=0.25)


def test_a_deployment_ratio_is_a_share_of_the_homes_and_moves_no_visitor():
    visitors = [{"name": "guest", "count": 400}]
    none, some = (generate("dual-stripe", floors=2, deployment_ratio=ratio, visitors=visitors) for ratio in (0, 0.2))
    assert (none.cells, some.cells) == ([], generate("dual-stripe", floors=2, femtocells=16).cells)
    assert none.mobiles == some.mobiles
    assert {mobile.home for mobile in some.mobiles} == {None}
    rooms = Buildings(some.buildings).places(np.array([mobile.position_m for mobile in some.mobiles]))
    assert rooms.min() == 0
    assert len(np.unique(rooms, axis=0)) > 75


@pytest.mark.parametrize(
    ("kind", "options", "fault"),
    [
        ("grid-5x5", {}, "either femtocells or deployment_ratio"),
        ("grid-5x5", {"femtocells": 1, "deployment_ratio": 0.5}, "either femtocells or deployment_ratio"),
        ("hexagonal", {"spacing_m": 60, "mobiles": [{"name": "u"}]}, "less than half of spacing_m"),
        ("hexagonal", {"mobiles": [{"name": "u", "floors": [5, 2]}]}, "fewest, most"),
    ],
)
def test_faults(kind, options, fault):
    with pytest.raises(femtonet.InputError, match=fault):
        generate(kind, **options)


def test_rectangular_sites():
    cells = generate("rectangular", sites=[3, 2], centre_m=[100, 0]).cells
    assert [cell.position_m for cell in cells] == [(x, y, 3) for x in (80, 100, 120) for y in (-10, 10)]
