"""A problem laid out for the kernels: who belongs to which cell, and which cells hear each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from femtonet.allocation.problem import Problem, links_of, model_of
from femtonet.allocation.rates import RateModel, subchannel_rate_bps
from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel, leaf


class Lists(NamedTuple):
    """A list for each cell, padded to one length."""

    size: Ints  # [cell]
    item: Ints  # [cell, index]


class Game(NamedTuple):
    uplink: bool
    model: RateModel
    members: Lists  # the users of each cell
    victims: Lists  # the cells that this one disturbs
    sources: Lists  # the cells that disturb this one
    user_cell: Ints
    required_bps: Floats
    is_voice: Bools
    cap_w: Floats
    floor_w: Floats  # [user, subchannel], noise and outside interference
    gain: Floats  # [user, link, subchannel]
    link_to: NDArray[np.int16]  # [user, cell], -1 where there is no link


def game_of(problem: Problem) -> Game:
    links, cells = links_of(problem), len(problem.max_power_w)
    link_to, disturbs = _index_links(links.cell, cells)
    disturbs = disturbs if problem.direction == "uplink" else disturbs.T.copy()
    has_users = np.bincount(problem.user_cell, minlength=cells) > 0
    disturbs &= has_users & has_users[:, None]
    return Game(
        problem.direction == "uplink",
        model_of(problem),
        _lists(problem.user_cell == np.arange(cells)[:, None]),
        _lists(disturbs),
        _lists(disturbs.T.copy()),
        problem.user_cell,
        problem.required_bps,
        problem.is_voice,
        problem.max_power_w,
        problem.noise_w + problem.interference_w,
        links.gain,
        link_to,
    )


def without_faint_pairs(game: Game, threshold: float) -> Game:
    """Count a source as noise, at its full power, where it adds less than `threshold` of the noise.

    Rates in the smaller game are never above the true ones.
    """
    floor_w, disturbs = _fold_faint_pairs(game, threshold)
    return game._replace(floor_w=floor_w, victims=_lists(disturbs), sources=_lists(disturbs.T.copy()))


def players(game: Game) -> Ints:
    """The cells that have users."""
    return np.flatnonzero(game.members.size)


def first_members(game: Game) -> Ints:
    """[cell, 1], a holder to start from; -1 in a cell with no users."""
    return np.where(game.members.size > 0, game.members.item[:, 0], -1)[:, None]


def announcements(game: Game) -> int:
    """The messages that it takes for every cell to tell its strategy to the cells that it disturbs."""
    return int(game.victims.size.sum())


def listed(lists: Lists, cell: int) -> Ints:
    return lists.item[cell, : lists.size[cell]]


@leaf
def cross_gain(game: Game, from_cell: int, from_user: int, to_cell: int, to_user: int, subchannel: int) -> float:
    """The gain from one link's transmitter to another link's receiver."""
    user, cell = (from_user, to_cell) if game.uplink else (to_user, from_cell)
    link = game.link_to[user, cell]
    return float(game.gain[user, link, subchannel]) if link >= 0 else 0.0


@leaf
def heard_w(game: Game, holder: Ints, power_w: Floats, cell: int, user: int, subchannel: int) -> float:
    """Noise and interference on one user's link."""
    total_w = float(game.floor_w[user, subchannel])
    for index in range(game.sources.size[cell]):
        source = game.sources.item[cell, index]
        if power_w[source, subchannel] > 0:
            gain = cross_gain(game, source, holder[source, subchannel], cell, user, subchannel)
            total_w += power_w[source, subchannel] * gain
    return total_w


@leaf
def share(game: Game, user: int, subchannel: int, power_w: float, noise_w: float) -> float:
    """The fraction of a user's required rate that one subchannel carries."""
    sinr = power_w * game.gain[user, 0, subchannel] / noise_w
    return float(subchannel_rate_bps(sinr, game.model) / game.required_bps[user])


@kernel
def sinr_per_w(game: Game, holder: Ints, power_w: Floats, cell: int) -> Floats:
    """[member, subchannel], the SINR that one watt buys against the other cells' present play."""
    quality = np.empty((game.members.size[cell], holder.shape[1]))
    for member in range(len(quality)):
        user = game.members.item[cell, member]
        for subchannel in range(holder.shape[1]):
            noise_w = heard_w(game, holder, power_w, cell, user, subchannel)
            quality[member, subchannel] = game.gain[user, 0, subchannel] / noise_w
    return quality


@kernel
def _index_links(link_cell: Ints, cells: int) -> tuple[NDArray[np.int16], Bools]:
    link_to = np.full((len(link_cell), cells), -1, dtype=np.int16)
    linked = np.zeros((cells, cells), dtype=np.bool_)
    for user in range(len(link_cell)):
        for link in range(1, link_cell.shape[1]):
            if link_cell[user, link] >= 0:
                link_to[user, link_cell[user, link]] = link
                linked[link_cell[user, 0], link_cell[user, link]] = True
    return link_to, linked


def _lists(matrix: Bools) -> Lists:
    rows, columns = np.nonzero(matrix)
    counts = np.bincount(rows, minlength=len(matrix))
    item = np.zeros((len(matrix), counts.max(initial=1)), dtype=np.int64)
    item[rows, np.arange(rows.size) - (counts.cumsum() - counts)[rows]] = columns
    return Lists(counts, item)


@kernel
def _fold_faint_pairs(game: Game, threshold: float) -> tuple[Floats, Bools]:
    cells, subchannels = game.cap_w.shape
    floor_w = game.floor_w.copy()
    disturbs = np.zeros((cells, cells), dtype=np.bool_)
    worst_w = np.empty((game.members.item.shape[1], subchannels))
    for victim in range(cells):
        for index in range(game.sources.size[victim]):
            source = game.sources.item[victim, index]
            disturbs[source, victim] = _worst_case(game, source, victim, worst_w) >= threshold
            if not disturbs[source, victim]:
                for member in range(game.members.size[victim]):
                    for subchannel in range(subchannels):
                        floor_w[game.members.item[victim, member], subchannel] += worst_w[member, subchannel]
    return floor_w, disturbs


@leaf
def _worst_case(game: Game, source: int, victim: int, worst_w: Floats) -> float:
    """Fill in the most that each of the victim's members can hear; return its largest mean over the noise."""
    strength, subchannels = 0.0, worst_w.shape[1]
    for member in range(game.members.size[victim]):
        user, over_noise = game.members.item[victim, member], 0.0
        for subchannel in range(subchannels):
            gain = 0.0
            for sender in range(game.members.size[source] if game.uplink else 1):
                gain = max(gain, cross_gain(game, source, game.members.item[source, sender], victim, user, subchannel))
            worst_w[member, subchannel] = game.cap_w[source, subchannel] * gain
            over_noise += worst_w[member, subchannel] / game.floor_w[user, subchannel]
        strength = max(strength, over_noise / subchannels)
    return strength
