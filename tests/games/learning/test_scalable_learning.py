"""The scalable rules, in a game in which best response cycles, and the walk against its exact distribution."""

import itertools

import numpy as np
import pytest

import femtonet
from femtonet.experiments.solving import new_caller
from femtonet.games import objectives
from femtonet.games.certificates.equilibria import gaps
from femtonet.games.certificates.payoffs import Judge
from femtonet.games.game import game_of
from femtonet.games.learning.walk import Walker, walk
from femtonet.games.outcome import Payoff
from femtonet.randomness import new_prng
from tests.helpers import random_problem

PAYOFFS = {
    "cce": Payoff("squared-miss", 0, 2),
    "cce-penalty": Payoff("normalised-penalty", 15, 2),
    "regret-matching": Payoff(levels=2),
}


def matching_pennies():
    """An uplink with two subchannels. Users 0 and 2 are fragile, and users 0 and 3 are loud at the other cell.

    So cell 0 wants user 0 beside user 2, and cell 1 does not. One subchannel is worse hit, which makes the mixed
    equilibrium uneven: going round the four plays in turn is no equilibrium.
    """
    gain = np.zeros((4, 2, 2))
    gain[range(4), [0, 0, 1, 1]] = np.array([3, 1e3, 3, 1e3])[:, None]
    gain[0, 1] = gain[3, 0] = [30, 0.6]
    return femtonet.Problem(
        gain=gain, user_cell=[0, 0, 1, 1], required_bps=2, max_power_w=np.ones((2, 2)), noise_w=1,
        subchannel_bandwidth_hz=1, direction="uplink",
    )  # fmt: skip


def gap(scheduler, plays):
    found = gaps(Judge(matching_pennies(), PAYOFFS[scheduler]), *plays, np.random.default_rng(0))
    return found[scheduler == "regret-matching"]


def plays_of(scheduler, **options):
    caller = new_caller(scheduler, {"levels": 2, "rounds": 4000, **options}, 1, [])
    caller.call_alone(matching_pennies())
    return caller.answer.result.played()


@pytest.mark.parametrize("scheduler", PAYOFFS)
def test_the_rule_reaches_an_equilibrium_that_best_response_and_uniform_play_do_not(scheduler):
    rng = np.random.default_rng(0)
    uniform = rng.integers(2, size=(4000, 2, 2)) + np.array([[0], [2]]), rng.integers(2, size=(4000, 2, 2)) * 1.0
    learnt = gap(scheduler, plays_of(scheduler, form="scalable", pool=64))
    assert learnt < 0.01
    assert min(gap(scheduler, plays_of("best-response")), gap(scheduler, uniform)) > max(0.025, 3 * learnt)


def test_the_walk_visits_strategies_as_multiplicative_weights_would():
    rng, game = np.random.default_rng(1), game_of(random_problem(0, (2,), 2))
    share, weight, temperature = rng.random((2, 2, 2, 3)) * [0, 1, 1], np.array([3.0, 1.0]), 0.8
    walker = Walker(
        np.zeros(2, np.int64), np.zeros(2, np.int64), weight, share.transpose(0, 2, 3, 1).copy(), np.empty((2, 2))
    )
    visits, expected, prng = np.zeros((2, 2, 3, 3)), np.zeros((2, 2, 3, 3)), new_prng(rng)
    objective = objectives.alpha(game)
    for _ in range(20_000):
        walk(game, objective, 0, walker, temperature, 10, prng)
        visits[*walker.holder, *walker.level] += 1
    for index in itertools.product(range(2), range(2), range(3), range(3)):
        ratio = np.zeros((2, 2))
        for subchannel in range(2):
            ratio[index[subchannel]] += share[index[subchannel], :, subchannel, index[2 + subchannel]]
        expected[index] = np.exp(weight @ np.minimum(ratio.min(axis=0), 1) / temperature)
    assert visits / visits.sum() == pytest.approx(expected / expected.sum(), abs=0.01)


def test_the_penalty_learner_shares_out_a_shortfall_that_costs_the_same_whoever_bears_it():
    problem = femtonet.Problem(
        gain=1.0, user_cell=[0, 0], required_bps=16, max_power_w=np.ones((1, 16)), noise_w=1, subchannel_bandwidth_hz=1
    )
    for seed in range(4):
        solution = femtonet.solve(problem, "cce-penalty", options={"rounds": 200}, seed=seed, certify=False)
        assert solution.rate_bps == pytest.approx([8, 8])
