"""The paper's algorithms, with default options, against its figures and exact optima."""

import itertools

import numpy as np
import pytest

import femtonet
from femtonet.experiments.solving import new_caller
from tests.helpers import (
    BLOCKS,
    EXPECTED,
    SMALLS,
    all_strategies,
    plain_rates,
    random_problem,
    stored_problem,
    total_qos,
)

TWO_FORMS = [
    "better-response",
    "regret-matching",
    "cce",
    "cce-penalty",
    "pareto",
    "pareto-global",
    "pareto-penalty",
    "nash-bargaining",
]


def solve(problem, scheduler, seed=1, **options):
    problem = stored_problem(problem) if isinstance(problem, str) else problem
    return femtonet.solve(problem, scheduler, options=options, seed=seed, certify=False)


@pytest.mark.parametrize(
    ("scheduler", "options"),
    [("cce", {}), ("cce", {"updates": "sequential"}), ("cce", {"surplus_cost": 1}), ("regret-matching", {})],
)
def test_example_1_equilibrium(scheduler, options):
    solution = solve("paper-1", scheduler, **options)
    assert solution.form == "paper"
    assert solution.assignment.tolist() == [[1, 0, 0, 0], [3, 3, 2, 3]]
    assert solution.power_w == pytest.approx(stored_problem("paper-1").max_power_w)
    assert solution.rate_bps == pytest.approx([85.8e3, 97.9e3, 123.5e3, 114.2e3], abs=50)


def test_example_2_meets_the_rates_exactly_on_less_power():
    solution = solve("paper-2", "cce")
    assert solution.rate_bps == pytest.approx([225e3, 100e3, 200e3, 150e3], rel=1e-6)
    assert solution.power_w.sum() <= 0.058


def test_example_3_meets_voice_and_the_printed_data_rates():
    assert np.all(solve("paper-3", "cce").rate_bps >= np.array([211, 25, 17, 15, 122, 30]) * 1e3 - 1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_pareto_and_bargaining_on_example_1(seed):
    pareto, bargain = (
        solve("paper-1", "pareto", seed),
        solve("paper-1", "nash-bargaining", seed, disagreement=[0.42, 0.42]),
    )
    assert total_qos(pareto) >= 1.0526
    assert np.prod(bargain.alpha - 0.42) >= 0.0055
    assert bargain.alpha.min() >= 0.42
    assert np.ptp(bargain.alpha) < np.ptp(pareto.alpha)


@pytest.mark.parametrize("name", SMALLS)
def test_exhaustive_finds_the_known_optimum(name):
    assert total_qos(solve(name, "exhaustive")) == pytest.approx(EXPECTED[name]["best_sum_alpha_4_levels"], abs=1e-6)


@pytest.mark.parametrize("form", ["paper", "scalable"])
def test_pareto_is_near_the_optimum_of_small_games(form):
    problems = [random_problem(seed) for seed in range(12)]
    shares = [total_qos(solve(each, "pareto", form=form)) / total_qos(solve(each, "exhaustive")) for each in problems]
    assert np.mean(shares) >= 0.97


def test_algorithm_3_gets_there_sooner_than_3m():
    local, everywhere = (
        np.mean([total_qos(solve("paper-1", name, seed, steps=10_000, starts=1)) for seed in range(60)])
        for name in ("pareto", "pareto-global")
    )
    # An independent implementation averaged 95.1% and 91.5% of the best sum.
    assert (local / 1.06348, everywhere / 1.06348) == pytest.approx((0.951, 0.915), abs=0.02)
    assert local > everywhere


def test_pareto_penalty_minimises_cost_12():
    problem = random_problem(3, (2, 2), 2)

    def cost(assignment, power_w):
        return (
            1e3 * power_w.sum()
            + 5 * np.maximum(problem.required_bps - plain_rates(problem, assignment, power_w), 0).sum() / 1e3
        )

    pairs = itertools.product(*(all_strategies(problem, cell, 3) for cell in range(2)))
    least = min(cost(*map(np.array, zip(*pair, strict=True))) for pair in pairs)
    solution = solve(problem, "pareto-penalty", levels=3)
    assert cost(solution.assignment, solution.power_w) == pytest.approx(least)


def test_beta_favours_a_cell():
    assert solve("paper-1", "pareto", beta=[10, 1]).alpha[0] > solve("paper-1", "pareto").alpha[0] + 0.1


def test_bargaining_from_an_equilibrium_leaves_nobody_worse_off():
    assert np.all(solve("paper-1", "nash-bargaining", disagreement="equilibrium").alpha >= [0.4289, 0.6343])
    assert "disagreement point" in solve("paper-1", "nash-bargaining", disagreement=0.9).notes[0]


@pytest.mark.parametrize("form", ["paper", "scalable"])
def test_better_response(form):
    solution = femtonet.solve(stored_problem("paper-2"), "better-response", options={"form": form})
    assert solution.converged
    assert solution.rate_bps == pytest.approx([225e3, 100e3, 200e3, 150e3], rel=1e-4)
    assert solution.certificate.nash_gain <= 1e-8
    assert "no start that meets every rate" in solve("paper-1", "better-response", form=form).notes[0]


def test_blocks():
    alpha = {
        name: np.array([np.minimum(solve(block, name).alpha, 1) for block in BLOCKS])
        for name in ("pareto", "nash-bargaining", "cce", "regret-matching")
    }
    assert alpha["pareto"].mean() >= 0.90
    assert alpha["nash-bargaining"].min(axis=1).mean() > alpha["pareto"].min(axis=1).mean()
    assert min(alpha["cce"].mean(), alpha["regret-matching"].mean()) > 0.772


@pytest.mark.parametrize("scheduler", TWO_FORMS)
@pytest.mark.parametrize(("form", "direction"), list(itertools.product(["paper", "scalable"], ["downlink", "uplink"])))
def test_voice_comes_first_among_unequal_cells(scheduler, form, direction):
    is_voice = np.array([False, True, False, True])
    gain = np.full((4, 3, 2), 0.05)
    gain[range(4), [0, 1, 1, 2]] = 1
    problem = random_problem(
        0, (1, 2, 1), 2, direction=direction, is_voice=is_voice, gain=gain, required_bps=np.where(is_voice, 1e4, 1e7)
    )
    solution = solve(problem, scheduler, form=form)
    assert solution.form == form
    assert np.all(solution.rate_bps[is_voice] >= 1e4 * (1 - 1e-9))
    assert np.all(solution.rate_bps > 0) or scheduler == "cce-penalty"


@pytest.mark.parametrize("scheduler", [*TWO_FORMS, "exhaustive"])
def test_what_is_too_large_is_refused_with_its_size_and_a_way_out(scheduler):
    with pytest.raises(femtonet.InputError, match=r"10\^540 joint strategies.*Use "):
        solve("block-7mbps-4", scheduler, **({} if scheduler == "exhaustive" else {"form": "paper"}))


@pytest.mark.parametrize(("name", "form", "within"), [("paper-1", "paper", 0.005), ("block-7mbps-4", "scalable", 0.01)])
def test_learners_carry_on_from_the_last_frame(name, form, within):
    """A scalable learner with no news sits out rounds, so its 40 frames hold fewer than 200."""
    problem, options = stored_problem(name), {"form": form, "rounds": 5, "warm_fraction": 1, "memory": 1}
    caller = new_caller("cce", options, 1, [])
    qos = [np.minimum(problem.alpha(caller.call_alone(problem, frame)), 1).mean() for frame in range(40)]
    assert qos[-1] == pytest.approx(
        np.minimum(solve(problem, "cce", form=form, rounds=200).alpha, 1).mean(), abs=within
    )
    assert qos[-1] > qos[0] + 0.01


def test_transmitting_a_draw_varies_while_the_likeliest_does_not():
    def distinct(transmit):
        return len({solve("paper-1", "cce", seed, rounds=20, transmit=transmit).power_w.tobytes() for seed in range(4)})

    assert (distinct("likeliest"), distinct("draw")) == (1, 4)
