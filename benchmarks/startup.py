"""How long short commands take, with compiled code cached."""

import statistics
import subprocess
import sys
import tempfile
import time

from tests.helpers import EXAMPLES


def main() -> None:
    print("| command | seconds | x an empty Python |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        tiny = ["-m", "femtonet", "run", str(EXAMPLES / "link-budget.toml")]
        commands = {
            "`python -c pass`": ["-c", "pass"],
            "`femtonet --help`": ["-m", "femtonet", "--help"],
            "a 10-frame run, `--no-report`": [*tiny, "--no-report"],
            "a 10-frame run": tiny,
        }
        times_s = {label: _median_s([sys.executable, *arguments], folder) for label, arguments in commands.items()}
    for label, time_s in times_s.items():
        print(f"| {label} | {time_s:.2f} | {time_s / min(times_s.values()):.0f} |")


def _median_s(command: list[str], folder: str) -> float:
    times_s = []
    for _ in range(7):
        started_s = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        times_s.append(time.perf_counter() - started_s)
    return statistics.median(times_s)
