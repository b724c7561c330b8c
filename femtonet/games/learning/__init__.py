"""Learning rules, and the learners that apply them."""
