"""Scheduling a frame, and sending its slots."""
