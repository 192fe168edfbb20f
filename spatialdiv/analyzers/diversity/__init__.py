"""Rao's quadratic entropy and its kin: by unit, between units, and in moving windows."""
