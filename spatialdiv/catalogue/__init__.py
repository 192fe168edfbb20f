"""Each command and each parameter, described once. The command line is built from this."""
