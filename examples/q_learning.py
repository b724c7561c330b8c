"""Tabular Q-learning of femtocell power, in the manner of Galindo-Serrano and Giupponi (2010), in plain NumPy.

Each femtocell sees a few bits about itself, picks one of a few powers, and is rewarded for its own users' QoS, less
its power and the harm to macro users. The cells fill in one table together.

    python examples/q_learning.py [EPISODES]
"""

import sys

import numpy as np

import femtonet
from femtonet.rl import CellsEnv

SCENARIO = "apartment-block"
OPTIONS = {"reward": "qos", "power_weight": 0.3, "harm_weight": 0.002, "hold_frames": 2}
POWERS = np.linspace(-0.5, 1, 6)  # 30 dB under the cap, up to the cap
LOAD_EDGES, SINR_EDGES = [0.25, 0.5, 0.75], [0.1, 0.25, 0.4]
DISCOUNT, EXPLORATION, EPISODES = 0.5, 0.2, 40


def states(observations):
    """For each cell: how loaded it is, how well its worst user hears it, and whether a macro user would hear it."""
    load, _, _, sinr = np.array([seen["cells"] for seen in observations.values()]).T
    harms = np.array([seen["subbands"][0, 3] > 0 for seen in observations.values()])
    return np.digitize(load, LOAD_EDGES), np.digitize(sinr, SINR_EDGES), harms.astype(int)


def train(env, episodes, seed=0):
    rng = np.random.default_rng(seed)
    table = np.zeros((len(LOAD_EDGES) + 1, len(SINR_EDGES) + 1, 2, POWERS.size))
    visits = np.zeros_like(table)
    for episode in range(episodes):
        state = states(env.reset(seed=1000 + episode)[0])
        while env.agents:
            explores = rng.random(len(env.agents)) < max(EXPLORATION, 1 - 2 * episode / episodes)
            choice = np.where(explores, rng.integers(POWERS.size, size=explores.size), table[state].argmax(axis=1))
            observations, rewards, *_ = env.step(dict(zip(env.agents, POWERS[choice], strict=True)))
            after = states(observations)
            targets = np.array(list(rewards.values())) + DISCOUNT * table[after].max(axis=1)
            for *entry, target in zip(*state, choice, targets, strict=True):
                entry = tuple(entry)
                visits[entry] += 1
                table[entry] += (target - table[entry]) / visits[entry] ** 0.7
            state = after
    return lambda observations: dict(zip(observations, POWERS[table[states(observations)].argmax(axis=1)], strict=True))


if __name__ == "__main__":
    env = CellsEnv(SCENARIO, overrides={"duration_s": 1}, **OPTIONS)
    policy = train(env, episodes=int(sys.argv[1]) if len(sys.argv) > 1 else EPISODES)
    rng = np.random.default_rng(0)
    schedulers = {
        "full power": env.scheduler(lambda observations: dict.fromkeys(observations, 1.0)),
        "random power": env.scheduler(lambda observations: {cell: rng.uniform(-1, 1) for cell in observations}),
        "q-learning": env.scheduler(policy),
    }
    study = femtonet.compare(SCENARIO, schedulers, seeds=3, report=True)
    print(study.summary(["satisfied", "femto_radiated_w"]), f"\nReport: {study.folder / 'report.html'}")
