"""The tables of a scenario file."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, model_validator

from femtonet.errors import InputError
from femtonet.files.schema import (
    LossDb,
    NonNegative,
    Number,
    Positive,
    Schema,
    Whole,
    plausible,
    with_defaults,
)
from femtonet.link.mac_settings import Mac
from femtonet.link.settings import Link
from femtonet.radio.energy import EnergyModel, MacroEnergyModel
from femtonet.scenario.nodes import GainDb
from femtonet.scenario.plugin_fields import ControllersField, SchedulerField
from femtonet.scenario.processes import Arrivals, Failures, Load
from femtonet.scenario.radio_settings import Radio
from femtonet.units import TICKS_PER_S, frames_in, ticks

DelayS = Annotated[Number, plausible(0, 20, "seconds: 50 ms is 0.05")]
LimitDbm = Annotated[Number, plausible(-200, 0, "dBm on one subchannel")]


class Macro(Schema):
    scheduler: SchedulerField = Field("round-robin", validate_default=True, description="The macrocells' scheduler.")
    protection: bool = Field(True, description="Cap the femto tier's powers so that the limits below hold.")
    downlink_limit_dbm: LimitDbm = Field(
        -90, description="The most that a macro user may hear from all femtocells, on one subchannel."
    )
    uplink_limit_dbm: LimitDbm = Field(
        -105, description="The most that a macrocell may hear from all femto users, on one subchannel."
    )


class Backhaul(Schema):
    delay_s: Annotated[Number, plausible(0, 1, "seconds: 20 ms is 0.02")] = Field(
        0, description="One way, from a cell to another or to a centre."
    )


class Handover(Schema):
    hysteresis_db: LossDb = Field(3, description="By how much a neighbour must be stronger, for a handover (event A3).")
    time_to_trigger_s: DelayS = Field(0.256, description="For how long it must be so.")
    interruption_s: DelayS = Field(0.05, description="No service for this long after a handover.")
    ping_pong_s: NonNegative = Field(1, description="A handover back within this time is a ping-pong.")
    min_snr_db: GainDb = Field(-10, description="A cell whose mean downlink SNR is lower gives no coverage.")
    failure_sinr_db: GainDb = Field(
        -8, description="A link fails if its reference signal's SINR stays under this for `failure_after_s`."
    )
    failure_after_s: Positive = Field(1, description="How long a link may be that poor before it fails.")
    reconnect_s: DelayS = Field(0.1, description="No service for this long after a link is lost.")


class Energy(Schema):
    sleep_after_s: Positive | None = Field(
        None, description="A femtocell sleeps after this long idle. Left out: never."
    )
    wake_s: DelayS = Field(0.03, description="How long it takes to wake.")
    femtocell: EnergyModel = Field({}, validate_default=True, description="EARTH parameters of a femtocell.")
    macrocell: MacroEnergyModel = Field({}, validate_default=True, description="EARTH parameters of a macro sector.")


class Logs(Schema):
    subchannels: bool = Field(
        False, description="Log every subchannel in use in every frame, not just in about 12 frames."
    )
    outage_after_s: NonNegative = Field(0.1, description="Missing QoS for this long in a row is an outage.")
    sinr_threshold_db: GainDb = Field(-6, description="The metric `sinr_outage` counts frames under this.")
    window_s: Positive | None = Field(
        None, description="Log a row for each window of this length. Left out: a row for each frame."
    )


class SampledFrames(NamedTuple):
    """`[sampling]` in whole frames."""

    every: int
    burst: int
    settling: int
    step: int


class Sampling(Schema):
    every_s: Positive = Field(description="Time from one burst of frames to the next.")
    for_s: Positive = Field(description="The length of a burst, with its settling.")
    settle_s: Positive | None = Field(
        None, description="The start of a burst, which is not logged. Left out: half of it, up to 0.5 s."
    )
    step_s: Positive | None = Field(
        None,
        description="Between bursts, how often mobiles and cells are updated. Left out: `every_s` / 10, up to 1 s.",
    )

    def in_frames(self, frame_s: float) -> SampledFrames:
        """Raises `InputError` if the times do not fit each other or the frame."""
        every = _whole_frames("sampling.every_s", self.every_s, frame_s)
        burst = frames_in(self.for_s, frame_s)
        settling = frames_in(self.settle_s, frame_s) if self.settle_s else min(burst // 2, frames_in(0.5, frame_s))
        if burst > every:
            raise InputError(f"sampling.for_s is {self.for_s:g}; expected at most every_s, {self.every_s:g}")
        if not 0 < settling < burst:
            raise InputError(
                f"sampling.for_s is {self.for_s:g}, which leaves nothing to measure after settling; "
                f"expected at least {(max(settling, 1) + 1) * frame_s:g}"
            )
        return SampledFrames(every, burst, settling, frames_in(self.step_s or min(self.every_s / 10, 1), frame_s))


def _whole_frames(key: str, time_s: float, frame_s: float) -> int:
    frames, rest = divmod(ticks(time_s), ticks(frame_s))
    if rest or not frames:
        raise InputError(f"{key} is {time_s:g}; expected a whole number of frames, which last {frame_s:g} s")
    return frames


class Settings(Schema):
    description: str = Field("", description="Free text, shown in reports and by `femtonet list`.")
    topology: Any = Field(description="A topology file (TOML or CSV), a bundled topology's name, or a table.")
    duration_s: Positive = Field(1, description="Simulated time.")
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = Field(1, description="All randomness follows from it.")
    scheduler: SchedulerField = Field("pareto", validate_default=True, description="The femtocells' scheduler.")
    radio: Radio = Field(
        {}, validate_default=True, description="The band, the TDD pattern, propagation, antennas and the kind of link."
    )
    link: Link = Field({}, validate_default=True, description="Reports, link adaptation and HARQ, on LTE and NR.")
    mac: Mac = Field({}, validate_default=True, description="Grants, on LTE and NR.")
    macro: Macro = Field({}, validate_default=True, description="The macrocells' scheduler, and their protection.")
    backhaul: Backhaul = Field({}, validate_default=True, description="The delay of messages between cells.")
    handover: Handover = Field({}, validate_default=True, description="Handover and link failure.")
    energy: Energy = Field({}, validate_default=True, description="Mains power and sleep.")
    logs: Logs = Field({}, validate_default=True, description="What is logged, and how finely.")
    sampling: Sampling | None = Field(None, description="Simulate only bursts of frames, and estimate the rest.")
    load: Load | None = Field(None, description="A factor on the traffic over time.")
    controllers: ControllersField = Field((), description="See [Controllers](controllers.md).")
    events: list[Any] = Field([], description="Changes at given times.")
    arrivals: tuple[Arrivals, ...] = Field((), description="Mobiles that come and go at random.")
    failures: tuple[Failures, ...] = Field((), description="Cells that fail at random.")

    @model_validator(mode="after")
    def _follow_the_link(self) -> Self:
        if self.radio.link == "nr":
            vars(self)["link"] = self.link.for_nr(self.radio.spacing_hz)
            vars(self)["mac"] = with_defaults(self.mac, grants="slot")
        elif self.radio.link == "lte" and isinstance(self.link.mcs_table, int):
            raise InputError(f'link.mcs_table is {self.link.mcs_table}, one of NR\'s, but radio.link is "lte"')
        return self

    @property
    def has_slot_grants(self) -> bool:
        return self.mac.grants == "slot" and not self.radio.is_ideal

    @model_validator(mode="after")
    def _windows_and_bursts_fit(self) -> Self:
        frame_s = self.radio.frame_ticks / TICKS_PER_S
        window_s = self.logs.window_s
        window = _whole_frames("logs.window_s", window_s, frame_s) if window_s else 1
        every = self.sampling.in_frames(frame_s).every if self.sampling else 1
        if window % every and every % window:
            raise InputError(
                f"logs.window_s is {window_s:g} and sampling.every_s is {every * frame_s:g}; "
                "expected one to be a multiple of the other"
            )
        return self
