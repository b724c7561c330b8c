"""Packet sources: the traffic models' generators, merged in time order."""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from femtonet import randomness
from femtonet.allocation.problem import DIRECTIONS
from femtonet.arrays import Records
from femtonet.deployment.traffic import Packet, Traffic
from femtonet.errors import RunError, raised
from femtonet.simulation.traffic.queues import ARRIVAL, INSTANT_S

_MAX_PACKETS_AT_ONCE = 5_000_000
_NO_PACKETS = np.zeros(0, ARRIVAL)


@dataclass
class _Source:
    user: str
    direction: int
    model_name: str
    packets: Iterator[Packet]
    start_s: float
    is_live: bool = True


class Sources:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._by_user: dict[str, list[_Source]] = {}
        self._next_packets: list[tuple[float, int, float, _Source]] = []
        self._order = itertools.count()

    def start(self, user: str, model_name: str, model: Traffic, now_s: float) -> None:
        self.stop(user)
        self._by_user[user] = [
            _Source(user, index, model_name, self._packets(user, model, index, now_s), now_s) for index in range(2)
        ]
        for source in self._by_user[user]:
            self._pull(source, now_s)

    def stop(self, user: str) -> None:
        for source in self._by_user.pop(user, ()):
            source.is_live = False

    def arrivals(self, end_s: float, row_of: Mapping[str, int]) -> Records:
        """The packets that come before this time, in order."""
        waiting, packets = self._next_packets, []
        while waiting and waiting[0][0] < end_s - INSTANT_S:
            arrival_s, _, bits, source = heapq.heappop(waiting)
            if source.is_live:
                packets.append((row_of[source.user], source.direction, arrival_s, bits))
                self._pull(source, arrival_s)
            if len(packets) > _MAX_PACKETS_AT_ONCE:
                raise RunError(f"the traffic model {source.model_name} of {source.user!r} never gets past {end_s:g} s")
        return np.array(packets, ARRIVAL) if packets else _NO_PACKETS

    def _packets(self, user: str, model: Traffic, direction: int, now_s: float) -> Iterator[Packet]:
        rng = randomness.stream(self._seed, "traffic", user, DIRECTIONS[direction], f"{now_s}")
        yield from model.packets(DIRECTIONS[direction], rng)

    def _pull(self, source: _Source, last_s: float) -> None:
        try:
            packet = next(source.packets, None)
            if packet is None:
                return
            after_s, bits = map(float, packet)
        except Exception as error:
            raise RunError(f"the traffic model {source.model_name} of {source.user!r} {raised(error)}") from error
        if not (source.start_s + after_s >= last_s and 0 <= bits < math.inf):
            raise RunError(
                f"the traffic model {source.model_name} of {source.user!r} gave {packet}; "
                "expected (seconds, bits) in time order, with bits finite and not negative"
            )
        heapq.heappush(self._next_packets, (source.start_s + after_s, next(self._order), bits, source))
