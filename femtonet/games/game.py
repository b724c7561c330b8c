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
    links = links_of(problem)
    members = members_of(problem)
    cells = members.size.size
    link_to = np.full((len(links.cell), cells), -1, dtype=np.int16)
    room = np.minimum(members.size * links.cell.shape[1], cells)
    linked = _index_links(links.cell, members, room, link_to)
    is_uplink = problem.direction == "uplink"
    linked_from = transposed(linked)
    return Game(
        is_uplink,
        model_of(problem),
        members,
        *((linked, linked_from) if is_uplink else (linked_from, linked)),
        problem.user_cell,
        problem.required_bps,
        problem.is_voice,
        problem.max_power_w,
        problem.noise_w + problem.interference_w,
        links.gain,
        link_to,
    )


def members_of(problem: Problem) -> Lists:
    return _members(problem.user_cell, len(problem.max_power_w))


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
def gain_to(game: Game, user: int, cell: int, subchannel: int) -> float:
    """Between a user and another cell than its own."""
    link = game.link_to[user, cell]
    return float(game.gain[user, link, subchannel]) if link >= 0 else 0.0


@leaf
def cross_gain(game: Game, from_cell: int, from_user: int, to_cell: int, to_user: int, subchannel: int) -> float:
    """The gain from one link's transmitter to another link's receiver."""
    user, cell = (from_user, to_cell) if game.uplink else (to_user, from_cell)
    return gain_to(game, user, cell, subchannel)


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


@leaf
def hear(game: Game, holder: Ints, power_w: Floats, cell: int, total_w: Floats) -> None:
    """Fill in `heard_w` for all of a cell's [member, subchannel] at once, which is several times faster."""
    sum_over_gains(game, game.sources, not game.uplink, holder, power_w, cell, total_w)
    for member in range(game.members.size[cell]):
        user = game.members.item[cell, member]
        for subchannel in range(holder.shape[1]):
            total_w[member, subchannel] += game.floor_w[user, subchannel]


@leaf
def sum_over_gains(
    game: Game, others: Lists, at_members: bool, holder: Ints, amount: Floats, cell: int, total: Floats
) -> None:
    """Fill in [member, subchannel] with the sum of the other cells' `amount`, each times a gain.

    The gain is between the member and the other cell if `at_members`, else between the cell and the other's holder.
    """
    members = game.members.size[cell]
    subchannels = holder.shape[1]
    for member in range(members):
        user = game.members.item[cell, member]
        is_as_first = member > 0 and not at_members
        for subchannel in range(subchannels):
            total[member, subchannel] = total[0, subchannel] if is_as_first else 0.0
        for other in others.item[cell, : 0 if is_as_first else others.size[cell]]:
            link = game.link_to[user, other]
            if not at_members:
                for subchannel in range(subchannels):
                    if amount[other, subchannel] > 0:
                        gain = gain_to(game, holder[other, subchannel], cell, subchannel)
                        total[member, subchannel] += amount[other, subchannel] * gain
            elif link >= 0:
                for subchannel in range(subchannels):
                    total[member, subchannel] += amount[other, subchannel] * game.gain[user, link, subchannel]


@kernel
def sinr_per_w(game: Game, holder: Ints, power_w: Floats, cell: int) -> Floats:
    """[member, subchannel], the SINR that one watt buys against the other cells' present play."""
    quality = np.empty((game.members.size[cell], holder.shape[1]))
    hear(game, holder, power_w, cell, quality)
    for member in range(len(quality)):
        user = game.members.item[cell, member]
        for subchannel in range(holder.shape[1]):
            quality[member, subchannel] = game.gain[user, 0, subchannel] / quality[member, subchannel]
    return quality


@kernel
def transposed(lists: Lists) -> Lists:
    """For each cell, the cells that list it, in rising order."""
    size = np.zeros_like(lists.size)
    for cell in range(size.size):
        for other in lists.item[cell, : lists.size[cell]]:
            size[other] += 1
    result = _with_room(size)
    for cell in range(size.size):
        for other in lists.item[cell, : lists.size[cell]]:
            append(result, other, cell)
    return result


@leaf
def append(lists: Lists, cell: int, item: int) -> None:
    lists.item[cell, lists.size[cell]] = item
    lists.size[cell] += 1


@kernel
def _with_room(room: Ints) -> Lists:
    """Empty lists."""
    width = 1
    for each in room:
        width = max(width, each)
    return Lists(np.zeros(room.size, np.int64), np.zeros((room.size, width), np.int64))


@kernel
def _members(user_cell: Ints, cells: int) -> Lists:
    size = np.zeros(cells, np.int64)
    for cell in user_cell:
        size[cell] += 1
    members = _with_room(size)
    for user, cell in enumerate(user_cell):
        append(members, cell, user)
    return members


@kernel
def _index_links(link_cell: Ints, members: Lists, room: Ints, link_to: NDArray[np.int16]) -> Lists:
    """Fill in `Game.link_to`. Returns, for each cell, the other cells with users to which its own users have links."""
    cells = members.size.size
    links = link_cell.shape[1]
    linked = _with_room(room)
    listed_until = np.zeros(cells, np.int64)  # one more than the last cell that listed it
    for cell in range(cells):
        for user in members.item[cell, : members.size[cell]]:
            for link in range(1, links):
                other = link_cell[user, link]
                if other >= 0:
                    link_to[user, other] = link
                    if members.size[other] and listed_until[other] <= cell:
                        listed_until[other] = cell + 1
                        append(linked, cell, other)
    return transposed(transposed(linked))
