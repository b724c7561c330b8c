"""Max-min fairness at full power."""

from femtonet.allocation.allocation import Allocation
from femtonet.games.search.greedy import full_power
from femtonet.schedulers.admission import Admission
from femtonet.schedulers.built_in import BuiltIn


class MaxMin(BuiltIn):
    """Full power; in each cell the worst-served user picks its best free subchannel, voice first."""

    def _answer(self, admission: Admission) -> Allocation:
        return Allocation(*full_power(admission.game))
