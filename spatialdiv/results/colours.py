"""Colours that readers with any colour vision can tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spatialdiv._arrays import Array


def _palette(codes: str) -> tuple[str, ...]:
    return tuple(f"#{code}" for code in codes.split())


# Okabe and Ito's set, then Paul Tol's muted one.
DISTINCT = _palette(
    "0072B2 E69F00 009E73 CC79A7 56B4E9 D55E00 F0E442 332288 "
    "999933 882255 44AA99 DDCC77 117733 AA4499 88CCEE 661100"
)
BLUE, ORANGE, _, _, SKY, RED = DISTINCT[:6]
GREY = "#DDDDDD"
# Even steps along viridis, and along ColorBrewer's blue to red.
_RISING = _palette("440154 472D7B 3B528B 2C728E 21918C 28AE80 5EC962 ADDC30 FDE725")
_DIVERGING = _palette("2166AC 4393C3 92C5DE D1E5F0 F7F7F7 FDDBC7 F4A582 D6604D B2182B")
# Classes that mean the same on every map.
_MEANINGS = {
    "not significant": GREY,
    "more than chance": RED,
    "fewer than chance": BLUE,
    "affected": RED,
    "adjoining": "#F0E442",
    "isolated": BLUE,
    "empty": "#EEEEEE",
}
_MOST_IN_LEGEND = 20


@dataclass(frozen=True)
class Key:
    """A colour for each class. The values that it paints count from 0."""

    names: tuple[str, ...]
    paints: tuple[str, ...]

    @classmethod
    def of(cls, names: tuple[str, ...], palette: Sequence[str] | None = None) -> "Key":
        if palette:
            return cls(names, tuple(palette))
        if all(name in _MEANINGS for name in names):
            return cls(names, tuple(_MEANINGS[name] for name in names))
        rounds, turn = np.divmod(np.arange(len(names)), len(DISTINCT))
        paler = (rounds * 0.45 % 0.8)[:, None]
        mixed = np.rint(_channels(DISTINCT)[turn] * (1 - paler) + 255 * paler).astype(int)
        return cls(names, tuple(map(to_hex, mixed)))

    def rgba(self, values: Array) -> Array:
        return _looked_up(_channels(self.paints), values)

    def entries(self) -> list[tuple[str, str]]:
        """The names and colours that fit a legend."""
        entries = list(zip(self.names[:_MOST_IN_LEGEND], self.paints, strict=False))
        rest = len(self.names) - len(entries)
        return entries + [(f"and {rest:,} more", "none")] * (rest > 0)


@dataclass(frozen=True)
class Ramp:
    """Colours for the numbers from `low` to `high`. `beyond` says which end some values pass."""

    label: str
    low: float
    high: float
    paints: tuple[str, ...]
    beyond: tuple[bool, bool]

    @classmethod
    def of(cls, label: str, values: Array, centre: float | None) -> "Ramp":
        """A range that a few extreme values do not stretch."""
        known = values[np.isfinite(values)]
        low, high = np.percentile(known, [1, 99]) if known.size > 200 else (0, 0)
        if low == high and known.size:
            low, high = known.min(), known.max()
        if centre is not None:
            reach = max(abs(low - centre), abs(high - centre)) or 1.0
            low, high = centre - reach, centre + reach
        elif low == high:
            high = low + max(1, abs(low))
        beyond = bool((known < low - 1e-9).any()), bool((known > high + 1e-9).any())
        paints = _RISING if centre is None else _DIVERGING
        return cls(label, float(low), float(high), paints, beyond)

    def stops(self) -> list[tuple[float, str]]:
        values = np.linspace(self.low, self.high, len(self.paints)).tolist()
        return list(zip(values, self.paints, strict=True))

    def rgba(self, values: Array) -> Array:
        at = np.linspace(0, 255, len(self.paints))
        shades = [np.interp(np.arange(256), at, channel) for channel in _channels(self.paints).T]
        steps = np.clip((values - self.low) / (self.high - self.low), 0, 1) * 255
        return _looked_up(np.rint(shades).T, np.rint(steps))


def to_hex(rgb: Array) -> str:
    return "#" + bytes(rgb[:3].tolist()).hex().upper()


def ink_on(rgb: Array) -> str:
    return "black" if np.dot(rgb[:3], (0.3, 0.59, 0.11)) > 128 else "white"


def _channels(paints: Sequence[str]) -> Array:
    return np.array([list(bytes.fromhex(paint[1:7])) for paint in paints])


def _looked_up(table: Array, codes: Array) -> Array:
    """Bytes of red, green, blue and opacity. NaN is clear."""
    opaque = np.column_stack([table, np.full(len(table), 255)])
    shades = np.vstack([opaque, (255, 255, 255, 0)]).astype(np.uint8)
    return np.asarray(shades[np.nan_to_num(codes, nan=-1).astype(np.intp)])
