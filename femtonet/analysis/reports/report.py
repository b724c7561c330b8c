"""The offline HTML report of a run, a comparison, a sweep or a coverage study. It opens with the answer."""

import os
from pathlib import Path

from femtonet.analysis.capacity import Capacity
from femtonet.analysis.coverage import Coverage
from femtonet.analysis.opening import load_any
from femtonet.analysis.reports.capacity_report import capacity_page
from femtonet.analysis.reports.coverage_report import coverage_page
from femtonet.analysis.reports.run_report import run_page
from femtonet.analysis.reports.study_report import study_page
from femtonet.analysis.run import Run
from femtonet.analysis.study import Study
from femtonet.logs import folder as files


def report(folder: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> Path:
    """Write the offline HTML report of a run, a comparison, a sweep or a coverage study.

    Args:
        folder: its folder, or the `Run`, `Study` or `Coverage` itself.
        out: the file. Left out: `report.html` in that folder.

    Returns:
        The report's path.

    Example:
        >>> folder = femtonet.run("walking-caller", overrides={"duration_s": 0.05}).folder
        >>> femtonet.report(folder).name
        'report.html'
    """
    return write_report(load_any(folder), out)


def write_report(results: Run | Study | Coverage, out: str | os.PathLike[str] | None = None) -> Path:
    match results:
        case Run():
            page = run_page(results)
        case Capacity():
            page = capacity_page(results)
        case Study():
            page = study_page(results)
        case Coverage():
            page = coverage_page(results)
    return page.save(results.folder / files.REPORT if out is None else Path(out))
