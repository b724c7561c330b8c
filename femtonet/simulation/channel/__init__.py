"""From geometry to gains."""
