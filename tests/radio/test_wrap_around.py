import itertools

import numpy as np
import pytest

import femtonet
from femtonet.scenario.loading import load_scenario


def network(rings, mobiles=(), radio=None):
    sites = {"kind": "hexagonal", "name": "s", "rings": rings, "wrap_around": True, "macrocell": {"sectors": 3}}
    radio = {"path_loss": "free-space", "shadowing": False, **(radio or {})}
    return {"topology": {"generators": [sites], "mobiles": list(mobiles)}, "radio": radio}


@pytest.mark.parametrize("rings", [1, 2])
def test_every_site_is_in_the_middle(rings):
    sites = load_scenario(network(rings)).topology.cells[::3]
    beside = [
        {"name": f"m{site.name}", "position_m": np.add(site.position_m[:2], [130, 71]).tolist()} for site in sites
    ]
    heard = femtonet.coverage(network(rings, beside), seeds=1, grid_m=1000).mobiles
    assert heard["cell"].to_list() == [site.name for site in sites]
    assert heard["sir_db"].to_list() == pytest.approx([heard["sir_db"][0]] * len(sites))


def test_a_path_starts_at_the_nearest_copy_of_its_cell():
    seen = []

    class Spy:
        def loss_db(self, paths):
            seen.append(paths)
            return paths.distance_m * 0 + 90

    points_m = np.random.default_rng(0).uniform(-3000, 3000, (40, 2)).tolist()
    scenario = network(
        1, ({"name": f"m{i}", "position_m": at} for i, at in enumerate(points_m)), {"path_loss": {"kind": Spy}}
    )
    femtonet.coverage(scenario, seeds=1, grid_m=10_000)
    paths, sites = seen[-1], {cell.name: cell.position_m[:2] for cell in load_scenario(scenario).topology.cells}
    # Seven sites tile the plane with shifts of two spacings along one axis and one along the next.
    shifts_m = 500 * np.array([[2.5, 3**0.5 / 2], [0.5, 3 * 3**0.5 / 2]])
    copies_m = np.array(list(itertools.product(range(-6, 7), repeat=2))) @ shifts_m
    ways_m = (
        paths.mobile_position_m[:, None, :2] - np.array([sites[name] for name in paths.cell_name])[:, None] - copies_m
    )
    assert paths.distance_2d_m == pytest.approx(np.linalg.norm(ways_m, axis=2).min(axis=1))
    assert np.linalg.norm(paths.mobile_position_m - paths.cell_position_m, axis=1) == pytest.approx(paths.distance_m)
