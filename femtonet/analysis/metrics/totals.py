"""The summary metrics, from running totals, so that logs larger than memory work."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from femtonet.analysis.metrics import satisfaction
from femtonet.analysis.metrics.delays import delay_bins, delay_percentiles
from femtonet.analysis.metrics.event_counts import FILES, MOVES, EventCounts
from femtonet.analysis.metrics.outages import episodes
from femtonet.analysis.metrics.selection import FLOW, HAS_DEMAND, WINDOW, Selection, Totals, remembered
from femtonet.logs.schema import TABLES

# Each direction of a flow counts as a flow of its own.
METRICS = {
    "satisfied": "The share of flows that got what their user would notice: see below.",
    "delivered": "Delivered bits over offered bits.",
    "user_frames": "Frames of a flow with a required rate above 0.",
    "qos_met": "The share of those whose rate reached the required rate (to one part in a million).",
    "alpha": "The mean of min(1, alpha) over cells, frames and directions that have data users with demand.",
    "throughput_bps": "All delivered bits over the length of the window.",
    "throughput_p5_bps": "The 5th percentile, over flows with demand, of delivered bits over time present.",
    "throughput_p50_bps": "The median of the same.",
    "throughput_p95_bps": "The 95th percentile of the same.",
    "jain": "Jain's index of the same: (sum x)^2 / (n sum x^2).",
    "delay_s": "The mean over delivered bits of the time from arrival to delivery.",
    "delay_p50_s": "The median time from a packet's arrival to its last bit. Packets count by their size.",
    "delay_p95_s": "The 95th percentile of the same.",
    "delay_p99_s": "The 99th.",
    "loss": "Dropped bits over offered bits.",
    "bler": "The share of transport blocks whose first transmission failed. Null on the ideal link.",
    "residual_bler": "The share that failed their last allowed transmission too.",
    "voice_outage": "The share of voice flows that lost more than 2% of their bits.",
    "sinr_outage": "The share of scheduled user-frames under `logs.sinr_threshold_db`. Demand with no cell counts.",
    "outages": "Runs of unmet frames that last at least `logs.outage_after_s`, counted where they start.",
    "outage_mean_s": "Their mean length.",
    "outage_max_s": "The longest.",
    "power_w": "Mean total transmit power. Each direction counts with its power while it is active.",
    "radiated_w": "Transmit power averaged over all time, so each direction counts by its share of the frame.",
    "energy_j": "The cells' mains energy. Null when choosing by user, group, traffic or service.",
    "bits_per_joule": "Delivered bits over that energy.",
    "macro_harm_db": "How far the femto tier raises noise and interference for scheduled macro users: a mean in dB.",
    "handovers": "Completed handovers, counted at the new cell.",
    "ping_pongs": "Those that went back to the last cell within `handover.ping_pong_s`.",
    "link_failures": "Radio-link failures.",
    "files": "Files delivered whole.",
    "file_time_s": "Their mean time from arrival to last bit.",
    "rounds": "Mean steps a frame in the femtocells' scheduler, both directions together.",
    "messages": "Mean messages a frame between its cells.",
    "scheduler_s": "Mean wall time a frame in the femtocells' scheduler. The only metric that varies between repeats.",
    "undecided": "The share of flows that count as satisfied, but in too short a run to tell: see below.",
    "delay_p999_s": "The 99.9th percentile of packet delay. Like the others it leaves out what was dropped.",
    "packet_loss": "Packets that lost any bit, over those and the ones that arrived whole. Steady traffic has none.",
    "rsrp_dbm": "Reference signal received power: the mean in dB over mobiles, of each one's mean while it has a cell.",
    "rsrq_db": "Reference signal received quality, likewise.",
}

# These need every frame, or more time in a row than a burst has. They are null in a sampled run.
UNSAMPLED = ("outages", "outage_mean_s", "outage_max_s", "handovers", "ping_pongs", "link_failures", "file_time_s")

CURVES = ("sinr_curve_db", "delay_curve_s", "throughput_curve_bps")

_VOICE_OUTAGE_LOSS = 0.02
_SINR_STEP_DB = 0.25
_OF_USERS = {"user", "traffic", "service", "group", "flow", "flow_name"}  # keys that say nothing of cells
_USUAL_KEYS = ("tier", "direction", "service")
_STATES = [*satisfaction.STATES, "last_frame"]
_HAS_TRAFFIC = (pl.col("user_frames") > 0) | (pl.col("offered_bits") > 0)  # best effort requires nothing
_EFFORT = ["scheduler_s", "rounds", "messages"]
_PACKETS = ["delivered_packets", "dropped_packets"]
_REFERENCE_SIGNAL = ["rsrp_dbm", "rsrq_db"]
_BLOCKS = ["blocks", "block_errors", "lost_blocks"]


def summarise(selection: Selection) -> pl.DataFrame:
    is_usual = selection.window_s is None and set(selection.by) <= set(_USUAL_KEYS)
    return (usual_tallies(selection) if is_usual else Tallies(selection)).summary(selection.by)


def usual_tallies(selection: Selection) -> "Tallies":
    """By tier, direction and service, which is all that a run's summary and report need."""
    return _tallies(replace(selection, by=_USUAL_KEYS))


@remembered
def _tallies(selection: Selection) -> "Tallies":
    return Tallies(selection)


class Tallies:
    """Totals from one reading of the logs. They can be summarised by any of the selection's keys."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._events = EventCounts(selection)
        self._flows, self._alphas, self._sinrs = _totals(selection, self._events)
        self._episodes = episodes(selection)
        self._delays = delay_bins(selection)
        self._cells = _table_totals(selection, "cells", ["energy_j"])
        self._effort = _table_totals(selection, "timing", _EFFORT)
        self._sums: dict[frozenset[str], pl.DataFrame] = {}
        self._summaries: dict[object, pl.DataFrame] = {}

    def flows(self, by: Sequence[str]) -> pl.DataFrame:
        """A row for each flow with traffic in each group: its `satisfied`, `qos_met`, `throughput_bps`, `delay_s`."""
        flows = self._flow_sums(by).filter(_HAS_TRAFFIC)
        return flows.select(
            *_flow_keys(replace(self._selection, by=by)),
            satisfied="satisfied",
            qos_met=_ratio(pl.col("met"), pl.col("user_frames")),
            throughput_bps=pl.col("delivered_bits") / (pl.col("frames") * self._selection.frame_s),
            delay_s=_ratio(pl.col("bit_seconds"), pl.col("timed_bits")),
        )

    def full_buffer_share(self) -> float:
        """Of the delivered bits. A full buffer offers just what is sent, so those say nothing of delivery or loss."""
        delivered_bits = float(self._flows["delivered_bits"].sum())
        return float(self._flows["full_buffer_bits"].sum()) / delivered_bits if delivered_bits else 0.0

    def sinrs(self, by: Sequence[str]) -> pl.DataFrame:
        """The `scheduled_frames` at each level of `sinr_db` in each group."""
        return _summed(self._sinrs, [*by, "sinr_db"], ["scheduled_frames"])

    def summary(self, by: Sequence[str], curve_at: Sequence[float] = ()) -> pl.DataFrame:
        """With `curve_at`, it also has the `CURVES`: lists of the values that those shares lie under."""
        asked = tuple(by), tuple(curve_at)
        if asked not in self._summaries:  # a report asks for the same few many times
            self._summaries[asked] = self._summary(by, curve_at)
        return self._summaries[asked].clone()

    def _summary(self, by: Sequence[str], curve_at: Sequence[float]) -> pl.DataFrame:
        selection = replace(self._selection, by=by)
        keys = selection.keys
        flows = self._flow_sums(by)
        length_s = pl.col("length_s")
        parts = [
            _summed(self._alphas["group" in by], keys, ["alpha_sum", "alpha_count"]),
            self._events.moves(keys),
            _reference_signals(flows, keys),
            self._episodes.group_by(keys).agg(
                outages=pl.len().cast(pl.Int64), outage_mean_s=length_s.mean(), outage_max_s=length_s.max()
            ),
            delay_percentiles(self._delays, keys, curve_at),
            _summed(self._cells.clear() if _OF_USERS & {*by, *selection.where} else self._cells, keys, ["energy_j"]),
            _summed(self._effort, keys, _EFFORT),
            *([_sinr_curves(self._sinrs, keys, curve_at)] if curve_at else []),
        ]
        table = _over_flows(flows, selection, curve_at)
        for part in parts:
            table = table.join(part, on=[key for key in keys if key in part.columns], how="left", nulls_equal=True)
        shown = keys if selection.window_s else [key for key in keys if key != WINDOW]
        return _finished(table, selection).select(*shown, *METRICS, *(CURVES if curve_at else ()))

    def _flow_sums(self, by: Sequence[str]) -> pl.DataFrame:
        """With whether each is `satisfied`."""
        keys = _flow_keys(replace(self._selection, by=by))
        if (asked := frozenset(keys)) not in self._sums:  # a flow has a direction anyway, so many groupings are alike
            sums = Totals(keys, _STATES, satisfaction.BACKLOGS)
            sums.add(self._flows.sort("last_frame", maintain_order=True).drop(set(self._selection.by) - asked))
            self._sums[asked] = sums.table.with_columns(satisfied=satisfaction.is_satisfied(self._selection))
        return self._sums[asked]


def _summed(totals: pl.DataFrame, keys: Sequence[str], columns: Sequence[str]) -> pl.DataFrame:
    """By those of the keys that it has. NaN stands for something unknown, and so makes a sum null."""
    sums = totals.group_by([key for key in keys if key in totals.columns]).agg(pl.col(columns).sum())
    return sums.with_columns(pl.col(name).fill_nan(None) for name in columns if sums.schema[name].is_float())


def _finished(table: pl.DataFrame, selection: Selection) -> pl.DataFrame:
    keys = selection.keys
    frames = pl.Series([selection.frames_in_window(start_s) for start_s in table[WINDOW]], dtype=pl.Int64)
    table = table.with_columns(
        pl.col("user_frames", "files").round().cast(pl.Int64),
        pl.col("power_w", *_EFFORT) / frames,
        pl.col("outages", *MOVES).fill_null(0),
        alpha=_ratio(pl.col("alpha_sum"), pl.col("alpha_count")),
        throughput_bps=pl.col("delivered_bits") / (frames * selection.frame_s),
        radiated_w=pl.col("radiated_j") / (frames * selection.frame_s),
        bits_per_joule=_ratio(pl.col("delivered_bits"), pl.col("energy_j")),
    )
    if selection.is_estimate:
        table = table.with_columns(pl.lit(None, table.schema[name]).alias(name) for name in UNSAMPLED)
    return table.sort(keys, nulls_last=True)


def _flow_keys(selection: Selection) -> list[str]:
    return list(dict.fromkeys([*selection.keys, *FLOW]))


def _totals(selection: Selection, events: EventCounts) -> tuple[pl.DataFrame, list[pl.DataFrame], pl.DataFrame]:
    """By flow; the cells' alphas without and with the groups apart; and histograms of SINR."""
    is_voice = pl.col("service") == "voice"
    frames = pl.col("frames")
    scheduled = pl.col("scheduled_frames")
    flows = Totals(_flow_keys(selection), _STATES, satisfaction.BACKLOGS)
    sinrs = Totals([*selection.keys, "sinr_db"])
    together = replace(selection, by=[key for key in selection.by if key != "group"])
    groupings = [together, selection] if "group" in selection.by else [together]
    alphas = [(grouping, Totals(grouping.keys)) for grouping in groupings]
    is_lost = pl.col("cell").is_null() * pl.col("demand_frames")
    sinr_db = pl.col("sinr_db")
    for batch in selection.batches("users"):
        sums = (
            events.attach(batch)
            .group_by(_flow_keys(selection), maintain_order=True)
            .agg(
                pl.col("offered_bits", "delivered_bits", "dropped_bits", *_BLOCKS, *_PACKETS, *FILES).sum(),
                pl.col("radiated_j", "frames", "timed_bits").sum(),
                pl.col(_STATES).last(),
                (pl.col(_REFERENCE_SIGNAL) * frames).sum(),
                **satisfaction.SUMS,
                **satisfaction.backlogs(selection),
                measured_frames=(pl.col("rsrp_dbm").is_not_null() * frames).sum(),
                power_w=(pl.col("power_w") * frames).sum(),
                radiating_frames=pl.col("radiated_j").count().cast(pl.Int64),
                user_frames=pl.col("demand_frames").sum(),
                met=pl.col("met_frames").sum(),
                bit_seconds=(pl.col("delay_s") * pl.col("timed_bits")).sum(),
                voice_offered=(is_voice * pl.col("offered_bits")).sum(),
                voice_dropped=(is_voice * pl.col("dropped_bits")).sum(),
                low_sinr_frames=pl.col("low_sinr_frames").fill_null(math.nan).sum() + is_lost.sum(),
                sinr_frames=scheduled.sum() + is_lost.sum(),
                harm_db=(pl.col("macro_harm_db") * scheduled).sum(),
                harm_frames=((pl.col("tier") == "macro") * scheduled).sum(),
            )
        )
        flows.add(sums)
        for grouping, totals in alphas:
            totals.add(_alphas(batch.filter(HAS_DEMAND, ~is_voice, pl.col("cell").is_not_null()), grouping))
        level_db = (sinr_db.clip(-60, 100) / _SINR_STEP_DB).round() * _SINR_STEP_DB
        sinrs.add(batch.drop_nulls("sinr_db").group_by(*selection.keys, level_db).agg(scheduled.sum()))
    return flows.table, [totals.table for _, totals in alphas], sinrs.table


def _reference_signals(flows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    means = (_ratio(pl.col(name).sum(), pl.col("measured_frames").sum()) for name in _REFERENCE_SIGNAL)
    by_user = flows.group_by(list(dict.fromkeys([*keys, "user"])), maintain_order=True).agg(means)
    return by_user.group_by(keys).agg(pl.col(_REFERENCE_SIGNAL).mean())


def _sinr_curves(histograms: pl.DataFrame, keys: list[str], shares: Sequence[float]) -> pl.DataFrame:
    by_group = histograms.group_by(keys).agg("sinr_db", "scheduled_frames")
    curves = [
        np.quantile(levels_db, shares, weights=frames, method="inverted_cdf").tolist()
        for levels_db, frames in by_group.select("sinr_db", "scheduled_frames").rows()
    ]
    return by_group.select(*keys, sinr_curve_db=pl.Series(curves, dtype=pl.List(pl.Float64)))


def _alphas(rows: pl.DataFrame, selection: Selection) -> pl.DataFrame:
    """Of served data users with demand."""
    if "worst_alpha" not in rows.columns:
        return (
            rows.group_by(list(dict.fromkeys([*selection.keys, "frame", "cell", "direction"])), maintain_order=True)
            .agg(alpha=(pl.col("rate_bps") / pl.col("required_bps")).min().clip(upper_bound=1))
            .group_by(selection.keys)
            .agg(alpha_sum=pl.col("alpha").sum(), alpha_count=pl.len().cast(pl.Int64))
        )
    # A window knows each user's own alpha and each cell's, but not that of some of a cell's users.
    key = "flow" if selection.has_named_flows else "user"
    is_alone = any(each in selection.by or len(set(selection.where.get(each, ()))) == 1 for each in (key, "flow"))
    alpha, count = ("alpha", "demand_frames") if is_alone else ("worst_alpha", "worst_frames")
    sums = rows.group_by(selection.keys).agg(
        alpha_sum=(pl.col(alpha) * pl.col(count)).sum(), alpha_count=pl.col(count).sum()
    )
    return sums if is_alone or not (_OF_USERS - {"service"}) & {*selection.by, *selection.where} else sums.clear()


def _over_flows(flows: pl.DataFrame, selection: Selection, curve_at: Sequence[float]) -> pl.DataFrame:
    def total(column: str) -> pl.Expr:
        return pl.col(column).sum()

    rate_bps = pl.when(_HAS_TRAFFIC).then(pl.col("delivered_bits") / (pl.col("frames") * selection.frame_s))
    in_outage = pl.col("voice_dropped") > _VOICE_OUTAGE_LOSS * pl.col("voice_offered")
    flows = flows.with_columns(undecided=satisfaction.is_undecided(selection))
    table = flows.group_by(selection.keys).agg(
        *map(total, ("user_frames", "delivered_bits", "power_w", "files")),
        *(rate_bps.quantile(share / 100, "linear").alias(f"throughput_p{share}_bps") for share in (5, 50, 95)),
        pl.when(total("unlogged_targets") == 0).then(pl.col("satisfied", "undecided").mean()),
        packet_loss=_ratio(total("dropped_packets"), total("dropped_packets") + total("delivered_packets")),
        delivered=_ratio(total("delivered_bits"), total("offered_bits")),
        radiated_j=pl.when(total("radiating_frames") > 0).then(total("radiated_j")),
        qos_met=_ratio(total("met"), total("user_frames")),
        jain=_ratio(rate_bps.sum() ** 2, rate_bps.count() * (rate_bps**2).sum()),
        delay_s=_ratio(total("bit_seconds"), total("timed_bits")),
        loss=_ratio(total("dropped_bits"), total("offered_bits")),
        bler=_ratio(total("block_errors"), total("blocks")),
        residual_bler=_ratio(total("lost_blocks"), total("blocks")),
        voice_outage=_ratio(in_outage.sum(), (pl.col("voice_offered") > 0).sum()),
        macro_harm_db=_ratio(total("harm_db"), total("harm_frames")),
        file_time_s=_ratio(total("file_s"), total("files")),
        sinr_outage=_ratio(total("low_sinr_frames"), total("sinr_frames")).fill_nan(None),
        rates_bps=rate_bps.drop_nulls(),
    )
    curves = [
        np.quantile(rates, curve_at).tolist() if rates and curve_at else None for rates in table["rates_bps"].to_list()
    ]
    return table.with_columns(throughput_curve_bps=pl.Series(curves, dtype=pl.List(pl.Float64)))


def _table_totals(selection: Selection, table: str, columns: list[str]) -> pl.DataFrame:
    keys = [key for key in selection.keys if key == WINDOW or key in TABLES[table]]
    total = Totals(keys)
    for batch in selection.batches(table, [*keys, *columns]):
        total.add(batch.with_columns(pl.col(columns).fill_null(math.nan)).group_by(keys).sum())
    return total.table


def _ratio(top: pl.Expr, bottom: pl.Expr) -> pl.Expr:
    return pl.when(bottom > 0).then(top / bottom)
