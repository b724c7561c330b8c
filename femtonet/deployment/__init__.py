"""Buildings, placement, movement and traffic."""
