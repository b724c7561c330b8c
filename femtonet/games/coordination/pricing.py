"""Interference pricing: a fast way to a good region for the most QoS on the least power.

Each user has a weight, the Lagrange multiplier of its rate. Given the weights, every link pays for its
power and for the weighted rate that it takes from others, and picks the holder and power that profit
most. The weights then shift towards the users that are behind.
"""

import math
from typing import NamedTuple

import numpy as np

from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel, leaf
from femtonet.games.game import Game, hear, share, sum_over_gains

FIRST_WEIGHT = 0.3
_POWER_PRICE = 1e-6  # of a subchannel at the mean cap, in units of alpha
_MIN_WEIGHT = 1e-15
_CALL_MARGIN = 2.0
_MIN_SLACK = 1e-3


class Pace(NamedTuple):
    """Each pair falls geometrically over the rounds."""

    weight_step: tuple[float, float]
    power_step: tuple[float, float]  # how far a power moves towards its best response
    headroom: float  # the multiple of its rate at which a user's weight stops growing


COLD_PACE = Pace((0.4, 0.15), (1.0, 0.2), 1.0)
WARM_PACE = Pace((0.7, 0.3), (1.0, 0.5), 1.2)


class Market(NamedTuple):
    holder: Ints
    power_w: Floats
    weight: Floats  # [user]
    toll: Floats  # [cell, subchannel], what a link loses for each watt that it hears
    ratio: Floats  # [user]


class Quote(NamedTuple):
    """[member, subchannel], what one cell faces in its turn."""

    heard_w: Floats
    price: Floats  # of a watt: the power itself, and the tolls of those that hear it


def open_market(game: Game, holder: Ints, power_w: Floats, weight: Floats) -> Market:
    """It works on the given arrays in place."""
    return Market(holder, power_w, weight, np.zeros(power_w.shape), np.zeros(weight.size))


@kernel
def trade(game: Game, market: Market, cells: Ints, may_move: Bools, pace: Pace, rounds: int, fairness: float) -> None:
    """Cells that may not move only set their tolls. `fairness` is c in log(c + alpha), or 0 for the plain sum."""
    power_price, quote = _POWER_PRICE / game.cap_w.mean(), new_quote(game)
    for round_ in range(rounds):
        late = round_ / rounds
        weight_step = pace.weight_step[0] * (pace.weight_step[1] / pace.weight_step[0]) ** late
        power_step = pace.power_step[0] * (pace.power_step[1] / pace.power_step[0]) ** late
        for cell in cells:
            for member in range(game.members.size[cell]):
                market.ratio[game.members.item[cell, member]] = 0.0
            ask(game, market, cell, power_price, quote)
            # Nobody moves before the first tolls are known.
            step = power_step if round_ and may_move[cell] else 0.0
            for subchannel in range(market.holder.shape[1]):
                user = market.holder[cell, subchannel]
                if user >= 0 and game.is_voice[user] and market.power_w[cell, subchannel] > 0:
                    _keep_call(game, market, quote, cell, subchannel, step)
                else:
                    bid(game, market, quote, cell, subchannel, step, 1.0)
            _reweigh(game, market, cell, weight_step, pace.headroom, fairness)


@kernel
def new_quote(game: Game) -> Quote:
    shape = game.members.item.shape[1], game.cap_w.shape[1]
    return Quote(np.empty(shape), np.empty(shape))


@leaf
def ask(game: Game, market: Market, cell: int, power_price: float, quote: Quote) -> None:
    """Fill in the quote."""
    hear(game, market.holder, market.power_w, cell, quote.heard_w)
    sum_over_gains(game, game.victims, game.uplink, market.holder, market.toll, cell, quote.price)
    for member in range(game.members.size[cell]):
        for subchannel in range(game.cap_w.shape[1]):
            quote.price[member, subchannel] += power_price


@leaf
def bid(game: Game, market: Market, quote: Quote, cell: int, subchannel: int, step: float, loyalty: float) -> float:
    """Move one link towards its best response, and return its profit. The holder's counts `loyalty` times."""
    model, cap_w = game.model, game.cap_w[cell, subchannel]
    best_profit, best_user, best_w, best_noise_w, best_price = -np.inf, -1, 0.0, 1.0, 0.0
    for member in range(game.members.size[cell]):
        user = game.members.item[cell, member]
        if game.is_voice[user] or (step == 0 and user != market.holder[cell, subchannel]):
            continue
        noise_w, price = quote.heard_w[member, subchannel], quote.price[member, subchannel]
        per_sinr_w = noise_w / max(game.gain[user, 0, subchannel], 1e-200)
        sinr = min(_worth(game, market, user) / (price * per_sinr_w) - model.snr_gap, model.max_sinr)
        sent_w = min(max(sinr, model.min_sinr) * per_sinr_w * (1 + 1e-9), cap_w) if sinr > 0 else 0.0
        profit = market.weight[user] * min(share(game, user, subchannel, sent_w, noise_w), 1.0) - price * sent_w
        profit *= loyalty if user == market.holder[cell, subchannel] else 1.0
        if profit > best_profit:
            best_profit, best_user, best_w, best_noise_w, best_price = profit, user, sent_w, noise_w, price
    market.toll[cell, subchannel] = 0.0
    if best_user < 0:
        return 0.0
    sent_w = market.power_w[cell, subchannel]
    sent_w += step * ((best_w if best_profit > 0 else 0.0) - sent_w)
    market.holder[cell, subchannel], market.power_w[cell, subchannel] = best_user, sent_w
    market.ratio[best_user] += share(game, best_user, subchannel, sent_w, best_noise_w)
    gain = game.gain[best_user, 0, subchannel]
    marginal = _worth(game, market, best_user) * gain / (model.snr_gap * best_noise_w + sent_w * gain)
    if model.max_sinr * best_noise_w < cap_w * gain:
        # A link with power in hand answers interference with more power, so it loses only what that costs.
        marginal = min(marginal, best_price)
    market.toll[cell, subchannel] = marginal * sent_w / best_noise_w
    return max(best_profit, 0.0)


@leaf
def _keep_call(game: Game, market: Market, quote: Quote, cell: int, subchannel: int, step: float) -> None:
    """A call is all or nothing, which prices handle badly. It keeps its subchannel, at the power that it needs."""
    model, user, cap_w = game.model, market.holder[cell, subchannel], game.cap_w[cell, subchannel]
    member = 0
    while game.members.item[cell, member] != user:
        member += 1
    noise_w, price = quote.heard_w[member, subchannel], quote.price[member, subchannel]
    sinr = model.snr_gap * (np.exp2(min(game.required_bps[user] / model.bandwidth_hz, 60.0)) - 1)
    needed_w = _CALL_MARGIN * max(sinr, model.min_sinr) * noise_w / max(game.gain[user, 0, subchannel], 1e-200)
    if step > 0:
        market.power_w[cell, subchannel] = min(needed_w, cap_w)
    market.toll[cell, subchannel] = price * market.power_w[cell, subchannel] / noise_w


@leaf
def _worth(game: Game, market: Market, user: int) -> float:
    """Of one nat a second and hertz."""
    return float(market.weight[user] * game.model.bandwidth_hz / (game.required_bps[user] * math.log(2)))


@leaf
def _reweigh(game: Game, market: Market, cell: int, step: float, headroom: float, fairness: float) -> None:
    """Exponentiated gradient. The data users' weights, and a slack for a satisfied cell, share one budget."""
    before, after, alpha = 0.0, 0.0, 1.0
    for member in range(game.members.size[cell]):
        user = game.members.item[cell, member]
        if not game.is_voice[user]:
            before, alpha = before + market.weight[user], min(alpha, market.ratio[user])
            growth = math.exp(step * (1 - min(market.ratio[user] / headroom, 2.0)))
            market.weight[user] = max(market.weight[user] * growth, _MIN_WEIGHT)
            after += market.weight[user]
    budget = 1 / (max(fairness, 0.1) + alpha) if fairness else 1.0
    for member in range(game.members.size[cell]):
        if not game.is_voice[game.members.item[cell, member]]:
            market.weight[game.members.item[cell, member]] *= budget / (after + max(budget - before, _MIN_SLACK))
