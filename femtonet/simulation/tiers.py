"""One direction of one frame: the macro tier schedules, which sets the femto tier's caps, and that schedules."""

from typing import NamedTuple

import numpy as np

from femtonet import randomness
from femtonet.allocation.problem import DIRECTIONS, Problem, assemble
from femtonet.allocation.rates import Links, link_rates
from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel, leaf
from femtonet.scenario.nodes import DEFAULT_MOBILE_POWER_DBM
from femtonet.schedulers.calling import Caller
from femtonet.schedulers.interface import Scheduler, positions, take_rows
from femtonet.simulation.gains import Gains, tier_links
from femtonet.simulation.network import Network
from femtonet.simulation.protection import protect
from femtonet.simulation.queues import Backlog, waiting_bits
from femtonet.units import from_dbm

MACRO, FEMTO = 0, 1
_DEFAULT_MOBILE_W = from_dbm(DEFAULT_MOBILE_POWER_DBM)


class Air(NamedTuple):
    """What was sent and heard, for the whole network."""

    assignment: Ints  # [cell, subchannel], rows of the roster
    power_w: Floats
    cap_w: Floats
    full_power_w: Floats  # [cell], the cap of a subchannel without protection
    noise_w: Floats  # [mobile]
    macro_w: Floats  # [mobile, subchannel], interference
    femto_w: Floats
    sinr: Floats  # [cell, subchannel]
    rate_bps: Floats  # [mobile], over the whole frame


class Tiers:
    """The two schedulers of one direction."""

    def __init__(self, network: Network, direction: int) -> None:
        settings, radio = network.settings, network.settings.radio
        self._network, self._direction, self._uplink = network, direction, direction == 1
        self._model, self._subchannels = radio.rate_model(), radio.subchannels
        figures_db = radio.macrocell_noise_figure_db, radio.femtocell_noise_figure_db
        self._noise_w = [radio.noise_w(db if self._uplink else radio.mobile_noise_figure_db) for db in figures_db]
        limit_dbm = settings.macro.uplink_limit_dbm if self._uplink else settings.macro.downlink_limit_dbm
        self._limit_w = from_dbm(limit_dbm) if settings.macro.protection else None
        self._callers: list[tuple[Scheduler, Caller] | None] = [None, None]
        self._names: list[tuple[tuple[str, ...], bytes, tuple[str, ...]]] = [((), b"", ())] * 2
        self._last_femto_w: tuple[tuple[str, ...], Floats] | None = None
        self.femto_problem: Problem | None = None
        self.scheduler_s = 0.0

    def transmit(self, frame: int, now_s: float, share: float, actual: Gains, reported: Gains) -> Air:
        network, cells = self._network, len(self._network.cells.names)
        assignment, full_power_w = np.full((cells, self._subchannels), -1), np.zeros(cells)
        macro_power_w, femto_power_w, cap_w = np.zeros((3, cells, self._subchannels))
        self.femto_problem, self.scheduler_s = None, 0.0

        macro = self._demand(MACRO, share, full_power_w)
        self._schedule(MACRO, macro, frame, now_s, reported, self._expected_femto_w(), assignment, macro_power_w, cap_w)
        macro_w = actual.interference_w(self._uplink, assignment, macro_power_w)

        femto = self._demand(FEMTO, share, full_power_w)
        if self._limit_w is not None and macro.users.size and femto.users.size:
            macrocells, place = network.cells.tiers[MACRO].cells, network.cells.tiers[FEMTO].place
            protect(
                *(reported, self._uplink, assignment, macro_power_w, macrocells, place),
                *(femto.users, femto.user_cell, self._limit_w, femto.cap_w),
            )
        seen_w = macro_w if reported is actual else reported.interference_w(self._uplink, assignment, macro_power_w)
        self._schedule(FEMTO, femto, frame, now_s, reported, seen_w, assignment, femto_power_w, cap_w)
        femto_w = actual.interference_w(self._uplink, assignment, femto_power_w)
        self._last_femto_w = network.roster.names, femto_w

        power_w = macro_power_w + femto_power_w
        noise_w, heard_w = _heard(
            network.attachment.rows.serving, network.cells.is_macro, *self._noise_w, macro_w, femto_w
        )
        sinr, rate_bps = link_rates(actual.links, heard_w, assignment, power_w, self._model)
        return Air(assignment, power_w, cap_w, full_power_w, noise_w, macro_w, femto_w, sinr, rate_bps * share)

    def _demand(self, tier: int, share: float, full_power_w: Floats) -> "_Demand":
        network, attached = self._network, self._network.attachment.rows
        cells = network.cells.tiers[tier]
        return _Demand(
            *_gather(
                *(
                    network.queues.rows,
                    self._direction,
                    share,
                    attached.serving,
                    attached.silent_until,
                    network.clock.tick,
                ),
                *(cells.cells, cells.place, network.cells.subchannel_w, network.roster.max_power_w),
                *(self._subchannels, full_power_w),
            )
        )

    def _expected_femto_w(self) -> Floats:
        """What the macro tier plans against: the limit if there is one, else what it heard last frame."""
        names = self._network.roster.names
        if self._limit_w is not None and self._network.cells.tiers[FEMTO].cells.size:
            return np.full((len(names), self._subchannels), self._limit_w)
        last_names, last_w = self._last_femto_w or ((), np.zeros((0, self._subchannels)))
        return last_w if last_names is names else take_rows(last_w, positions(names, last_names), 0)

    def _schedule(
        self,
        tier: int,
        demand: "_Demand",
        frame: int,
        now_s: float,
        gains: Gains,
        outside_w: Floats,
        assignment: Ints,
        power_w: Floats,
        cap_w: Floats,
    ) -> None:
        """Call a tier's scheduler, and write its answer into the network's arrays."""
        cells, users = self._network.cells.tiers[tier], demand.users
        cap_w[cells.cells] = demand.cap_w
        if users.size == 0:
            return
        weak_w = self._weak_bound_w(gains, cells.cells, demand) if gains.weak.size else 0.0

        def channel() -> tuple[Links, Floats]:
            return tier_links(gains.links, users, cells.place), outside_w[users] + weak_w

        problem = assemble(
            *(DIRECTIONS[self._direction], demand.user_cell, demand.required_bps, demand.is_voice, demand.cap_w),
            *(self._noise_w[tier], self._model, channel),
        )
        caller, names = self._caller(tier), self._user_names(tier, users)
        allocation = caller.call(problem, frame, now_s, names, cells.names, demand.queued_bits, demand.average_rate_bps)
        _scatter(allocation.assignment, allocation.power_w, cells.cells, users, assignment, power_w)
        if tier == FEMTO:
            self.femto_problem, self.scheduler_s = problem, caller.elapsed_s

    def _weak_bound_w(self, gains: Gains, cells: Ints, demand: "_Demand") -> Floats:
        """The tier's own weak links count as outside interference, with every sender at its highest cap."""
        sent_w = np.zeros((gains.weak.shape[0 if self._uplink else 1], 1))
        senders = demand.users if self._uplink else cells[demand.user_cell]
        sent_w[senders, 0] = demand.cap_w.max(axis=1)[demand.user_cell]
        return gains.weak_interference_w(self._uplink, sent_w)[demand.users].astype(np.float64)

    def _caller(self, tier: int) -> Caller:
        name, scheduler = self._network.schedulers[tier]
        known = self._callers[tier]
        if known is None or known[0] is not scheduler:
            labels = {"scheduler": name, "tier": ("macro", "femto")[tier], "direction": DIRECTIONS[self._direction]}
            rng = randomness.stream(self._network.settings.seed, "scheduler", labels["tier"], labels["direction"])
            known = self._callers[tier] = scheduler, Caller(name, scheduler, rng, self._network.log.bind(**labels))
        return known[1]

    def _user_names(self, tier: int, users: Ints) -> tuple[str, ...]:
        everyone, rows = self._network.roster.names, users.tobytes()
        if self._names[tier][0] is not everyone or self._names[tier][1] != rows:
            self._names[tier] = everyone, rows, tuple([everyone[user] for user in users.tolist()])
        return self._names[tier][2]


class _Demand(NamedTuple):
    """A tier's users that can be served and need a rate, scaled up to the direction's share of the frame."""

    users: Ints
    user_cell: Ints
    is_voice: Bools
    required_bps: Floats
    queued_bits: Floats
    average_rate_bps: Floats
    cap_w: Floats


@kernel
def _gather(
    backlog: Backlog,
    direction: int,
    share: float,
    serving: Ints,
    silent_until: Ints,
    tick: int,
    cells: Ints,
    place: Ints,
    cell_subchannel_w: Floats,
    mobile_max_w: Floats,
    subchannels: int,
    full_power_w: Floats,
) -> tuple[Ints, Ints, Bools, Floats, Floats, Floats, Floats]:
    users, count = np.empty(serving.size, dtype=np.int64), 0
    for mobile, cell in enumerate(serving):
        if (
            cell >= 0
            and place[cell] >= 0
            and silent_until[mobile] <= tick
            and backlog.required_bps[mobile, direction] > 0
        ):
            users[count] = mobile
            count += 1
    user_cell, is_voice = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.bool_)
    required_bps, queued_bits, average_bps = np.empty(count), np.empty(count), np.empty(count)
    weakest_w = np.full(cells.size, np.inf)
    for user, mobile in enumerate(users[:count]):
        user_cell[user], is_voice[user] = place[serving[mobile]], backlog.is_voice[mobile]
        required_bps[user] = backlog.required_bps[mobile, direction] / share
        average_bps[user] = backlog.average_rate_bps[mobile, direction] / share
        queued_bits[user] = waiting_bits(backlog, mobile, direction)
        weakest_w[user_cell[user]] = min(weakest_w[user_cell[user]], mobile_max_w[mobile])
    cap_w = np.empty((cells.size, subchannels))
    for index, cell in enumerate(cells):
        # An uplink cap of limit / subchannels keeps a mobile within its limit, whatever it is assigned.
        mobile_w = weakest_w[index] if weakest_w[index] < np.inf else _DEFAULT_MOBILE_W
        full_power_w[cell] = mobile_w / subchannels if direction == 1 else cell_subchannel_w[cell]
        for subchannel in range(subchannels):
            cap_w[index, subchannel] = full_power_w[cell]
    return users[:count], user_cell, is_voice, required_bps, queued_bits, average_bps, cap_w


@leaf
def _scatter(
    own_assignment: Ints, own_power_w: Floats, cells: Ints, users: Ints, assignment: Ints, power_w: Floats
) -> None:
    for index, cell in enumerate(cells):
        for subchannel in range(power_w.shape[1]):
            if own_power_w[index, subchannel] > 0:
                assignment[cell, subchannel] = users[own_assignment[index, subchannel]]
                power_w[cell, subchannel] = own_power_w[index, subchannel]


@kernel
def _heard(
    serving: Ints, is_macro: Bools, macro_noise_w: float, femto_noise_w: float, macro_w: Floats, femto_w: Floats
) -> tuple[Floats, Floats]:
    noise_w, heard_w = np.empty(serving.size), np.empty(macro_w.shape)
    for mobile, cell in enumerate(serving):
        noise_w[mobile] = macro_noise_w if cell >= 0 and is_macro[cell] else femto_noise_w
        for subchannel in range(heard_w.shape[1]):
            heard_w[mobile, subchannel] = noise_w[mobile] + macro_w[mobile, subchannel] + femto_w[mobile, subchannel]
    return noise_w, heard_w
