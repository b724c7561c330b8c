"""The mobiles that are present, in the order of every per-mobile array."""

from functools import cached_property

import numpy as np

from femtonet.arrays import Floats
from femtonet.radio.paths import ENTRY_LOSSES, INDOORS, Nodes
from femtonet.scenario.nodes import Mobile
from femtonet.units import from_dbm


class Mobiles:
    def __init__(self) -> None:
        self.specs: list[Mobile] = []

    def add(self, mobiles: list[Mobile]) -> None:
        self.specs += mobiles
        self._forget()

    def remove(self, row: int) -> None:
        del self.specs[row]
        self._forget()

    def change(self, row: int, **settings: object) -> None:
        self.specs[row] = self.specs[row].model_copy(update=settings)
        self._forget()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(mobile.name for mobile in self.specs)

    @cached_property
    def row(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    @cached_property
    def traffic_names(self) -> tuple[str, ...]:
        return tuple(mobile.traffic.name if mobile.traffic else "none" for mobile in self.specs)

    @cached_property
    def max_power_w(self) -> Floats:
        return from_dbm(np.array([mobile.tx_power_dbm for mobile in self.specs], dtype=np.float64))

    @cached_property
    def nodes(self) -> Nodes:
        return nodes_of(self.specs)

    def _forget(self) -> None:
        for name in ("names", "row", "traffic_names", "max_power_w", "nodes"):
            vars(self).pop(name, None)


def nodes_of(mobiles: list[Mobile]) -> Nodes:
    kinds = {kind: index for index, kind in enumerate((None, *ENTRY_LOSSES), -1)}
    indoors = [(np.nan if each.indoor_m is None else each.indoor_m, kinds[each.entry_loss]) for each in mobiles]
    return Nodes([mobile.name for mobile in mobiles], np.array(indoors, INDOORS))
