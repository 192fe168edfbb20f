"""Contiguous regions, free clusters, and whether the regions are real."""
