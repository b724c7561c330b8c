"""Speed and quality figures: `python -m benchmarks [PART ...]`. The parts are listed in `__main__`."""
