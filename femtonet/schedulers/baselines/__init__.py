"""The usual points of comparison."""
