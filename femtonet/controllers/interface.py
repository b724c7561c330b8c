"""What a controller is shown, and what it may do."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Protocol

import numpy as np

from femtonet.arrays import Bools, Floats, Ints
from femtonet.errors import InputError
from femtonet.files.schema import Number, plausible

if TYPE_CHECKING:  # checking a scenario logs nothing, and structlog is slow to import
    from structlog.typing import FilteringBoundLogger

EveryS = Annotated[Number, plausible(1e-5, 1e6, "seconds: 10 ms is 0.01")]
DEFAULT_EVERY_S = 0.1

Node = int | str  # an index, or a name


class Operator(Protocol):
    """The simulator's side of a `NetworkView`."""

    def act(self, action: str, **keys: Any) -> None: ...

    def shares(self, pattern: str | int) -> tuple[float, float]: ...

    def rsrp_dbm(self) -> Floats: ...

    def coupling_loss_db(self) -> Floats: ...


@dataclass(eq=False, kw_only=True)
class NetworkView:
    """What the network has measured since a controller's last call, and the controller's actions.

    Arrays by direction have the downlink first. An action names a cell or a user by its index or its name.

    Attributes:
        time_s, elapsed_s: now, and the time that the measurements cover; 0 at the first call.
        rng, memory, log: as in a `FrameContext`.
        cell_names, user_names: indices change as nodes come and go; names do not.
        is_macro, is_on, is_asleep: [cell]. One that was put to sleep is not on.
        tdd_patterns: [cell], as letters.
        standard_patterns: the usual choices on this link.
        slots: the number in a frame.
        serving: [user], its cell, or -1.
        queued_bits: [cell, direction], as far as the cell knows; infinite with a full buffer.
        delivered_bits, dropped_bits: [cell, direction].
        load: [cell, direction], the share of the direction's subchannels and time in use.
        interference_w, cross_link_w: [cell, direction], on a subchannel, from senders in the same and in the other
            direction, as a mean over the cell's flows.
    """

    time_s: float
    elapsed_s: float
    rng: np.random.Generator
    memory: dict[str, Any]
    log: "FilteringBoundLogger"
    cell_names: tuple[str, ...]
    user_names: tuple[str, ...]
    is_macro: Bools
    is_on: Bools
    is_asleep: Bools
    tdd_patterns: tuple[str, ...]
    standard_patterns: tuple[str, ...]
    slots: int
    serving: Ints
    queued_bits: Floats
    delivered_bits: Floats
    dropped_bits: Floats
    load: Floats
    interference_w: Floats
    cross_link_w: Floats
    _operator: Operator = field(repr=False)

    @cached_property
    def rsrp_dbm(self) -> Floats:
        """[user, cell], also of sleeping cells; minus infinity for a cell that the user does not report."""
        return self._operator.rsrp_dbm()

    @cached_property
    def coupling_loss_db(self) -> Floats:
        """[cell, cell], with their antennas; infinite from a cell to itself, and to those far away."""
        return self._operator.coupling_loss_db()

    def shares(self, pattern: str | int) -> tuple[float, float]:
        """The shares of a frame that a pattern gives the downlink and the uplink."""
        return self._operator.shares(pattern)

    def set_pattern(self, cell: Node, pattern: str | int) -> None:
        """Letters, or an LTE configuration."""
        self._operator.act("set-tdd", target=_name(cell, self.cell_names, "cell"), tdd_pattern=pattern)

    def set_blank_slots(self, cell: Node, slots: Iterable[int]) -> None:
        """The slots of each frame in which its downlink stays silent."""
        self._operator.act("set-blank-slots", target=_name(cell, self.cell_names, "cell"), slots=list(slots))

    def set_bias(self, cell: Node, bias_db: float) -> None:
        """In cell selection."""
        self._operator.act("set-bias", target=_name(cell, self.cell_names, "cell"), bias_db=bias_db)

    def set_power(self, cell: Node, tx_power_dbm: float) -> None:
        """Its limit."""
        self._operator.act("set-power", target=_name(cell, self.cell_names, "cell"), tx_power_dbm=tx_power_dbm)

    def sleep(self, cell: Node) -> None:
        """Until it is woken. Its mobiles look for another cell."""
        self._operator.act("sleep", target=_name(cell, self.cell_names, "cell"))

    def wake(self, cell: Node) -> None:
        """It takes `energy.wake_s`."""
        self._operator.act("wake", target=_name(cell, self.cell_names, "cell"))

    def hand_over(self, user: Node, cell: Node) -> None:
        """The cell must be on, and admit the user."""
        target = _name(user, self.user_names, "user")
        self._operator.act("hand-over", target=target, cell=_name(cell, self.cell_names, "cell"))


class Controller(Protocol):
    """Any class with this method. It may also have `every_s`, and `information = "local"` if it needs no backhaul."""

    def control(self, network: NetworkView) -> None: ...


def _name(node: Node, names: tuple[str, ...], noun: str) -> str:
    if isinstance(node, str):
        return node
    if not isinstance(node, int | np.integer) or not 0 <= node < len(names):
        raise InputError(f"there is no {noun} {node}; expected a name, or an index under {len(names)}")
    return names[node]
