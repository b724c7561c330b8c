"""The scalable search: small moves, scored incrementally, under a falling temperature."""

import math
from typing import NamedTuple

import numpy as np

from femtonet.arrays import Ints, Keys
from femtonet.compiled import kernel, leaf
from femtonet.games.game import Game, heard_w
from femtonet.games.objectives import BARGAIN, QOS, Objective
from femtonet.games.outcome import Result
from femtonet.games.play import Play, change, evaluate, keep, longest_move, undo
from femtonet.randomness import below, uniform

CONTINUOUS = 0


class Schedule(NamedTuple):
    """Temperature (in units of alpha) and guide fall geometrically. One last stage has neither."""

    stages: int
    temperature: tuple[float, float]
    guide: tuple[float, float]


COLD = Schedule(24, (0.02, 0.0005), (1.0, 0.05))
WARM = Schedule(4, (0.002, 0.0005), (0.3, 0.05))


class Moves(NamedTuple):
    levels: int  # of power, or CONTINUOUS
    reach: float  # the chance that a move takes in one more subchannel, anywhere


def anneal(
    game: Game,
    objective: Objective,
    play: Play,
    cells: Ints,
    movers: Ints,
    moves: Moves,
    schedule: Schedule,
    budget: int,
    prng: Keys,
) -> Result:
    """Move `movers` to improve the total of `cells`, which must disturb no others. It never ends below its start."""
    result = Result(play.holder, play.power_w)
    best_total = evaluate(game, objective, play, cells)
    best = play.holder[cells], play.power_w[cells]
    for stage in range(schedule.stages + 1):
        active = _worth_moving(game, objective, play, cells, movers)
        if active.size == 0:
            result.converged = True
            break
        late = stage / max(schedule.stages - 1, 1)
        temperature, guide = (
            first * (last / first) ** late if stage < schedule.stages else 0.0
            for first, last in (schedule.temperature, schedule.guide)
        )
        if stage == schedule.stages:
            play.holder[cells], play.power_w[cells] = best
        guided, count = objective._replace(guide=guide), max(budget // (schedule.stages + 1), 1)
        evaluate(game, guided, play, cells)
        _run_stage(game, guided, play, active, moves, temperature * objective.scale, count, prng)
        total = evaluate(game, objective, play, cells)
        result.converged = total - best_total < 1e-4 * objective.scale * cells.size
        if total >= best_total:
            best_total, best = total, (play.holder[cells], play.power_w[cells])
        result.iterations += count
        # A mover tells its victims, and each answers with its change in utility.
        result.messages += int(2 * count * game.victims.size[active].sum() / active.size)
        # Keeping the best total takes a centre, to which every cell reports and which answers.
        result.messages += 2 * cells.size
    if evaluate(game, objective, play, cells) < best_total:
        play.holder[cells], play.power_w[cells] = best
    return result


@kernel
def _worth_moving(game: Game, objective: Objective, play: Play, cells: Ints, movers: Ints) -> Ints:
    """Where only QoS counts: the movers that lack some, listed twice, and those that disturb a cell that does."""
    is_lacking = np.zeros(len(play.holder), dtype=np.bool_)
    for cell in cells:
        is_lacking[cell] = objective.kind != QOS and objective.kind != BARGAIN
        for member in range(game.members.size[cell]):
            is_lacking[cell] |= play.ratio[game.members.item[cell, member]] < 1
    active, count = np.empty(2 * movers.size, dtype=np.int64), 0
    for cell in movers:
        disturbs = False
        for index in range(game.victims.size[cell]):
            disturbs |= is_lacking[game.victims.item[cell, index]]
        for _ in range(2 if is_lacking[cell] else int(disturbs)):
            active[count] = cell
            count += 1
    return active[:count]


@leaf
def _run_stage(
    game: Game,
    objective: Objective,
    play: Play,
    cells: Ints,
    moves: Moves,
    temperature: float,
    count: int,
    prng: Keys,
) -> None:
    for _ in range(count):
        need = temperature * math.log(1 - uniform(prng))
        cell, gained = cells[below(prng, cells.size)], 0.0
        for _extra in range(longest_move(game) - 2):
            if moves.reach == 0 or uniform(prng) >= moves.reach:
                break
            gained += _redraw(game, objective, play, cells[below(prng, cells.size)], moves, -np.inf, prng)
        if uniform(prng) < 0.3:
            gained += _swap(game, objective, play, cell, need - gained, prng)
        else:
            gained += _redraw(game, objective, play, cell, moves, need - gained, prng)
        if gained >= need:
            keep(play)
        else:
            undo(play)


@leaf
def _redraw(game: Game, objective: Objective, play: Play, cell: int, moves: Moves, need: float, prng: Keys) -> float:
    """A new holder, a new power, or both, on one subchannel."""
    subchannel = below(prng, play.holder.shape[1])
    user, power_w = play.holder[cell, subchannel], play.power_w[cell, subchannel]
    cap_w, choice = game.cap_w[cell, subchannel], uniform(prng)
    if choice < 0.5 or power_w == 0:
        user = game.members.item[cell, below(prng, game.members.size[cell])]
    if choice > 0.15 or power_w == 0:
        if moves.levels == CONTINUOUS:
            power_w = _continuous_power_w(game, play, cell, subchannel, user, prng)
        else:
            power_w = cap_w * (below(prng, moves.levels) / (moves.levels - 1))
    return change(game, objective, play, cell, subchannel, user, power_w, need)


@leaf
def _continuous_power_w(game: Game, play: Play, cell: int, subchannel: int, user: int, prng: Keys) -> float:
    """Off, or a step from the present power, or anywhere up to the most that the link can use."""
    old_w, choice = play.power_w[cell, subchannel], uniform(prng)
    if old_w > 0 and choice < 0.1:
        return 0.0
    same_link = old_w > 0 and user == play.holder[cell, subchannel]
    noise_w = play.heard_w[cell, subchannel]
    if not same_link:
        noise_w = heard_w(game, play.holder, play.power_w, cell, user, subchannel)
    useful_w = game.model.max_sinr * noise_w / max(game.gain[user, 0, subchannel], 1e-300)
    top_w = float(min(game.cap_w[cell, subchannel], useful_w))
    if same_link and choice < 0.7:
        factor = 1 + 2 * uniform(prng) ** 2
        return float(min(top_w, old_w * factor if choice < 0.4 else old_w / factor))
    return top_w if choice > 0.85 else top_w * uniform(prng) ** 3


@leaf
def _swap(game: Game, objective: Objective, play: Play, cell: int, need: float, prng: Keys) -> float:
    """Two subchannels trade holders, which keeps each user's count."""
    one, other = below(prng, play.holder.shape[1]), below(prng, play.holder.shape[1])
    one_user, other_user = play.holder[cell, one], play.holder[cell, other]
    if one_user == other_user or min(one_user, other_user) < 0:
        return 0.0
    gained = change(game, objective, play, cell, one, other_user, play.power_w[cell, one], -np.inf)
    return gained + change(game, objective, play, cell, other, one_user, play.power_w[cell, other], need - gained)
