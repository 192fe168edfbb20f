"""What a picture of a result shows. Analyzers say what; `layout` knows how."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Panel:
    """`where` picks rows of the table by the values of their columns."""

    title: str
    where: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PairMatrix(Panel):
    """A class-by-class heat map of one column."""

    column: str = "z"
    centre: float | None = 0.0
    symmetric: bool = True


@dataclass(frozen=True)
class NullCurve(Panel):
    """What chance gives for one statistic, with the observed value. `measure` names it."""

    measure: str = ""


@dataclass(frozen=True)
class Profile(Panel):
    """One column against another, with a line for each value of the `lines` columns."""

    x: str = ""
    y: str = "z"
    lines: tuple[str, ...] = ("statistic",)


@dataclass(frozen=True)
class FieldMap(Panel):
    """One field of the layer. Colours diverge from `centre`, if it has one.

    A `numbered` field holds the numbers of groups, from 1. `label` says what the colours measure.
    """

    name: str = ""
    centre: float | None = None
    numbered: bool = False
    label: str = ""


@dataclass(frozen=True)
class Bars(Panel):
    """The observed value of each row, beside what chance gives."""


@dataclass(frozen=True)
class Across(Panel):
    """Each row's distance from chance, over the groups in `column`."""

    column: str = ""


@dataclass(frozen=True)
class Intervals(Panel):
    """Each row's value between its limits. Differences have a `margin` about 0."""

    margin: float | None = None


@dataclass(frozen=True)
class Profiles(Panel):
    """Each group's variables, in standard deviations. `spread` has their means and deviations."""

    spread: Mapping[str, tuple[float, float]] = field(default_factory=dict)
