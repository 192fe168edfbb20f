"""Join counts for one class a place, and join scores for many individuals a cell."""
