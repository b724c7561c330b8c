import numpy as np
import pytest
from scipy.spatial.distance import pdist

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
    assert (len(cells), [cell.azimuth_deg for cell in cells[:3]]) == (57, [30, 150, 270])
    assert (distances_m.min(), np.isclose(distances_m, 500).sum()) == pytest.approx((500, 42))
