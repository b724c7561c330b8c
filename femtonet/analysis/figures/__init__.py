"""Figures, as Vega-Lite specifications. Names only ever appear in their data, never in their code."""
