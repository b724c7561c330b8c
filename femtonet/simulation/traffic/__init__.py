"""Packets, from their sources through the queues."""
