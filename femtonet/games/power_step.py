"""The power step: with the assignment fixed, users with more than their rate are water-filled down to it."""

import numpy as np

from femtonet.allocation.rates import subchannel_rate_bps
from femtonet.allocation.water_filling import SUBCHANNEL, water_fill
from femtonet.arrays import Bools, Floats, Ints, Records
from femtonet.compiled import kernel, leaf
from femtonet.games import objectives
from femtonet.games.game import Game, heard_w, players
from femtonet.games.play import Play, evaluate, new_play

_SETTLED = 1e-9


def power_step(game: Game, holder: Ints, power_w: Floats, rounds: int) -> tuple[Floats, int]:
    """New powers, and the rounds that they took. No user's min(1, ratio) is lower than before.

    First powers only fall, which can harm nobody. If that settles, the users may also move power
    between their subchannels, up to the caps; that result is kept if it is cheaper and harms nobody.
    """
    trimmed_w = power_w.copy()
    taken = _fill_in_turn(game, holder, trimmed_w, np.zeros(game.required_bps.size, dtype=np.bool_), rounds)
    # Power under the SINR floor carries nothing.
    trimmed_w[_evaluated(game, holder, trimmed_w).share == 0] = 0
    if taken > rounds:
        return trimmed_w, rounds
    before = np.minimum(_evaluated(game, holder, trimmed_w).ratio, 1)
    moved_w = trimmed_w.copy()
    taken += min(_fill_in_turn(game, holder, moved_w, before >= 1 - _SETTLED, rounds), rounds)
    harmless = np.all(_evaluated(game, holder, moved_w).ratio >= before - 10 * _SETTLED)
    return moved_w if harmless and moved_w.sum() < trimmed_w.sum() else trimmed_w, taken


def _evaluated(game: Game, holder: Ints, power_w: Floats) -> Play:
    play = new_play(game, holder, power_w)
    evaluate(game, objectives.alpha(game), play, players(game))
    return play


@kernel
def _fill_in_turn(game: Game, holder: Ints, power_w: Floats, is_free: Bools, rounds: int) -> int:
    """Returns the rounds that the powers took to settle, or one too many. A user that `is_free` may raise a power."""
    held = np.empty(holder.shape[1], SUBCHANNEL)
    for round_ in range(rounds):
        settled = True
        for user in range(game.user_cell.size):
            settled &= _fill_user(game, holder, power_w, user, is_free[user], round_ == 0, held)
        if settled:
            return round_ + 1
    return rounds + 1


@leaf
def _fill_user(
    game: Game, holder: Ints, power_w: Floats, user: int, is_free: bool, is_first: bool, held: Records
) -> bool:
    """Returns whether there was nothing to do."""
    cell, count, rate_bps = game.user_cell[user], 0, 0.0
    for subchannel in range(holder.shape[1]):
        if holder[cell, subchannel] == user and (is_free or power_w[cell, subchannel] > 0):
            quality = game.gain[user, 0, subchannel] / heard_w(game, holder, power_w, cell, user, subchannel)
            held[count]["number"], held[count]["sinr_per_w"] = subchannel, quality
            held[count]["cap_w"] = game.cap_w[cell, subchannel] if is_free else power_w[cell, subchannel]
            rate_bps += subchannel_rate_bps(quality * power_w[cell, subchannel], game.model)
            count += 1
    surplus = rate_bps / game.required_bps[user] - 1
    # The first round also takes away power that is wasted above the efficiency cap.
    if not is_first and (abs(surplus) if is_free else surplus) <= _SETTLED:
        return True
    met, moved = water_fill(held[:count], game.required_bps[user], game.model), False
    for each in held[:count]:
        old_w = power_w[cell, each["number"]]
        # A user that is short keeps a link under the SINR floor: it may come alive as interference falls.
        if met or each["power_w"] > 0 or is_free:
            moved |= abs(each["power_w"] - old_w) > 1e-12 * old_w
            power_w[cell, each["number"]] = each["power_w"]
    return not moved
