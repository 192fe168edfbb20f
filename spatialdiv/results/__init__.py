"""What an analysis returns: its table, its words, its map and its pictures."""
