"""A study's results as tables and figures need them: whole, or split and filtered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from femtonet.analysis.metrics.digest import PART_KEYS, STUDY_METRICS
from femtonet.analysis.metrics.selection import NO_GROUP
from femtonet.analysis.metrics.totals import CURVES
from femtonet.errors import InputError, check_known, suggestion
from femtonet.logs.study_folder import Plan


@dataclass(frozen=True)
class StudyView:
    plan: Plan
    results: pl.DataFrame
    outcomes: list[dict[str, Any]]  # in the order of `results`
    chosen: str = ""  # the filters that made it, in words

    @property
    def lead(self) -> str:
        """The metric that tables and verdicts start from. Studies of release 0.1.0 do not have `satisfied`."""
        has_targets = self.results["satisfied"].count() or not self.results["qos_met"].count()
        return self.plan.metric or ("satisfied" if has_targets else "qos_met")

    @property
    def along(self) -> str | None:
        """The swept key: the first that takes several numbers."""
        numeric = (key for key in self.plan.keys if self.results[key].dtype.is_numeric())
        return next((key for key in numeric if self.results[key].n_unique() > 1), None)

    def settings(self) -> list[list[str]]:
        """Each point's values, as text."""
        points = self.results.unique("point", maintain_order=True).select("point", *self.plan.keys).rows()
        return [
            [_shown(key, value) for key, value in zip(self.plan.keys, row[1:], strict=True)] or [self.plan.name]
            for row in points
        ]

    def short_keys(self) -> list[str]:
        """The last part of each varied key, where that tells them apart."""
        ends = [_last_named_part(key) for key in self.plan.keys]
        return [end if ends.count(end) == 1 else key for end, key in zip(ends, self.plan.keys, strict=True)]

    def labels(self) -> list[str]:
        return [", ".join(values) for values in self.settings()]

    def split(self, by: Sequence[str], where: Mapping[str, object]) -> "StudyView":
        """A point for each part of each point. `where` chooses among the parts, and among the varied keys' values."""
        if not by and not where:
            return self
        # One mobile's flow is not the same from seed to seed, so a study knows flows by their names.
        by = ["flow_name" if key == "flow" else key for key in by]
        where = {"flow_name" if key == "flow" else key: wanted for key, wanted in where.items()}
        varied = {**dict(zip(self.short_keys(), self.plan.keys, strict=True)), **{key: key for key in self.plan.keys}}
        check_known("key for a study", by, PART_KEYS)
        check_known("filter", where, [*PART_KEYS, *varied])
        parts = [key for key in PART_KEYS if key in by or key in where]
        view = self._by_part(parts) if parts else self
        words = []
        for key, wanted in where.items():
            values = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
            view = view._only(key if key in PART_KEYS else varied[key], values, is_shown=key in by or len(values) > 1)
            if len(values) == 1:
                words.append(f"{key} {values[0]}")
        return view._renumbered(", ".join(words))

    def _by_part(self, keys: list[str]) -> "StudyView":
        runs = []
        parts = []
        outcomes = []
        kept = [outcome["parts"] for outcome in self.outcomes if "parts" in outcome]
        if "flow_name" in keys and not all("flow_name" in tables for tables in kept):
            raise InputError("some runs of this study have no named flows to split by; give their traffic a name")
        for index, outcome in enumerate(self.outcomes):
            if outcome["status"] == "complete" and "parts" not in outcome:
                raise InputError("this study was made by release 0.1.0, which kept no parts; run it again to split it")
            tables = outcome.get("parts", {})
            table = tables.get(",".join(keys)) or tables.get(",".join(key for key in keys if key != "group"), {})
            rows = [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]
            for row in rows or ([outcome["metrics"] | outcome["curves"]] if keys == ["group"] and tables else []):
                if row["user_frames"] or row["delivered"] is not None:
                    runs.append(index)
                    parts.append([*(row.get(key) or NO_GROUP for key in keys), *map(row.get, STUDY_METRICS)])
                    outcomes.append({"status": "complete", "curves": {name: row[name] for name in CURVES}})
        schema = pl.Schema({**dict.fromkeys(keys, pl.String()), **dict.fromkeys(STUDY_METRICS, pl.Float64())})
        results = self.results[runs].drop(STUDY_METRICS).hstack(pl.DataFrame(parts, schema, orient="row"))
        return StudyView(self.plan.model_copy(update={"keys": [*self.plan.keys, *keys]}), results, outcomes)

    def _only(self, key: str, values: list[object], is_shown: bool) -> "StudyView":
        known = [_text(value) for value in self.results[key]]
        wanted = [_text(value) for value in values]
        for value in set(wanted) - set(known):
            raise InputError(f"no result has {key} {value!r}; {suggestion(value, dict.fromkeys(known))}")
        rows = [row for row, value in enumerate(known) if value in wanted]
        plan = self.plan.model_copy(update={"keys": [each for each in self.plan.keys if is_shown or each != key]})
        return StudyView(plan, self.results[rows], [self.outcomes[row] for row in rows])

    def _renumbered(self, chosen: str) -> "StudyView":
        """A part's differences are from the same part of the first point."""
        parts = [key for key in PART_KEYS if key in self.results.columns]
        results = self.results.with_row_index("row").sort("point", *parts, "seed")
        results = results.with_columns(point=pl.struct("point", *parts).rle_id().cast(pl.Int64))
        results = results.with_columns(reference=pl.col("point").min().over(parts) if parts else pl.lit(0))
        return StudyView(self.plan, results.drop("row"), [self.outcomes[row] for row in results["row"]], chosen)


def _shown(key: str, value: object) -> str:
    """A bare "true" would say nothing in a legend."""
    return f"{'' if value else 'no '}{key.rpartition('.')[2]}" if isinstance(value, bool) else _text(value)


def _text(value: object) -> str:
    return f"{value:.12g}" if type(value) is float else str(value).lower() if type(value) is bool else str(value)


def _last_named_part(key: str) -> str:
    """A place in a list says nothing without the list's name."""
    head, _, end = key.rpartition(".")
    return f"{_last_named_part(head)}.{end}" if head and end.isdigit() else end
