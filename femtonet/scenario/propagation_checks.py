"""Whether the path-loss models suit the topology that they are given."""

from collections.abc import Iterator

import numpy as np

from femtonet.deployment.buildings import Buildings
from femtonet.errors import InputError
from femtonet.plugins.family import Plugin
from femtonet.radio import walls
from femtonet.radio.path_loss import PathLoss
from femtonet.radio.path_loss.gain_map import GainMap
from femtonet.radio.path_loss.tr38901 import Tr38901
from femtonet.scenario.nodes import Cell, Macrocell, with_height
from femtonet.scenario.scenario import Scenario


def check_gain_maps(scenario: Scenario) -> None:
    """Every cell is in its map, and every mobile starts on it. One that leaves it later stops the run."""
    mobiles = scenario.all_mobiles
    start_m = np.array([mobile.first_seen_m() for mobile in mobiles]).reshape(-1, 3)
    for plugin, cells in _models(scenario):
        if isinstance(gain_map := plugin.build(), GainMap):
            gain_map.indices_of(np.array([cell.name for cell in cells]))
            for row in np.flatnonzero(~gain_map.covers(start_m))[:1]:
                raise InputError(gain_map.off_the_map(mobiles[row].name, start_m[row]))


def ignored_floors(scenario: Scenario) -> Iterator[str]:
    buildings, mobiles = Buildings(scenario.topology.buildings), scenario.all_mobiles
    for plugin, cells in _models(scenario):
        if isinstance(plugin.build(), Tr38901) and scenario.topology.buildings:
            points_m = [with_height(cell.position_m, cell.HEIGHT_M) for cell in cells]
            places = buildings.places(np.array(points_m + [mobile.first_seen_m() for mobile in mobiles]))
            building, floor = places[:, walls.BUILDING], places[:, walls.FLOOR]
            for row in np.flatnonzero(building[: len(cells)] >= 0):
                if ((building == building[row]) & (floor != floor[row])).any():
                    yield (
                        f"{plugin.name} has no loss for floors, but {cells[row].name!r} shares its building with nodes "
                        "on other floors, which will hear it far too well; femto-urban and p1238 count floors"
                    )
                    break


def _models(scenario: Scenario) -> list[tuple[Plugin[PathLoss], list[Cell]]]:
    """Each model in use, with the cells whose links it gives."""
    radio, cells = scenario.settings.radio, scenario.all_cells
    groups = [(radio.path_loss, cells)]
    if radio.macro_path_loss is not None:
        groups = [
            (plugin, [cell for cell in cells if isinstance(cell, Macrocell) == is_macro])
            for plugin, is_macro in ((radio.path_loss, False), (radio.macro_path_loss, True))
        ]
    return [(plugin, members) for plugin, members in groups if members]
