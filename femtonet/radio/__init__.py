"""Path loss, shadowing, fading, antennas, TDD frames and energy."""
