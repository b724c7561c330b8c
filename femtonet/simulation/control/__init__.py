"""What mobiles measure, and what follows from it: handover and link failure."""
