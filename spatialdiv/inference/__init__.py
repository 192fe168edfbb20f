"""Exact moments, tail curves and resampling, on plain arrays."""
