"""Topology generators."""
