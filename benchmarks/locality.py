"""What it costs the learners to do without messages, on the four blocks on the LTE link."""

from pathlib import Path

from benchmarks import blocks

_SCHEDULERS = [{"name": "proportional-fair"}, {"name": "cce", "information": "local"}, {"name": "cce"}]


def main() -> None:
    print(blocks.HEADING.replace("`coordinated`", "`proportional-fair`"))
    for block in blocks.BLOCKS:
        scenario = str(Path(blocks.__file__).with_name(f"{block}.toml"))
        blocks.show(block, blocks.means(scenario, f"{block}-locality", _SCHEDULERS, [1, 2, 3], **{"radio.link": "lte"}))
