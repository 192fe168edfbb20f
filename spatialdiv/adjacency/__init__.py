"""Which places are neighbours, and how strongly."""
