"""Paint the inside of a map as a PNG, whose size does not grow with the data."""

import io

import numpy as np
from PIL import Image, ImageDraw

from spatialdiv._arrays import Array
from spatialdiv.model.geometry import Rings
from spatialdiv.results.drawings import Cells, Dots, Map

_CLEAR = (255, 255, 255, 0)
_OUTLINE = (85, 85, 85, 255)


def png_of(shown: Map, width: int, height: int) -> bytes:
    left, bottom, right, top = shown.bounds
    to_map = np.array(
        [[(right - left) / width, 0, left], [0, (bottom - top) / height, top], [0, 0, 1]]
    )
    if isinstance(shown.shapes, Cells):
        to_cells = np.linalg.solve(shown.shapes.matrix, to_map)[:2].ravel().tolist()
        cells = Image.fromarray(shown.rgba())
        image = cells.transform((width, height), Image.Transform.AFFINE, to_cells)
    else:
        image = Image.new("RGBA", (width, height), _CLEAR)
        corner, pixel = to_map[:2, 2], to_map.diagonal()[:2]
        if isinstance(shown.shapes, Dots):
            centres = (np.column_stack([shown.shapes.x, shown.shapes.y]) - corner) / pixel
            _dots(image, centres, shown.shapes.width * max(width, height) / 2, shown.rgba())
        else:
            rings = shown.shapes._replace(points=(shown.shapes.points - corner) / pixel)
            _polygons(image, rings, shown.rgba(), shown.outlined)
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_level=1)
    return buffer.getvalue()


def _dots(image: Image.Image, centres: Array, radius: float, paints: Array) -> None:
    pen, boxes = ImageDraw.Draw(image), np.hstack([centres - radius, centres + radius])
    for box, paint in zip(boxes.tolist(), paints.tolist(), strict=True):
        pen.ellipse(box, tuple(paint))


def _polygons(image: Image.Image, rings: Rings, paints: Array, outlined: bool) -> None:
    """From the largest ring down, so that a hole follows its shell and precedes what fills it."""
    pen, outlines = ImageDraw.Draw(image), rings.split()
    for ring in np.argsort(-np.abs(rings.areas()) * (1 + 1e-6 * rings.hole)):
        paint = _CLEAR if rings.hole[ring] else tuple(paints[rings.owner[ring]].tolist())
        pen.polygon(outlines[ring].ravel().tolist(), paint, _OUTLINE if outlined else None)
