"""Objectives, searches, learning rules and certificates for one frame's game."""
