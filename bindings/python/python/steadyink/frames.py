"""A frame in memory, and its strokes."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from .errors import SettingError

Pixels = TypeVar("Pixels")


@dataclass(frozen=True, eq=False)
class Stroke:
    """One painted stroke, before dashing. Its fields are those of a stroke file, and its sRGB `color`."""

    id: int
    kind: str
    visible: bool
    closed: bool
    node: str
    actor: str | None
    layer: str
    points: NDArray[np.float32]
    world: NDArray[np.float32]
    u: NDArray[np.float32]
    width: NDArray[np.float32]
    opacity: NDArray[np.float32]
    color: NDArray[np.float32]


class Frame:
    """One frame: its `number` from 0, its `time` in seconds, and its `size` as width and height."""

    def __init__(self, native: _native.Frame) -> None:
        self._native = native
        self.number, self.time, (width, height) = native.header()
        self.size = (width, height)

    @cached_property
    def image(self) -> NDArray[np.uint8]:
        """The sRGB pixels, of the shape (height, width, 4). Alpha is not premultiplied."""
        return np.frombuffer(_painted(self._native.rgba()), np.uint8).reshape(self.size[1], self.size[0], 4)

    @cached_property
    def strokes(self) -> list[Stroke]:
        """The strokes, in the order in which they are painted."""
        strokes = []
        for single, arrays in self._native.strokes():
            points, world, u, width, opacity, color = (np.frombuffer(array, np.float32) for array in arrays)
            strokes.append(Stroke(*single, points.reshape(-1, 2), world.reshape(-1, 3), u, width, opacity, color.reshape(-1, 3)))
        return strokes

    def png(self) -> bytes:
        """Returns the bytes that the command line writes as this frame's PNG."""
        return _painted(self._native.png())

    def _repr_png_(self) -> bytes | None:
        return self._native.png()

    def __repr__(self) -> str:
        return f"<Frame {self.number}, {self.size[0]}x{self.size[1]}>"


def _painted(pixels: Pixels | None) -> Pixels:
    if pixels is None:
        raise SettingError("pixels", "is False, so the frame has no picture", "leave it out")
    return pixels
