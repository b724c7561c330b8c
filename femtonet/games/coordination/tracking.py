"""One cell's control of holders and powers from frame to frame, on a link whose reports are late and coarse.

Link adaptation predicts interference from the past, so an exact optimum that jumps about is worth less than a good
allocation that holds still. Each data user has a water level L, in watts, which rises while the user is short, up to
a ceiling. On a subchannel where a watt has the price q, it bids

    profit = L log(1 + P / floor) - q P,   at   P = L / q - floor,   where   floor = gap heard / gain

The price is 1, plus whatever the neighbours ask for their interference. No cell reads another's rows.
"""

import math
from typing import NamedTuple

import numpy as np

from femtonet.allocation.rates import RateModel
from femtonet.allocation.sorting import rising_order
from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel, leaf
from femtonet.games.game import Lists

_LEVEL_STEP = 0.3
_POWER_STEP = 0.3
_LOYALTY = 1.3  # a subchannel changes hands only for this many times the profit
_FIRST_LEVEL = 0.3  # of the ceiling
_LEAST_LEVEL = 0.03  # of the ceiling, so that a user keeps some surplus where that is cheap
_LEAST_SINR = 0.1  # under this a subchannel falls silent
CALL_SINR = 30.0  # at which a packet fits one block, with room for a fade
CALL_LOYALTY = 3.0
_SHORTFALL_COST = 10.0  # to a call, in nominal levels, of each neper by which the cap leaves it short


class Bidders(NamedTuple):
    """[user] or [user, subchannel]. The last two are carried from frame to frame, and change in place."""

    is_voice: Bools
    is_best_effort: Bools
    call_subchannels: Ints  # how many a call asks for
    target_bps: Floats
    nominal_w: Floats  # the level of a user that is neither urgent nor failing
    ceiling_w: Floats
    heard_w: Floats  # with the noise
    gain: Floats
    price: Floats
    free_w: Floats  # so much power costs nothing
    level_w: Floats
    holds: Bools


class Band(NamedTuple):
    """[cell, subchannel]. The data users' part is carried from frame to frame, and goes on beneath a call."""

    cap_w: Floats
    data_w: Floats
    data_profit: Floats
    holder: Ints
    power_w: Floats
    interference_price: Floats  # what a link loses for each watt that it hears


class _Bid(NamedTuple):
    user: int
    power_w: float
    rate_bps: float
    profit: float


@kernel
def track(members: Lists, model: RateModel, users: Bidders, band: Band, rounds: int) -> None:
    """Fill in the band's holders, powers and interference prices."""
    rate_bps = np.zeros(users.target_bps.size)
    call_bps = model.bandwidth_hz * min(math.log2(1 + CALL_SINR / model.snr_gap), model.max_bits_per_hz)
    for cell in range(len(band.cap_w)):
        own = members.item[cell, : members.size[cell]]
        calls = own[users.is_voice[own]]
        data = own[~users.is_voice[own]]
        places = int(np.count_nonzero(band.cap_w[cell]))
        for user in calls[rising_order(-users.call_subchannels[calls])]:
            needed = math.ceil(users.target_bps[user] / call_bps)
            # What it asks beyond its need must leave a subchannel for each data user.
            asked = min(users.call_subchannels[user], (places - data.size) // calls.size)
            _place_call(users, band, cell, user, max(min(needed, places // calls.size), asked, 1))
        if data.size:
            winner, wanted_w = _auction(model, users, band, cell, data, rate_bps, rounds)
            _move_powers(model, users, band, cell, winner, wanted_w)


@leaf
def _place_call(users: Bidders, band: Band, cell: int, user: int, count: int) -> None:
    """A call comes and goes too fast for a level. It takes the subchannels on which it does least harm."""
    for _ in range(count):
        best = -1
        best_cost = np.inf
        best_w = 0.0
        for subchannel, cap_w in enumerate(band.cap_w[cell]):
            if band.holder[cell, subchannel] >= 0 or cap_w == 0:
                continue
            needed_w = CALL_SINR * users.heard_w[user, subchannel] / users.gain[user, subchannel]
            power_w = min(needed_w, cap_w)
            cost = users.price[user, subchannel] * power_w + band.data_profit[cell, subchannel]
            cost += _SHORTFALL_COST * users.nominal_w[user] * math.log(needed_w / power_w)
            if users.holds[user, subchannel]:
                cost /= CALL_LOYALTY
            if cost < best_cost:
                best = subchannel
                best_cost = cost
                best_w = power_w
        if best >= 0:
            band.holder[cell, best] = user
            band.power_w[cell, best] = best_w
            band.interference_price[cell, best] = users.nominal_w[user] / users.heard_w[user, best]
    for subchannel, holder in enumerate(band.holder[cell]):
        users.holds[user, subchannel] = holder == user


@kernel
def _auction(
    model: RateModel, users: Bidders, band: Band, cell: int, data: Ints, rate_bps: Floats, rounds: int
) -> tuple[Ints, Floats]:
    """[subchannel], the data user that wins it and the power that it wants. After each round the levels move."""
    subchannels = band.cap_w.shape[1]
    winner = np.full(subchannels, -1)
    wanted_w = np.zeros(subchannels)
    carried_bps = np.zeros(subchannels)
    for user in data:
        level_w = users.level_w[user] or _FIRST_LEVEL * users.ceiling_w[user]
        users.level_w[user] = min(level_w, users.ceiling_w[user])
        winner[users.holds[user]] = user
    for _ in range(rounds):
        rate_bps[data] = 0.0
        for subchannel, user in enumerate(winner):
            carried_bps[subchannel] = 0.0
            if user >= 0:
                carried_bps[subchannel] = _bid(model, users, band, cell, subchannel, user).rate_bps
                rate_bps[user] += carried_bps[subchannel]
        for subchannel, holder in enumerate(winner):
            if holder >= 0:
                rate_bps[holder] -= carried_bps[subchannel]
            best = _best_bid(model, users, band, cell, subchannel, data, holder, rate_bps)
            rate_bps[best.user] += best.rate_bps
            winner[subchannel] = best.user
            wanted_w[subchannel] = best.power_w
            band.data_profit[cell, subchannel] = best.profit
            if best.user != holder:
                band.data_w[cell, subchannel] = best.power_w
        for user in data:
            ratio = min(rate_bps[user] / users.target_bps[user], 2.0)
            level_w = users.level_w[user] * math.exp(_LEVEL_STEP * (1 - ratio))
            users.level_w[user] = min(max(level_w, _LEAST_LEVEL * users.ceiling_w[user]), users.ceiling_w[user])
    for user in data:
        users.holds[user] = winner == user
    return winner, wanted_w


@leaf
def _best_bid(
    model: RateModel,
    users: Bidders,
    band: Band,
    cell: int,
    subchannel: int,
    data: Ints,
    holder: int,
    rate_bps: Floats,
) -> _Bid:
    """Users that lack their target without this subchannel come first, then best effort, and then the rest."""
    best = _Bid(-1, 0.0, 0.0, 0.0)
    best_claim = -1, 0.0
    for user in data:
        bid = _bid(model, users, band, cell, subchannel, user)
        if bid.profit <= 0:
            rank = 0
        elif users.is_best_effort[user]:
            rank = 2
        else:
            rank = 3 if rate_bps[user] < users.target_bps[user] else 1
        claim = rank, bid.profit * (_LOYALTY if user == holder else 1.0)
        if claim > best_claim or (claim == best_claim and user == holder):
            best = bid
            best_claim = claim
    return best


@leaf
def _bid(model: RateModel, users: Bidders, band: Band, cell: int, subchannel: int, user: int) -> _Bid:
    """Its rate is 0 beneath a call."""
    w_per_sinr = users.heard_w[user, subchannel] / users.gain[user, subchannel]
    floor_w = model.snr_gap * w_per_sinr
    price = users.price[user, subchannel]
    free_w = users.free_w[user, subchannel] / price
    power_w = max(users.level_w[user] / price - floor_w, free_w)
    power_w = min(power_w, band.cap_w[cell, subchannel], model.max_sinr * w_per_sinr)
    if power_w < max(_LEAST_SINR, model.min_sinr) * w_per_sinr:
        return _Bid(user, 0.0, 0.0, 0.0)
    nats = math.log1p(power_w / floor_w)
    profit = users.level_w[user] * nats - price * max(power_w - free_w, 0.0)
    rate_bps = model.bandwidth_hz * nats / math.log(2) if band.holder[cell, subchannel] < 0 else 0.0
    return _Bid(user, power_w, rate_bps, max(profit, 0.0))


@leaf
def _move_powers(model: RateModel, users: Bidders, band: Band, cell: int, winner: Ints, wanted_w: Floats) -> None:
    """Each power takes a step towards what its holder wants. Its price is -d(profit) / d(heard)."""
    for subchannel, user in enumerate(winner):
        power_w = band.data_w[cell, subchannel]
        power_w = min(power_w + _POWER_STEP * (wanted_w[subchannel] - power_w), band.cap_w[cell, subchannel])
        heard_w = users.heard_w[user, subchannel]
        sinr = power_w * users.gain[user, subchannel] / heard_w
        is_silent = wanted_w[subchannel] == 0 and sinr < _LEAST_SINR
        band.data_w[cell, subchannel] = 0.0 if is_silent else power_w
        if band.holder[cell, subchannel] < 0 and not is_silent:
            band.holder[cell, subchannel] = user
            band.power_w[cell, subchannel] = power_w
            band.interference_price[cell, subchannel] = users.level_w[user] * sinr / (model.snr_gap + sinr) / heard_w
