"""The options that every random analysis takes."""

from typing import Any, TypedDict, cast

from spatialdiv.errors import require_whole
from spatialdiv.inference.resampling import Resampling, Seed


class SeedOptions(TypedDict, total=False):
    """How random work is done.

    rng: a seed or a numpy Generator. The default is the seed 0.
    """

    rng: Seed


class RandomOptions(SeedOptions, total=False):
    """permutations: simulate every test this many times; 0 never simulates. By default only the
    tests whose curve cannot be trusted are simulated."""

    permutations: int | None


def resampling_of(options: SeedOptions, draws: int | None = None, least: int = 0) -> Resampling:
    """`draws` is for a function that has its own name for their number."""
    if draws is not None and least:
        require_whole("resamples", draws, least)
    draws = cast(RandomOptions, options).get("permutations", draws)
    return Resampling(draws, options.get("rng"), cast(Any, options).get("threads"))
