"""What a scheduler is given, and what it must do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, repeat
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem
from femtonet.arrays import Bools, Floats, Ints, Records, record
from femtonet.compiled import kernel

if TYPE_CHECKING:  # checking a scenario logs nothing, and structlog is slow to import
    from structlog.typing import FilteringBoundLogger

BEST_EFFORT_BPS = 1.0  # stands in for the required rate of a user that has none

# `FrameContext` says what each field means.
FLOW_STATUS = record(
    queued_bits=float,
    average_rate_bps=float,
    last_rate_bps=float,
    last_sinr_db=float,
    acks=int,
    nacks=int,
    head_delay_s=float,
    deadline_s=float,
    is_best_effort=bool,
    sends_files=bool,
    priority=int,
    recent_loss=float,
    served_in=int,
    served_rate_bps=float,
    catch_up_bps=float,
    emptying_bps=float,
)


class Measured(NamedTuple):
    """Interference in the last frame, [part, user, subchannel], and whose it was."""

    user_names: tuple[str, ...]
    interference_w: Floats


class Listening(NamedTuple):
    """[cell], what each access point hears over the whole band."""

    strongest_macro_w: Floats
    all_cells_w: Floats


class FrameReport(NamedTuple):
    """What the simulator adds to a frame's problem. `FrameContext` shows it to the scheduler."""

    frame: int
    time_s: float
    user_names: tuple[str, ...]
    cell_names: tuple[str, ...]
    status: Records  # [user], of `FLOW_STATUS`
    measured: Measured
    listen: Callable[[], Listening]
    to_macro: Callable[[], Floats] | None = None


@dataclass(frozen=True, eq=False)
class Labelled:
    """An allocation with the names that its indices stood for."""

    allocation: Allocation
    user_names: tuple[str, ...]
    cell_names: tuple[str, ...]


@dataclass(eq=False, kw_only=True)
class FrameContext:
    """All that a scheduler may know besides the problem. Arrays follow the problem's order of users.

    A user is a flow. A mobile with several is several users with the same gains, named USER/NAME.

    Attributes:
        frame, time_s: the frame's number and start.
        rng: this scheduler's own random generator.
        log: a structlog logger whose entries go to the run's `events.jsonl`.
        user_names, cell_names: indices change from frame to frame; names do not.
        queued_bits: [user], bits waiting, with the steady traffic due in this frame; infinite for a full buffer.
        average_rate_bps: [user], over about the last half second, on the scale of `required_bps`.
        memory: a dictionary that lasts the run, one for each direction and tier.
        backhaul_delay_s: one way. Unless the scheduler is local, its answer takes effect twice this much later.
        has_slot_grants: whether the answer is a plan, within which cells lend subchannels slot by slot.
        has_ideal_link: whether rates follow the rate model exactly. If not, the link is LTE or NR, and blocks can fail.
    """

    frame: int
    time_s: float
    rng: np.random.Generator
    log: "FilteringBoundLogger"
    user_names: tuple[str, ...]
    cell_names: tuple[str, ...]
    queued_bits: Floats
    average_rate_bps: Floats
    memory: dict[str, Any]
    backhaul_delay_s: float = 0.0
    has_slot_grants: bool = False
    has_ideal_link: bool = True
    _max_grants: Ints | None = field(default=None, repr=False)
    _status: Records = field(repr=False)
    _measured: Measured = field(repr=False)
    _listen: Callable[[], Listening] = field(repr=False)
    _to_macro: Callable[[], Floats] | None = field(default=None, repr=False)
    _problem: Problem = field(repr=False)
    _last: Labelled | None = field(repr=False)

    @property
    def last_rate_bps(self) -> Floats:
        """[user], what it achieved in the last frame, on the scale of `required_bps`."""
        return self._column("last_rate_bps")

    @property
    def last_sinr_db(self) -> Floats:
        """[user], measured on its subchannels in the last frame; NaN if nothing was sent."""
        return self._column("last_sinr_db")

    @property
    def acks(self) -> Ints:
        """[user], blocks acknowledged in the last frame. The ideal link has no blocks."""
        return self._column("acks")

    @property
    def nacks(self) -> Ints:
        """[user], blocks reported as failed in the last frame."""
        return self._column("nacks")

    @property
    def head_delay_s(self) -> Floats:
        """[user], how long its oldest bit has waited."""
        return self._column("head_delay_s")

    @property
    def deadline_s(self) -> Floats:
        """[user], the time left until that bit expires or its file is late; infinite if there is no such time."""
        return self._column("deadline_s")

    @property
    def is_best_effort(self) -> Bools:
        """[user], whether it has no target. Its `required_bps` is then a token 1."""
        return self._column("is_best_effort")

    @property
    def priority(self) -> Ints:
        """[user], its flow's; lower is served first."""
        return self._column("priority")

    @property
    def sends_files(self) -> Bools:
        """[user], whether its bits are files, which can be late but are never dropped for it."""
        return self._column("sends_files")

    @property
    def recent_loss(self) -> Floats:
        """[user], the share of its bits that it has missed in the last few seconds."""
        return self._column("recent_loss")

    @property
    def catch_up_bps(self) -> Floats:
        """[user], the rate beyond `required_bps` that would drain its backlog in time."""
        return self._column("catch_up_bps")

    @property
    def emptying_bps(self) -> Floats:
        """[user], the rate that would send all of `queued_bits` in this frame."""
        return self._column("emptying_bps")

    @property
    def served_in(self) -> Ints:
        """[user], the last frame in which it asked for anything, or -1."""
        return self._column("served_in")

    @property
    def served_rate_bps(self) -> Floats:
        """[user], what it achieved in that frame, on the scale of `required_bps`."""
        return self._column("served_rate_bps")

    @property
    def listening(self) -> Listening:
        """`strongest_macro_w` and `all_cells_w`, each [cell]: what its access point hears over the whole band."""
        return Listening(*(heard_w.copy() for heard_w in self._listen()))

    @property
    def max_grants(self) -> Ints:
        """[cell], how many mobiles it may serve. Only a scheduler that decides each slot has fewer than subchannels."""
        cells, subchannels = self._problem.max_power_w.shape
        return np.full(cells, subchannels) if self._max_grants is None else self._max_grants.copy()

    @cached_property
    def measured_interference_w(self) -> Floats:
        """[user, subchannel], from all cells and without the noise, as last reported; 0 for a newcomer."""
        rows = positions(self.user_names, self._measured.user_names)
        return np.asarray(take_rows(self._measured.interference_w.sum(axis=0), rows, 0))

    @cached_property
    def gain_to_macro(self) -> Floats:
        """[cell, subchannel], the interference that one watt adds, summed over the macro links that use the subchannel.

        It is as reported, and 0 where there are none. In the uplink a cell counts with its loudest mobile.
        """
        return self._to_macro() if self._to_macro else np.zeros(self._problem.max_power_w.shape)

    def _column(self, name: str) -> Records:
        return self._status[name].copy()

    @cached_property
    def previous(self) -> Allocation | None:
        """The last allocation in this direction, made legal for this problem. None at first."""
        return None if self._last is None else made_legal(self._last, self._problem, self)


def made_legal(old: Labelled, problem: Problem, context: FrameContext, lends: bool = False) -> Allocation:
    """An earlier allocation within this frame's caps. A subchannel whose holder has gone is silent, unless `lends`."""
    rows = positions(context.cell_names, old.cell_names)
    assignment = relabel(take_rows(old.allocation.assignment, rows, -1), old.user_names, context, problem)
    power_w = np.minimum(take_rows(old.allocation.power_w, rows, 0), problem.max_power_w)
    if lends:
        assignment = np.where((assignment < 0) & (power_w > 0), stand_ins(problem), assignment)
    return Allocation(assignment, power_w * (assignment >= 0))


def stand_ins(problem: Problem) -> Ints:
    """[cell, 1], a holder for subchannels that have power and no other: a data user if there is one, and -1 if none."""
    stand_in = np.full((len(problem.max_power_w), 1), -1)
    for users in (np.flatnonzero(problem.is_voice), np.flatnonzero(~problem.is_voice)):
        cells, first = np.unique(problem.user_cell[users], return_index=True)
        stand_in[cells, 0] = users[first]
    return stand_in


def for_one_cell(
    context: FrameContext, cell: int, users: Ints, problem: Problem, last: Labelled | None
) -> FrameContext:
    """The context of a problem that has only this cell, whose `last` answer was its own."""
    smaller = narrowed(context, users, problem)
    return replace(
        smaller,
        log=context.log.bind(cell=context.cell_names[cell]),
        cell_names=(context.cell_names[cell],),
        _max_grants=context.max_grants[[cell]],
        _last=last,
        _measured=Measured(smaller.user_names, context.measured_interference_w[users][None]),
        _to_macro=lambda: context.gain_to_macro[[cell]],
        _listen=lambda: Listening(*(heard_w[[cell]] for heard_w in context.listening)),
    )


def narrowed(context: FrameContext, users: Ints, problem: Problem) -> FrameContext:
    """The context of a problem that has only these users."""
    if users.size == len(context.user_names):
        return replace(context, _problem=problem)
    return replace(
        context,
        user_names=tuple([context.user_names[user] for user in users.tolist()]),
        queued_bits=context.queued_bits[users],
        average_rate_bps=context.average_rate_bps[users],
        _status=context._status.take(users),
        _problem=problem,
    )


class Scheduler(Protocol):
    """Any class with this method. Its constructor's keyword arguments are its options."""

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation: ...


def positions(names: Sequence[str], among: Sequence[str]) -> Ints:
    """Where each name stands in `among`, or -1."""
    if names == among:
        return np.arange(len(names), dtype=np.int64)
    place = dict(zip(among, count()))
    return np.fromiter(map(place.get, names, repeat(-1)), np.int64, len(names))


def take_rows(array: Any, rows: Ints, missing: float) -> Any:
    """The given rows of an array; row -1 is filled with `missing`."""
    return np.concatenate([array, np.full((1, *array.shape[1:]), missing, dtype=array.dtype)])[rows]


def relabel(holder: Ints, old_names: Sequence[str], context: FrameContext, problem: Problem) -> Ints:
    """Old user indices, [cell, subchannel], as this frame's. Users who left or changed cell become -1."""
    return _relabel(holder, positions(old_names, context.user_names), problem.user_cell)


@kernel
def _relabel(holder: Ints, new_index: Ints, user_cell: Ints) -> Ints:
    new = np.empty(holder.shape, np.int64)
    for cell in range(len(holder)):
        for subchannel, old in enumerate(holder[cell]):
            stays = old >= 0 and new_index[old] >= 0 and user_cell[new_index[old]] == cell
            new[cell, subchannel] = new_index[old] if stays else -1
    return new
