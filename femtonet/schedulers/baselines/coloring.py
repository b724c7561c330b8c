"""Frequency reuse by colouring the interference graph."""

import networkx as nx
import numpy as np
from pydantic import Field

from femtonet.arrays import Bools, frozen
from femtonet.files.schema import Number
from femtonet.games.coordination.graph import conflict_graph
from femtonet.games.game import Game, players
from femtonet.games.outcome import Negotiated
from femtonet.games.search.greedy import full_power
from femtonet.schedulers.admission import Admission
from femtonet.schedulers.built_in import BuiltIn


class Coloring(BuiltIn):
    """Cells that would drown each other get different subchannels; then max-min at full power."""

    min_sir_db: Number = Field(5, description="Cells conflict if one leaves a user of the other under this SIR.")
    rotate: bool = Field(
        True, description="Move the colours on in each frame, so that they get equal shares over time."
    )

    def _answer(self, admission: Admission) -> Negotiated:
        game = admission.game
        allowed = _reuse_pattern(game, conflict_graph(game, self.min_sir_db), admission.context.frame * self.rotate)
        return Negotiated(*full_power(game._replace(cap_w=frozen(game.cap_w * allowed))), 1, 2 * players(game).size)


def _reuse_pattern(game: Game, graph: "nx.Graph[int]", frame: int) -> Bools:
    """[cell, subchannel]. Each colour has its turn, and any cell with no neighbour on a subchannel joins in."""
    allowed = np.zeros(game.cap_w.shape, dtype=np.bool_)
    subchannels = game.cap_w.shape[1]
    colour = nx.greedy_color(graph, "saturation_largest_first")
    for part in nx.connected_components(graph):
        colours = 1 + max(colour[cell] for cell in part)
        turn = (np.arange(subchannels) + frame * subchannels) % colours
        for cell in part:
            allowed[cell] = turn == colour[cell]
    for cell in graph:
        allowed[cell] |= ~allowed[list(graph[cell])].any(axis=0)
    return allowed
