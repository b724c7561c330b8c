"""What a run shows, in a few sentences. Each rule looks at what the run holds, and is silent if it does not apply."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from femtonet.analysis.metrics.growth import growth, may_grow
from femtonet.analysis.metrics.notable_users import has_groups, passer_by
from femtonet.analysis.metrics.recovery import Effect, effects
from femtonet.analysis.metrics.run_events import together
from femtonet.analysis.metrics.selection import Selection
from femtonet.analysis.metrics.series import caps_over_time, cells_over_time, mean_cap, uplink_shares, with_savings
from femtonet.analysis.metrics.totals import Tallies, summarise, usual_tallies
from femtonet.analysis.text.wording import HAS_TRAFFIC, clock, counted, percent, quantity

_OVERLOADED_BELOW = 0.5  # of the data flows, satisfied
_J_PER_WH = 3600
_MAX_GROUPS = 4
_NOTABLE_CAP_RATIO = 2
_NOTABLE_GAIN = 0.1  # in the share of frames with QoS met


class Finding(NamedTuple):
    text: str
    figure: str  # the one that shows it


def findings(selection: Selection) -> list[Finding]:
    """The most particular first."""
    by_service = usual_tallies(selection).summary(["service"]).filter(HAS_TRAFFIC)
    services = {row["service"]: row for row in by_service.iter_rows(named=True)}
    overall = list(_overall(selection))
    calls = list(_calls(services, "Over all users, " if has_two_tiers(selection) else ""))
    data_satisfied = services.get("data", {}).get("satisfied")
    is_overloaded = data_satisfied is not None and data_satisfied < _OVERLOADED_BELOW
    return [
        *(_change(effect) for effect in effects(selection) if effect.before.height and effect.after.height),
        *(list(_sleep(selection)) or _growth(selection)),
        *_patterns(selection),
        *_groups(selection),
        *_passer_by(selection),
        *_signal_quality(selection),
        *(calls + overall if is_overloaded else overall + calls),
    ]


def has_two_tiers(selection: Selection) -> bool:
    """Some figures are of one tier, so those of all users must then say so."""
    return usual_tallies(selection).summary(["tier"]).filter(HAS_TRAFFIC).height > 1


def energy(energy_j: float) -> str:
    """A day's energy is known in watt-hours."""
    return quantity("energy_j", energy_j) if energy_j < 1e5 else quantity("mains_w", energy_j / _J_PER_WH) + "h"


def _rate(value: float) -> str:
    return quantity("rate_bps", float(value))


def _change(effect: Effect) -> Finding:
    users = effect.users
    changes = effect.changes
    who = "" if not users else f"For {' and '.join(users) if len(users) < 3 else counted(len(users), 'user')}, "
    sides = [(effect.before, effect.after, "")]
    if any(change.kind == "set-tdd" for change in changes):
        sides = [
            (effect.before.filter(direction=direction), effect.after.filter(direction=direction), f"{direction} ")
            for direction in ("uplink", "downlink")
        ]
    moves = "; ".join(move for side in sides if (move := _move(*side)))
    others = _move(*effect.others, "", is_brief=True) if effect.others else ""
    sentence = f" {who}{moves}." if who else f" {moves[:1].upper()}{moves[1:]}."
    text = f"At {clock(effect.time_s)}, {together(changes)}.{sentence if moves else ''}{_recovery(effect)}"
    text += _gain(effect)
    if others:
        text += f" For everyone else, {others}."
    return Finding(text + _caps(effect), "users" if users else "qos")


def _gain(effect: Effect) -> str:
    """Losing its cell can help a user, if the cell served it badly."""
    before, after = (_totals(rows)[1] for rows in (effect.before, effect.after))
    if effect.old_cause is None or before is None or after is None or after < before + _NOTABLE_GAIN:
        return ""
    return f" That serves it better than before, when the commonest cause of its missed frames was {effect.old_cause}."


def _caps(effect: Effect) -> str:
    """A user who falls back to the macrocell is protected there, at its neighbours' cost."""
    before, after = effect.caps
    if before is None or after is None or max(before, after) <= _NOTABLE_CAP_RATIO * min(before, after):
        return ""
    return f" Meanwhile macro protection takes the femtocells' caps from {before:.0%} to {after:.0%} of full power."


def _totals(rows: pl.DataFrame) -> tuple[float, float | None, float]:
    """Throughput, QoS met and loss."""
    bits, dropped, met, demand = (
        rows.select("delivered_bits", "dropped_bits", "met_frames", "demand_frames").sum().row(0)
    )
    length_s = rows.unique("time_s")["length_s"].sum()
    return bits / (length_s or 1), met / demand if demand else None, dropped / ((bits + dropped) or 1)


def _move(before: pl.DataFrame, after: pl.DataFrame, adjective: str, is_brief: bool = False) -> str:
    old_bps, old_met, old_loss = _totals(before)
    new_bps, new_met, new_loss = _totals(after)
    old = _rate(old_bps)
    new = _rate(new_bps)
    parts = []
    if old_bps or new_bps:
        parts.append(f"{adjective}throughput " + (f"stays at {old}" if old == new else f"goes from {old} to {new}"))
    if old_met is not None and new_met is not None and not is_brief:
        parts.append(f"frames with QoS met from {percent(old_met)} to {percent(new_met)}")
    if max(old_loss, new_loss) >= 0.001:
        parts.append(f"loss from {percent(old_loss)} to {percent(new_loss)}")
    return ", ".join(parts)


def _recovery(effect: Effect) -> str:
    length = quantity("recovery_s", effect.recovery_s)
    if effect.recovery == "settled":
        if effect.recovery_s is None:
            return ""
        step = quantity("step_s", effect.after["length_s"][0])
        return f" QoS settles after {length}." if effect.recovery_s else f" QoS settles within {step}."
    if effect.recovery == "served":
        if effect.recovery_s is None:
            return " Service is not restored."
        named = f": {' and '.join(effect.new_cells)}" if 0 < len(effect.new_cells) < 3 else ""
        return f" Another cell takes over after {length}{named}."
    if effect.recovery_s is None:
        return " Not all of the cell's users return to it."
    return f" The cell has its users back after {length}."


def _sleep(selection: Selection) -> Iterator[Finding]:
    if selection.manifest["inputs"]["energy"]["sleep_after_s"] is None:
        return
    femtocells = cells_over_time(selection, 1).filter(pl.col("energy_j") > 0, tier="femto")
    for row in with_savings(femtocells, selection, 1).iter_rows(named=True):
        saved_j = row["saved_w"] * row["length_s"]
        asleep = row["asleep"]
        yield Finding(
            f"Sleep saves {energy(saved_j)}, or {percent(saved_j / (row['energy_j'] + saved_j))}: the femtocells use "
            f"{energy(row['energy_j'])}, where idling awake would make it {energy(row['energy_j'] + saved_j)}. "
            f"They sleep for {percent(asleep / (asleep + row['awake']))} of the time.",
            "energy",
        )


def _growth(selection: Selection) -> Iterator[Finding]:
    grown = growth(selection) if may_grow(selection) else None
    if grown is None or grown.what == "offered_bps" or grown.windows.height < 2:
        return

    size = pl.col(grown.what)
    least, peak = (grown.windows.filter(size == end).mean().row(0, named=True) for end in (size.min(), size.max()))

    def level(row: dict[str, float]) -> str:
        amount = row[grown.what]
        return counted(round(amount), "femtocell") if grown.what == "femtocells" else f"a load factor of {amount:.2g}"

    yield Finding(
        f"Judged over windows of {quantity('window_s', grown.window_s)}, {percent(least['satisfied'])} of all flows "
        f"are satisfied at {level(least)}, and {percent(peak['satisfied'])} at the peak, {level(peak)} "
        f"({_rate(peak['offered_bps'])} offered). One rising run does not show the most that "
        f"{selection.manifest['scheduler']} could keep up: femtonet capacity measures that.",
        "capacity",
    )


def _patterns(selection: Selection) -> Iterator[Finding]:
    shares = uplink_shares(selection)
    if shares["share"].n_unique() > 1:
        (low_cell, low), (high_cell, high) = shares[[0, -1]].rows()
        yield Finding(
            f"The cells have different TDD patterns. Over the run, uplink slots make up from {low:.0%} of the time in "
            f"{low_cell} to {high:.0%} in {high_cell}.",
            "patterns",
        )


def _groups(selection: Selection) -> Iterator[Finding]:
    """The worst off first."""
    if not has_groups(selection):
        return
    tallies = Tallies(replace(selection, by=["group", "direction"]))
    rows = tallies.summary(["group"]).drop_nulls(["group", "satisfied"]).sort("satisfied", "group")
    # A median over both directions could lie between them, where no flow is.
    medians = tallies.summary(["group", "direction"]).drop_nulls("throughput_p50_bps")
    sentences = []
    for group, satisfied in rows.head(_MAX_GROUPS).select("group", "satisfied").rows():
        own = medians.filter(group=group).select("direction", "throughput_p50_bps").rows()
        rates = " and ".join(f"{_rate(rate_bps)} in the {direction}" for direction, rate_bps in own)
        sentences.append(
            f"In the group {group}, {percent(satisfied)} of flows are satisfied, and the median flow gets {rates}."
        )
    if sentences:
        yield Finding(" ".join(sentences), "groups")


def _passer_by(selection: Selection) -> Iterator[Finding]:
    if (near := passer_by(selection)) is None:
        return
    user, distance_m = near
    is_protected = selection.manifest["inputs"]["macro"]["protection"]
    for row in summarise(replace(selection, where={"user": [user]})).iter_rows(named=True):
        parts = [f"{_rate(row['throughput_bps'])} delivered"]
        if row["loss"] is not None:
            parts.append(f"loss {percent(row['loss'])}")
        if row["link_failures"] is not None:
            longest = f"the longest outage {quantity('outage_s', row['outage_max_s'])}"
            parts.append(longest if row["outages"] else "no outage")
            parts.append(counted(row["link_failures"], "link failure") if row["link_failures"] else "no link failure")
        verdict = {None: "", 1: " and is satisfied", 0: " and is not satisfied"}.get(
            row["satisfied"], " and is satisfied in one direction only"
        )
        state = "on" if is_protected else "off"
        yield Finding(
            f"With macro protection {state}, {user} comes within {distance_m:.1f} m of a femtocell{verdict}: "
            f"{', '.join(parts)}.",
            "users",
        )
    if is_protected and (cap := mean_cap(caps_over_time(selection, 1))) is not None:
        yield Finding(
            f"Protection caps the femtocells at {cap:.0%} of full power, on average while they have traffic. One run "
            "cannot tell what that costs their users: compare it with macro.protection=false.",
            "qos",
        )


def _signal_quality(selection: Selection) -> Iterator[Finding]:
    """What there is to judge by where nobody requires a rate."""
    tallies = usual_tallies(selection)
    whole = tallies.summary(())
    if whole["user_frames"].sum() or whole["satisfied"].count():
        return
    curves = tallies.summary(["direction"], (0.05, 0.5, 0.95)).select("direction", "sinr_curve_db").drop_nulls().rows()
    if not curves:
        return
    text = "".join(
        f"The median {direction} SINR is {median:.1f} dB, and nine tenths lie between {low:.1f} and {high:.1f} dB. "
        for direction, (low, median, high) in curves
    )
    unserved = replace(selection, where={"tier": ["unserved"]})
    if users := {user for batch in unserved.batches("users", ["user"]) for user in batch["user"].unique()}:
        text += f"That leaves out {counted(len(users), 'user')} while without a cell. "
    yield Finding(text + "For coupling gain, and SINR without fading, use femtonet coverage.", "sinr")


def _overall(selection: Selection) -> Iterator[Finding]:
    """Of the femtocells, or of the macrocells if only they have traffic."""
    tallies = usual_tallies(selection)
    busy = tallies.summary(["tier"]).filter(HAS_TRAFFIC, pl.col("tier") != "unserved").sort("tier").head(1)
    for row in busy.iter_rows(named=True):
        tier = replace(selection, where={"tier": [row["tier"]]})
        flows = tallies.flows(["tier"]).filter(tier=row["tier"])
        cells = {cell for batch in tier.batches("cells", ["cell"]) for cell in batch["cell"].unique()}
        one = len(cells) == 1
        text = f"{counted(len(cells), row['tier'] + 'cell')} {'carries' if one else 'carry'} "
        text += f"{_rate(row['throughput_bps'])} in {counted(flows.height, 'flow')}."
        if row["satisfied"] is not None:
            judged = flows["satisfied"].count()
            whose = "those" if judged == flows.height else f"the {judged:,} that can be judged"
            text += f" Of {whose}, {percent(row['satisfied'])} are satisfied."
        if row["radiated_w"] is not None:
            text += f" The {'cell and its' if one else 'cells and their'} users radiate "
            text += f"{quantity('radiated_w', row['radiated_w'])} in all."
        yield Finding(text, "qos")


def _calls(services: dict[str, dict[str, float | None]], opening: str) -> Iterator[Finding]:
    voice = services.get("voice")
    data = services.get("data")
    if voice and data and voice["satisfied"] is not None:
        delay = quantity("delay_s", voice["delay_p95_s"])
        text = f"{opening}{percent(voice['satisfied'])} of voice flows are satisfied"
        text += f", with a loss of {percent(voice['loss'])}"
        text += "." if voice["delay_p95_s"] is None else f" and a p95 delay of {delay}."
        if data["satisfied"] is not None:
            text += f" Beside them, {percent(data['satisfied'])} of data flows are."
        yield Finding(text, "services")
