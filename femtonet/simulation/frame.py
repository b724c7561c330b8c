"""One frame: move, measure, attach, queue, schedule, transmit, account."""

import numpy as np

from femtonet.allocation.problem import DIRECTIONS
from femtonet.logs.blocks import Block, Labels
from femtonet.logs.schema import TABLES
from femtonet.simulation.channel.channel import Gains
from femtonet.simulation.mac import log_rows
from femtonet.simulation.mac.power_supply import STATES, PowerSupply
from femtonet.simulation.mac.scheduling import Tiers
from femtonet.simulation.network import Network
from femtonet.simulation.traffic.queues import REQUIRED_BPS
from femtonet.units import TICKS_PER_S

Blocks = dict[str, list[Block]]

# Without per-subchannel logs, a few frames are still kept in detail for the report's map.
_SNAPSHOTS = 12


class FrameRunner:
    def __init__(self, network: Network, frame_s: float, frames: int) -> None:
        self._network, self._frame_s = network, frame_s
        self._supply = PowerSupply(network, frame_s)
        self._detail_every = 1 if network.settings.logs.subchannels else max(-(-frames // _SNAPSHOTS), min(frames, 10))
        self.tiers = Tiers(network, 0), Tiers(network, 1)

    def run(self, frame: int, tick: int) -> Blocks:
        """Returns the frame's rows for each log table."""
        network, now_s = self._network, tick / TICKS_PER_S
        network.movement.advance(now_s)
        network.measure(tick)
        network.attachment.update()
        load = network.settings.load.at(now_s) if network.settings.load else 1.0
        network.queues.admit(network.sources.arrived(now_s, network.mobiles.row), now_s, load)
        self._supply.update()
        actual, reported = network.channel.gains(network.cells, network.movement.rows, frame)

        blocks: Blocks = {table: [] for table in TABLES}
        failed = []
        for direction, share in enumerate(network.shares):
            if share > 0:
                failed += self._run_direction(frame, tick, direction, actual, reported, blocks)
        for row in failed:
            network.attachment.lose(row, "low SINR")
        backlog = network.queues.rows
        if np.count_nonzero(backlog.leaves_when_done):
            done = np.flatnonzero(backlog.leaves_when_done & ~backlog.queued_bits.any(axis=1))
            for name in [network.mobiles.names[row] for row in done]:
                network.remove_mobile(name)
        return blocks

    def _run_direction(
        self, frame: int, tick: int, direction: int, actual: Gains, reported: Gains, blocks: Blocks
    ) -> list[int]:
        network, cells, supply = self._network, self._network.cells, self._supply
        share, serving = network.shares[direction], network.attachment.rows.serving
        sent, sinr, rate_bps = self.tiers[direction].transmit(frame, tick, actual, reported)
        totals, files = network.queues.serve(direction, rate_bps, tick / TICKS_PER_S)
        for row, bits, duration_s in files.tolist():
            user = network.mobiles.names[int(row)]
            network.log.info(
                "file-complete", user=user, direction=DIRECTIONS[direction], bits=bits, duration_s=duration_s
            )

        backlog, position_m = network.queues.rows, network.movement.rows.position_m
        required_bps = backlog.needs[:, direction, REQUIRED_BPS]
        is_paused = network.attachment.rows.silent_until > tick
        users = log_rows.user_rows(
            sent,
            sinr,
            rate_bps,
            actual.links.gain,
            totals,
            required_bps,
            backlog.is_voice,
            serving,
            is_paused,
            cells.is_macro,
            position_m,
        )
        idle_s, radiating_s = self._frame_s * share / sum(network.shares), self._frame_s * share * (direction == 0)
        by_cell = log_rows.cell_rows(
            sent.power_w,
            users,
            serving,
            backlog.is_voice,
            cells.present,
            cells.is_macro,
            supply.state,
            supply.idle_w,
            supply.slope,
            idle_s,
            radiating_s,
        )
        labels: Labels = {
            "user": network.mobiles.names,
            "traffic": network.mobiles.traffic_names,
            "cell": cells.names,
            "tier": log_rows.TIERS,
            "service": log_rows.SERVICES,
            "state": STATES,
        }
        blocks["users"].append(Block(frame, direction, users, labels))
        blocks["cells"].append(Block(frame, direction, by_cell, labels))
        blocks["timing"].append(Block(frame, direction, np.array([[self.tiers[direction].scheduler_s]]), labels))
        if frame % self._detail_every == self._detail_every // 2:
            blocks["subchannels"].append(Block(frame, direction, log_rows.subchannel_rows(sent, sinr), labels))
        return network.link_monitor.observe(direction, users[log_rows.REQUIRED_BPS], rate_bps, users[log_rows.SINR_DB])
