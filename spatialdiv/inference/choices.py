"""The options that every random analysis takes."""

from typing import TypedDict

from spatialdiv.inference.resampling import Resampling, Seed


class RandomOptions(TypedDict, total=False):
    """How to simulate.

    permutations: simulate every test this many times; 0 never simulates. By default only the
        tests whose curve cannot be trusted are simulated.
    rng: a seed or a numpy Generator. The default is the seed 0.
    threads: how many threads may work. The answer does not depend on it.
    """

    permutations: int | None
    rng: Seed
    threads: int | None


def resampling_of(options: RandomOptions) -> Resampling:
    return Resampling(options.get("permutations"), options.get("rng"), options.get("threads"))
