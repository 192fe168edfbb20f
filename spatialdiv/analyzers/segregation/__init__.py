"""Exposure, isolation and the other indices of segregation."""
