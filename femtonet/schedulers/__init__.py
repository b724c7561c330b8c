"""The scheduler interface, its registry, and one module for each built-in."""
