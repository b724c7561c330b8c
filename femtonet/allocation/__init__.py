"""One frame's problem, its answer, and the rate model between them."""
