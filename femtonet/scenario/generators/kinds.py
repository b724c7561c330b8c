"""Topology generators, by kind."""

from femtonet.scenario.generators.generator import Generator
from femtonet.scenario.generators.hexagonal import Hexagonal
from femtonet.scenario.generators.homes import DualStripe, Grid5x5, Suburban
from femtonet.scenario.generators.rectangular import Rectangular
from femtonet.scenario.generators.scatter import Scatter
from femtonet.scenario.generators.trace import TraceGroup

GENERATORS: dict[str, type[Generator]] = {
    "dual-stripe": DualStripe,
    "grid-5x5": Grid5x5,
    "suburban": Suburban,
    "hexagonal": Hexagonal,
    "rectangular": Rectangular,
    "scatter": Scatter,
    "trace": TraceGroup,
}
