"""One direction of one frame: the macro tier schedules, which sets the femto tier's caps, and that schedules."""

from collections.abc import Callable

import numpy as np

from femtonet import randomness
from femtonet.allocation.problem import DIRECTIONS, Problem, assemble
from femtonet.allocation.rates import Links, interference_w
from femtonet.arrays import Floats, Ints
from femtonet.schedulers.calling import Caller
from femtonet.schedulers.interface import Scheduler, positions, take_rows
from femtonet.simulation.channel.channel import Gains
from femtonet.simulation.mac.demand import Demand, demand_on
from femtonet.simulation.mac.protection import protect
from femtonet.simulation.mac.transmission import FEMTO, MACRO, Transmission, receive, send, silence
from femtonet.simulation.mac.weak_links import WeakLinks, own_tier_bound_w
from femtonet.simulation.network import Network
from femtonet.units import TICKS_PER_S, from_dbm


class Tiers:
    """The two schedulers of one direction."""

    def __init__(self, network: Network, direction: int) -> None:
        settings, radio = network.settings, network.settings.radio
        self._network, self._direction, self._uplink = network, direction, direction == 1
        self._model, self._subchannels = radio.rate_model(), radio.subchannels
        self._noise_w = (
            radio.noise_w(radio.macrocell_noise_figure_db if self._uplink else radio.mobile_noise_figure_db),
            radio.noise_w(radio.femtocell_noise_figure_db if self._uplink else radio.mobile_noise_figure_db),
        )
        limit_dbm = settings.macro.uplink_limit_dbm if self._uplink else settings.macro.downlink_limit_dbm
        self._limit_w = from_dbm(limit_dbm) if settings.macro.protection else None
        self._callers: list[tuple[Scheduler, Caller] | None] = [None, None]
        self._names: list[tuple[tuple[str, ...], bytes, tuple[str, ...]]] = [((), b"", ())] * 2
        self._last: tuple[tuple[str, ...], Transmission] = (), silence(0, 0, self._subchannels)
        self.femto_problem: Problem | None = None
        self.scheduler_s = 0.0

    def transmit(self, frame: int, tick: int, actual: Gains, reported: Gains) -> tuple[Transmission, Floats, Floats]:
        """Returns what is sent, the SINR of each [cell, subchannel], and each mobile's rate over the whole frame."""
        network, uplink, cells = self._network, self._uplink, self._network.cells
        sent = silence(len(cells.names), len(network.mobiles.specs), self._subchannels)
        self.femto_problem, self.scheduler_s = None, 0.0
        macro, femto = (demand_on(network, tier, self._direction, tick, sent.full_power_w) for tier in (MACRO, FEMTO))
        self._schedule(MACRO, macro, frame, tick, reported, self._expected_from_femto(), sent)
        weak = WeakLinks(network, actual, uplink, sent) if actual.weak.size else None
        if self._limit_w is not None and macro.users.size and femto.users.size:
            gains, assignment = reported, sent.assignment
            if weak and reported is actual and not uplink:
                gains, assignment = weak.to_macro_users()
            protect(
                gains,
                uplink,
                assignment,
                sent.power_w[MACRO],
                cells.tiers[MACRO].cells,
                cells.tiers[FEMTO].place,
                femto.users,
                femto.user_cell,
                self._limit_w,
                femto.cap_w,
            )
        weak_macro_w = weak.from_macro_w() if weak else 0.0

        def from_macro_w() -> Floats:
            return interference_w(reported.links, uplink, sent.assignment, sent.power_w[MACRO]) + weak_macro_w

        self._schedule(FEMTO, femto, frame, tick, reported, from_macro_w, sent)
        if weak:
            sent.interference_w[MACRO], sent.interference_w[FEMTO] = weak_macro_w, weak.from_femto_w()
        serving = network.attachment.rows.serving
        sinr, rate_bps = receive(sent, actual.links, uplink, serving, cells.is_macro, self._noise_w, self._model)
        self._last = network.mobiles.names, sent
        return sent, sinr, rate_bps * network.shares[self._direction]

    def _expected_from_femto(self) -> Callable[[], Floats]:
        """What the macro tier plans against: the limit if there is one, else what it heard last frame."""
        names, limit_w, (last_names, last_sent) = self._network.mobiles.names, self._limit_w, self._last
        if limit_w is not None and self._network.cells.tiers[FEMTO].cells.size:
            return lambda: np.full((len(names), self._subchannels), limit_w)
        return lambda: take_rows(last_sent.interference_w[FEMTO], positions(names, last_names), 0)

    def _schedule(
        self,
        tier: int,
        demand: Demand,
        frame: int,
        tick: int,
        gains: Gains,
        outside_w: Callable[[], Floats],
        sent: Transmission,
    ) -> None:
        cells, users = self._network.cells.tiers[tier], demand.users
        sent.cap_w[cells.cells] = demand.cap_w
        if users.size == 0:
            return
        weak_w = own_tier_bound_w(gains, self._uplink, cells.cells, demand) if gains.weak.size else 0.0

        def channel() -> tuple[Links, Floats]:
            gain = gains.links.gain[users]
            gain = gain.repeat(self._subchannels, axis=2) if gain.shape[2] == 1 else gain
            # Links to cells of the other tier become unused.
            return Links(cells.place[gains.links.cell[users]], gain), outside_w()[users] + weak_w

        problem = assemble(
            DIRECTIONS[self._direction],
            demand.user_cell,
            demand.required_bps,
            demand.is_voice,
            demand.cap_w,
            self._noise_w[tier],
            self._model,
            channel,
        )
        caller, names = self._caller(tier), self._user_names(tier, users)
        allocation = caller.call(
            problem, frame, tick / TICKS_PER_S, names, cells.names, demand.queued_bits, demand.average_rate_bps
        )
        send(sent, tier, cells.cells, users, allocation.assignment, allocation.power_w)
        if tier == FEMTO:
            self.femto_problem, self.scheduler_s = problem, caller.elapsed_s

    def _caller(self, tier: int) -> Caller:
        name, scheduler = self._network.schedulers[tier]
        known = self._callers[tier]
        if known is None or known[0] is not scheduler:
            labels = {"scheduler": name, "tier": ("macro", "femto")[tier], "direction": DIRECTIONS[self._direction]}
            rng = randomness.stream(self._network.settings.seed, "scheduler", labels["tier"], labels["direction"])
            known = self._callers[tier] = scheduler, Caller(name, scheduler, rng, self._network.log.bind(**labels))
        return known[1]

    def _user_names(self, tier: int, users: Ints) -> tuple[str, ...]:
        everyone, rows = self._network.mobiles.names, users.tobytes()
        if self._names[tier][0] is not everyone or self._names[tier][1] != rows:
            self._names[tier] = everyone, rows, tuple([everyone[user] for user in users.tolist()])
        return self._names[tier][2]
