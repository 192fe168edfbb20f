"""The command line."""

from spatialdiv.cli.program import main

__all__ = ["main"]
