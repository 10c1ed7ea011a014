"""Smaller figures for the page: a map's pixels are stored with a palette of 256 colours."""

import base64
import io
import re

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

_COLOURS = 256
_EXACT = 176  # the commonest colours, which fill districts; the rest serve the edges between them
_PNG = re.compile(rb'(<image [^>]*?href="data:image/png;base64,)([^"]+)')


def with_palettes(svg: bytes) -> bytes:
    """Give an SVG figure with its images in palettes, which makes a map about a third the size."""
    return _PNG.sub(lambda found: found[1] + _reduced(found[2]), svg)


def _reduced(encoded: bytes) -> bytes:
    image = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGBA")
    pixels = np.asarray(image).view(np.uint32)[..., 0]  # one number for each colour
    numbers, counts = np.unique(pixels, return_counts=True)
    colours = numbers.view(np.uint8).reshape(-1, 4)
    palette = _palette(colours, counts)
    _, nearest = KDTree(palette).query(colours)
    reduced = Image.fromarray(nearest.astype(np.uint8)[np.searchsorted(numbers, pixels)])
    reduced.putpalette(palette.tobytes(), "RGBA")
    file = io.BytesIO()
    reduced.save(file, "png")
    return base64.b64encode(file.getvalue())


def _palette(colours: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Choose the commonest colours, and then each time the one that is least like any so far."""
    if len(colours) <= _COLOURS:
        return colours
    chosen = np.argsort(-counts, kind="stable")[:_EXACT].tolist()
    channels = colours.T.astype(np.float32, order="C")
    errors = KDTree(colours[chosen]).query(colours)[0] ** 2
    while len(chosen) < _COLOURS:
        chosen.append(errors.argmax())
        errors = np.minimum(errors, np.square(channels - channels[:, chosen[-1:]]).sum(axis=0))
    return colours[chosen]
