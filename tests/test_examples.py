import numpy as np

from examples import q_learning
from femtonet.rl import CellsEnv
from tests.helpers import IDEAL


def test_q_learning_beats_full_and_random_power_on_unseen_seeds():
    env = CellsEnv(q_learning.SCENARIO, overrides={"duration_s": 0.3, **IDEAL}, **q_learning.OPTIONS)

    def reward(policy):
        rewards = []
        for seed in (1, 2, 3):
            observations = env.reset(seed=seed)[0]
            while env.agents:
                observations, by_cell, *_ = env.step(policy(observations))
                rewards += by_cell.values()
        return np.mean(rewards)

    rng = np.random.default_rng(0)
    full, random = (
        reward(lambda seen: dict.fromkeys(seen, 1)),
        reward(lambda seen: {cell: rng.uniform(-1, 1) for cell in seen}),
    )
    assert reward(q_learning.train(env, episodes=16)) > max(full, random) + 0.03
