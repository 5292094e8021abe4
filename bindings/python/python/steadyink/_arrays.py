"""Checks the shapes and types of the arrays that a caller gives."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import ModelError


def checked(name: str, values: ArrayLike, shape: tuple[int | None, ...], kinds: str = "biuf") -> NDArray[Any]:
    """Returns `values` as an array of this shape, in which None is any length, and of these NumPy kinds."""
    due = ", ".join("n" if length is None else str(length) for length in shape)
    remedy = f"give an array of shape ({due}) that holds {'numbers' if 'f' in kinds else 'integers'}"
    try:
        array = np.asarray(values)
    except ValueError as cause:
        raise ModelError(name, "has rows of different lengths", remedy) from cause
    if array.shape == (0,) and shape[0] is None:
        return np.zeros([length or 0 for length in shape], int)
    if array.ndim != len(shape) or any(due not in (None, own) for due, own in zip(shape, array.shape, strict=True)):
        raise ModelError(name, f"has the shape {array.shape}", remedy)
    if array.dtype.kind not in kinds:
        raise ModelError(name, f"holds {array.dtype}", remedy)
    return array


def floats(name: str, values: ArrayLike, *width: int) -> bytes:
    """Returns the bytes of a list of numbers, or of rows of this width, in single precision."""
    # A number that is too large becomes infinite, which the library refuses.
    with np.errstate(over="ignore"):
        return checked(name, values, (None, *width)).astype(np.float32, copy=False).tobytes()


def indices(name: str, values: ArrayLike, *width: int) -> bytes:
    """Returns the bytes of a list of indices, or of rows of this width, in 32 bits."""
    array = checked(name, values, (None, *width), "iu")
    for index in (int(array.min()), int(array.max())) if array.size else ():
        if not 0 <= index < 2**32:
            raise ModelError(name, f"has the index {index}, which is out of range", "count from 0")
    return array.astype(np.uint32, copy=False).tobytes()


def numbers(name: str, values: ArrayLike, *shape: int) -> Any:
    """Returns an array of this shape as nested lists."""
    return checked(name, values, shape).astype(float).tolist()
