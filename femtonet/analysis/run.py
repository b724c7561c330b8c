"""A run folder, opened for analysis."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from femtonet.analysis import diagnosis, metrics, outages
from femtonet.analysis.figures.figure import Figure, chosen
from femtonet.analysis.figures.run import RUN_FIGURES
from femtonet.analysis.selection import WINDOW, Selection
from femtonet.errors import InputError
from femtonet.logs import reader

Choice = str | Sequence[str]


class Run:
    """The tables are lazy Polars frames: filter them, then `.collect()`.

    Methods take a span (`start_s`, `end_s`) and filters: any of `cell`, `user`, `tier`, `traffic`,
    `service` and `direction`, each one value or a list.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self.manifest: dict[str, Any] = reader.read_manifest(self.folder)
        reader.check_whole(self.folder, self.manifest["frames"], self.manifest["resolution_frames"])

    def __repr__(self) -> str:
        sampled = ", estimated from samples" * self.is_estimate
        return f"<Run {str(self.folder)!r}: {self.manifest['frames']} frames, {self.manifest['status']}{sampled}>"

    @property
    def is_estimate(self) -> bool:
        """Whether the run was sampled. Its totals are then weighted, and what sampling cannot measure is null."""
        return bool(self.manifest["is_estimate"])

    @property
    def is_partial(self) -> bool:
        return bool(self.manifest["status"] != "complete")

    @property
    def users(self) -> pl.LazyFrame:
        return reader.scan(self.folder, "users", self.manifest["frames"])

    @property
    def cells(self) -> pl.LazyFrame:
        return reader.scan(self.folder, "cells", self.manifest["frames"])

    @property
    def subchannels(self) -> pl.LazyFrame:
        return reader.scan(self.folder, "subchannels", self.manifest["frames"])

    def events(self, *kinds: str) -> Iterator[dict[str, Any]]:
        """The event log in order, or only the given kinds."""
        return reader.read_events(self.folder, kinds or None)

    def summary(
        self,
        by: Choice = ("tier", "direction"),
        *,
        window_s: float | None = None,
        start_s: float = 0.0,
        end_s: float | None = None,
        **where: Choice,
    ) -> pl.DataFrame:
        """Every metric, with a row for each group, and for each time window if `window_s` is given."""
        return metrics.summarise(self._select(by, where, start_s, end_s, window_s))

    def outages(
        self, min_length_s: float | None = None, *, start_s: float = 0.0, end_s: float | None = None, **where: Choice
    ) -> pl.DataFrame:
        """A row for each outage episode. The shortest counted is the run's `logs.outage_after_s` unless given."""
        if self.is_estimate:
            raise InputError(f"{self.folder} is a sampled run, whose bursts are too short to measure outages")
        return outages.episodes(self._select((), where, start_s, end_s), min_length_s).drop(WINDOW)

    def worst_served(
        self, count: int = 10, *, start_s: float = 0.0, end_s: float | None = None, **where: Choice
    ) -> pl.DataFrame:
        """The users that missed their QoS most often, with the commonest cause."""
        return diagnosis.worst_served(self._select((), where, start_s, end_s), count)

    def figure(self, name: str) -> Figure:
        """One of the report's figures."""
        return chosen(RUN_FIGURES, name)(self._select((), {}, 0.0, None))

    def _select(
        self, by: Choice, where: dict[str, Choice], start_s: float, end_s: float | None, window_s: float | None = None
    ) -> Selection:
        filters = {key: _listed(value) for key, value in where.items()}
        return Selection(self.folder, self.manifest, _listed(by), filters, start_s, end_s, window_s)


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run folder, whole or partial, of this release or an earlier one.

    Args:
        folder: as written by `run` or `Simulation`.

    Returns:
        Its tables, metrics and figures.

    Example:
        >>> folder = femtonet.run("walking-caller", overrides={"duration_s": 0.05}).folder
        >>> femtonet.load_run(folder).manifest["frames"]
        5
    """
    return Run(folder)


def _listed(choice: Choice) -> list[str]:
    return [choice] if isinstance(choice, str) else list(choice)
