"""Scenario, topology, trace and problem files: their schemas and readers."""
