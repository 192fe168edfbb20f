"""The analyses. Each says what to weigh; `inference` says how likely that is."""
