"""The README's comparison: apartment-block on the LTE link as it is bundled, and on the ideal link at full load."""

from benchmarks import blocks
from tests.helpers import IDEAL

_SCHEDULERS = [
    {"name": "coordinated"},
    {"name": "pareto"},
    {"name": "cce"},
    {"name": "m-lwdf", "power_step": True},
    {"name": "proportional-fair", "power_step": True},
    {"name": "water-filling"},
]


def main() -> None:
    print(blocks.HEADING.replace("block", "link"))
    for link, settings in (("LTE", {}), ("ideal", IDEAL)):
        blocks.show(
            link, blocks.means("apartment-block", f"apartment-block-{link}", _SCHEDULERS, [1, 2, 3, 4, 5], **settings)
        )
