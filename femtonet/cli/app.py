"""The `femtonet` command. Each subcommand imports the library only when it runs, so that help is instant."""

import gc
import os
import signal
import sys
import warnings
from typing import Annotated, NoReturn

import typer

from femtonet.cli import terminal
from femtonet.cli.commands import (
    calibrate,
    capacity,
    check,
    compare,
    compile_,
    coverage,
    dataset,
    init,
    list_,
    paper,
    place,
    report,
    run,
    snapshot,
    solve,
    summary,
    sweep,
)
from femtonet.errors import InputError, RunError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

app.command()(run.run)
app.command()(compare.compare)
app.command()(sweep.sweep)
app.command()(capacity.capacity)
app.command()(summary.summary)
app.command()(report.report)
app.command()(coverage.coverage)
app.command()(place.place)
app.command()(calibrate.calibrate)
app.command()(solve.solve)
app.command()(snapshot.snapshot)
app.command()(paper.paper)
app.command()(dataset.dataset)
app.command()(check.check)
app.command()(init.init)
app.command("compile")(compile_.compile_)
app.command("list")(list_.list_)


def _show_version(asked: bool) -> None:
    if asked:
        from femtonet import __version__

        terminal.say(f"femtonet {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Simulate a macrocell with femtocells. Start with: femtonet run apartment-block"""


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.showwarning = terminal.show_warning
    # OpenBLAS's idle threads would spin for the first tenth of a second, beside the imports. This is 2**20 cycles.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    try:
        app(prog_name="femtonet")
    except InputError as error:
        _stop(2, error, *(f"error: {problem}" for problem in error.problems))
    except RunError as error:
        _stop(1, error, f"error: {error}")
    finally:
        # Collecting Numba's many objects on the way out would take a noticeable time.
        gc.freeze()


def _stop(status: int, error: BaseException, *lines: str) -> NoReturn:
    for line in (*lines, *getattr(error, "__notes__", ())):
        terminal.tell(line)
    sys.exit(status)
