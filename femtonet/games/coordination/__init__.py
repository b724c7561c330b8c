"""The interference graph, and the search behind `coordinated`."""
