"""Steps a second with random actions, against mobile-env's largest scenario: 13 cells and 30 walking users."""

import statistics
import time

import gymnasium

from benchmarks.workloads import open_scenario
from femtonet.rl import NetworkEnv

_REPEATS = 3


def _steps_per_s(env: gymnasium.Env, steps: int) -> float:
    """Resets included."""
    env.reset(seed=1)
    started_s = time.perf_counter()
    for _ in range(steps):
        if any(env.step(env.action_space.sample())[2:4]):
            env.reset()
    return steps / (time.perf_counter() - started_s)


def main() -> None:
    import mobile_env  # noqa: F401 (it registers its scenarios)

    peer = gymnasium.make("mobile-large-central-v0")
    print("| link | femtonet | mobile-env | ratio | a reset, in steps |\n|---|---|---|---|---|")
    for link, fading in (("shannon", "none"), ("shannon", "epa"), ("lte", "epa")):
        scenario = open_scenario(12, fading) | {"duration_s": 2}
        scenario["topology"]["mobiles"], scenario["radio"]["link"] = scenario["topology"]["mobiles"][:30], link
        env = NetworkEnv(scenario)
        _steps_per_s(env, 5)
        turns = [(_steps_per_s(env, 600), _steps_per_s(peer, 40)) for _ in range(_REPEATS)]
        own, other = map(statistics.median, zip(*turns, strict=True))
        started_s = time.perf_counter()
        env.reset()
        reset_steps = (time.perf_counter() - started_s) * own
        print(
            f"| `{link}`, fading `{fading}` | {own:,.0f} | {other:.1f} | {own / other:.1f} | {reset_steps:.0f} |",
            flush=True,
        )
