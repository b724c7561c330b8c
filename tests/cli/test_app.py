import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import femtonet
from femtonet.cli.app import app
from tests.helpers import EXAMPLES, PAPER, cli, one_cell

HOMES = EXAMPLES / "two-homes.toml"


def say(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_help_loads_nothing_heavy():
    script = "import sys, femtonet.cli.app; print({'numba', 'numpy', 'polars', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_checking_a_scenario_in_the_open_loads_no_compiler_and_no_logger():
    heavy = {"numba", "polars", "structlog"}
    check = f"femtonet.check({str(EXAMPLES / 'link-budget.toml')!r})"
    script = f"import sys, femtonet; print({check}, {heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[] set()"


def test_running_loads_no_figures_until_they_are_asked_for():
    heavy = {"femtonet.analysis.figures.run", "femtonet.analysis.reports", "scipy.spatial"}
    script = f"import sys, femtonet; femtonet.run; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_short_run_and_its_report_load_no_large_library_that_they_can_do_without():
    heavy = {"scipy.spatial", "scipy.linalg", "scipy.sparse", "networkx", "filelock", "vl_convert"}
    heavy |= {"femtonet.analysis.study", "femtonet.scenario.generators.homes", "femtonet.scenario.readers.traces"}
    script = f"import sys, femtonet; femtonet.run({str(EXAMPLES / 'link-budget.toml')!r}, report=True)"
    femtonet.run(EXAMPLES / "link-budget.toml", report=True)  # compiling and bundling Vega do load some
    said = subprocess.check_output([sys.executable, "-c", f"{script}; print({heavy} & set(sys.modules))"], text=True)
    assert said.strip() == "set()"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["run", "apartment-blok"], 2, "did you mean 'apartment-block'"),
        (["run", HOMES, "--set", "duration_s"], 2, "expected KEY=VALUE"),
        (["summary", "."], 2, "not a run folder"),
        (["run", HOMES, "--scheduler", "bad.py:Bad"], 1, "in frame 0 (downlink), raised KeyError"),
    ],
)
def test_exit_statuses_without_tracebacks(write, arguments, status, words):
    write("bad.py", "class Bad:\n    def allocate(self, problem, context):\n        raise KeyError(1)")
    result = cli(*arguments)
    assert (result.returncode, result.stdout) == (status, "")
    assert words in result.stderr
    assert "Traceback" not in result.stderr
    assert Path("runs").exists() == (status == 1)


def test_a_snapshot_solves_to_the_rates_that_the_run_logged(simulate):
    common = ["--scheduler", "round-robin"]
    say("snapshot", EXAMPLES / "link-budget.toml", "--at-s", 0.055, "--direction", "uplink", "--out", "p.json", *common)
    solution = json.loads(say("solve", "p.json", "--json", *common))
    logged = simulate(EXAMPLES / "link-budget.toml").users.filter(frame=5, direction="uplink").collect()
    assert solution["rate_bps"] == pytest.approx((2 * logged["rate_bps"]).to_list())
    assert solution.keys() >= {"assignment", "power_w", "alpha", "solve_s"}


def test_solve_shows_its_certificate():
    assert "price of anarchy: 1.0000" in say(
        "solve", PAPER / "paper-1.json", "--scheduler", "cce", "--set", "rounds=300"
    )


def test_names_stay_text_in_the_terminal_and_in_csv(simulate):
    folder = simulate(one_cell([{"name": name} for name in ("=1+1", "[bold]x[/]", "<script>")])).folder
    assert "[bold]x[/]" in say("summary", folder, "--by", "user")
    assert "\n'=1+1," in say("summary", folder, "--by", "user", "--csv")
    assert (
        json.loads(say("summary", folder, "--by", "user", "--where", "user==1+1", "--json"))["rows"][0]["user"]
        == "=1+1"
    )


def test_one_seed_says_that_it_gives_no_interval():
    output = say(
        "compare",
        EXAMPLES / "link-budget.toml",
        "--scheduler",
        "max-min",
        "--scheduler",
        "wmmse",
        "--seeds",
        1,
        "--jobs",
        1,
        "--out",
        "c",
    )
    assert "One seed gives no confidence interval" in output
    assert "c/report.html" in output


def test_list_opens_with_the_scenarios_and_keeps_options_back():
    output = say("list")
    assert output.startswith("Bundled scenarios")
    assert all(f"\n  {name} " in output for name in ("walking-caller", "access-modes", "cce", "multi-wall", "voip"))
    assert "epsilon = 0.45" not in output


def test_list_describes_options():
    assert "epsilon = 0.45" in say("list", "cce")
    assert all(option in say("list", "--options") for option in ("epsilon = 0.45", "delay_budget_s = 0.05"))
    assert "delay_budget_s = 0.05" in say("list", "voip")


def test_the_starter_folder_passes_its_own_test_and_is_never_overwritten():
    say("init", "mine")
    assert subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd="mine", capture_output=True).returncode == 0
    with pytest.raises(femtonet.InputError, match="nothing was written"):
        femtonet.init("mine")


def test_paper_prints_both_figures_and_draws_fifteen():
    output = say("paper", "--out", "p", "--games", 2)
    assert output.count("85.8  97.9 123.5 114.2") >= 4
    assert "fitted" in output
    assert re.search(r"(?m)^1 +cce +85.8", output)
    assert re.search(r"(?m)^1 +pareto \* ", output)
    assert re.search(r"(?m)^exhaustive +100.0% ± 0.0% +100.0%", output)
    assert len(list(Path("p").glob("figure-*.png"))) == 15
