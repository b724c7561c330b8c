"""PPO with Stable-Baselines3. One network is shared by all femtocells, each of which sees only its own cell.

pip install ".[rl]" stable-baselines3
python examples/ppo.py [SAMPLES]
"""

import sys

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv, VecNormalize

import femtonet
from femtonet.rl import CellsEnv

SCENARIO = "apartment-block"
OPTIONS = {"reward": "qos", "power_weight": 0.3, "harm_weight": 0.002, "hold_frames": 2}
SAMPLES = 80_000


def batch(observations):
    return {key: np.stack([seen[key] for seen in observations.values()]) for key in next(iter(observations.values()))}


class CellsAsBatch(VecEnv):
    """Stable-Baselines3 has no agents, so each cell passes for one environment of a batch."""

    def __init__(self, env):
        self.env, first = env, env.possible_agents[0]
        super().__init__(len(env.possible_agents), env.observation_space(first), env.action_space(first))

    def reset(self):
        return batch(self.env.reset(seed=self._seeds[0])[0])

    def step_async(self, actions):
        self.actions = dict(zip(self.env.agents, actions, strict=True))

    def step_wait(self):
        observations, rewards, _, truncated, _ = self.env.step(self.actions)
        infos = [
            {"terminal_observation": seen, "TimeLimit.truncated": True} if not self.env.agents else {}
            for seen in observations.values()
        ]
        observations = observations if self.env.agents else self.env.reset()[0]
        return batch(observations), np.array(list(rewards.values())), np.array(list(truncated.values())), infos

    def get_attr(self, name, indices=None):
        return [getattr(self.env, name)] * self.num_envs

    def env_is_wrapped(self, wrapper_class, indices=None):
        return [False] * self.num_envs

    def close(self):
        self.env.close()

    set_attr = env_method = None


def train(env, samples):
    torch.set_num_threads(1)  # the network is too small to gain from more
    cells = VecNormalize(CellsAsBatch(env), norm_obs=False, gamma=0.5)
    model = PPO(
        "MultiInputPolicy",
        cells,
        n_steps=100,
        batch_size=250,
        n_epochs=5,
        gamma=0.5,
        learning_rate=1e-3,
        policy_kwargs={"log_std_init": -1},
        seed=1000,
    )
    network = model.learn(samples).policy
    return lambda observations: dict(
        zip(observations, network.predict(batch(observations), deterministic=True)[0], strict=True)
    )


if __name__ == "__main__":
    env = CellsEnv(SCENARIO, overrides={"duration_s": 1}, **OPTIONS)
    policy = train(env, samples=int(sys.argv[1]) if len(sys.argv) > 1 else SAMPLES)
    rng = np.random.default_rng(0)
    schedulers = {
        "full power": env.scheduler(lambda observations: dict.fromkeys(observations, 1.0)),
        "random power": env.scheduler(lambda observations: {cell: rng.uniform(-1, 1) for cell in observations}),
        "ppo": env.scheduler(policy),
    }
    study = femtonet.compare(SCENARIO, schedulers, seeds=3, report=True)
    print(study.summary(["satisfied", "femto_radiated_w"]), f"\nReport: {study.folder / 'report.html'}")
