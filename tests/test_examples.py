import json
import runpy

import numpy as np
import pytest

from examples import q_learning
from femtonet.rl import CellsEnv
from tests.helpers import IDEAL, ROOT


@pytest.mark.parametrize(("name", "shown"), [("first_run", "report.html"), ("own_scheduler", "mine")])
def test_the_quick_examples_run(name, shown, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert shown in capsys.readouterr().out


def test_the_notebook_runs(capsys):
    cells = json.loads((ROOT / "examples" / "tour.ipynb").read_text(encoding="utf-8"))["cells"]
    exec("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"), {})
    assert "home-power & visitors" in capsys.readouterr().out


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
