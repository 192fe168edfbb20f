"""Speed beside peers, and how often the tests raise a false alarm."""
