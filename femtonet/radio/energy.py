"""The EARTH model of a base station's mains power (Auer et al., 2011)."""

from pydantic import Field

from femtonet.files.schema import Count, NonNegative, Schema


class EnergyModel(Schema):
    """Awake: chains x idle_w + slope x radiated power. Asleep: chains x sleep_w. Off: nothing."""

    chains: Count = Field(2, description="Transceiver chains of one cell or sector.")
    idle_w: NonNegative = Field(4.8, description="Power of an awake chain that sends nothing.")
    slope: NonNegative = Field(8.0, description="Mains watts for each radiated watt.")
    sleep_w: NonNegative = Field(2.9, description="Power of a sleeping chain.")


class MacroEnergyModel(EnergyModel):
    idle_w: NonNegative = Field(130, description="Power of an awake chain that sends nothing.")
    slope: NonNegative = Field(4.7, description="Mains watts for each radiated watt.")
    sleep_w: NonNegative = Field(75, description="Power of a sleeping chain.")
