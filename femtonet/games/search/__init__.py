"""Searches over joint strategies."""
