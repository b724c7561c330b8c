"""Run, solve, compare and sweep."""
