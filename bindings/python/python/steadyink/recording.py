"""Scenes that are built from arrays, frame by frame."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from .errors import ModelError


@dataclass(frozen=True)
class Material:
    """The name and the linear colour of some triangles. With an opacity below 1 it is glass."""

    name: str
    color: Sequence[float] = (1.0, 1.0, 1.0)
    opacity: float = 1.0
    single_sided: bool = False


@dataclass(frozen=True)
class Camera:
    """A camera in one frame. It looks along its own -Z, with +Y up.

    `transform` is a 4x4 matrix to the world. `fov` is vertical, in degrees; a `height` in world
    units makes the camera orthographic instead. `shift` is to the right and up, in fractions of the
    frame's height.
    """

    transform: ArrayLike
    fov: float = 35.0
    height: float | None = None
    shift: Sequence[float] = (0.0, 0.0)
    near: float = 0.01


class Mesh:
    """A triangle mesh in its own space. Give the same one to each frame and copy in which it is unchanged.

    `positions` and `velocities` have the shape (n, 3), and `triangles` (m, 3). `material_indices`
    names one of `materials` for each triangle. `marks` are pairs of vertices whose edges are drawn.
    `attributes` are painted channels such as `_INK_WIDTH`, with a number for each vertex. A
    `holdout` hides what is behind it and is not drawn. The arrays are copied.
    """

    def __init__(
        self,
        positions: ArrayLike,
        triangles: ArrayLike,
        *,
        velocities: ArrayLike | None = None,
        materials: Sequence[Material] = (),
        material_indices: ArrayLike | None = None,
        marks: ArrayLike | None = None,
        attributes: Mapping[str, ArrayLike] | None = None,
        holdout: bool = False,
    ) -> None:
        corners = _arrays.indices("triangles", triangles, 3)
        mesh = _native.Mesh(_arrays.floats("positions", positions, 3), corners)
        if materials or material_indices is not None:
            if material_indices is None and len(materials) > 1:
                raise ModelError("materials", "has several entries", "give material_indices too")
            chosen = np.zeros(len(corners) // 12, int) if material_indices is None else material_indices
            listed = [(own.name, _arrays.numbers("color", own.color, 3), own.opacity, own.single_sided) for own in materials]
            mesh = mesh.with_materials(listed, _arrays.indices("material_indices", chosen))
        if marks is not None:
            mesh = mesh.with_marks(_arrays.indices("marks", marks, 2))
        for name, values in (attributes or {}).items():
            mesh = mesh.with_attribute(name, _arrays.floats(name, values))
        self._native = _with_velocities(mesh.as_holdout() if holdout else mesh, velocities)

    def moved(self, positions: ArrayLike, velocities: ArrayLike | None = None) -> Mesh:
        """Returns the same mesh with its vertices at other positions."""
        moved = Mesh.__new__(Mesh)
        moved._native = _with_velocities(self._native.moved(_arrays.floats("positions", positions, 3)), velocities)
        return moved


class Recording:
    """An animated scene that `Shot` can draw. Make one with `from_function` or a `Recorder`."""

    def __init__(self, native: _native.Recording) -> None:
        self._native = native

    @staticmethod
    def from_function(record: Callable[[int, Recorder], object], frames: int, fps: float = 24.0) -> Recording:
        """Calls `record` once for each frame, in order, with its number and the recorder."""
        recorder = Recorder(fps)
        for frame in range(frames):
            record(frame, recorder)
            recorder.end_frame()
        return recorder.finish()


class Recorder:
    """Builds a `Recording`. Add all that a frame shows, end the frame, and go on to the next."""

    def __init__(self, fps: float = 24.0) -> None:
        self._native = _native.Recorder(fps)

    def add(self, name: str, mesh: Mesh, transform: ArrayLike | None = None, *, copy: int = 0) -> None:
        """Shows a mesh in this frame. Its strokes go on from those of the same `name` and `copy`."""
        matrix = _arrays.numbers("transform", np.eye(4) if transform is None else transform, 4, 4)
        self._native.add(name, copy % 2**64, mesh._native, matrix)

    def look_through(self, camera: Camera, name: str = "Camera") -> None:
        """Looks through a camera until another is given. A change of `name` is a cut."""
        zoom = (False, camera.fov) if camera.height is None else (True, camera.height)
        matrix, shift = _arrays.numbers("transform", camera.transform, 4, 4), _arrays.numbers("shift", camera.shift, 2)
        self._native.look_through(name, matrix, zoom, shift, camera.near)

    def set_sun(self, direction: ArrayLike) -> None:
        """Sets the direction toward a far light, which the setting `light.name = "Sun"` chooses."""
        self._native.set_sun(_arrays.numbers("direction", direction, 3))

    def end_frame(self) -> None:
        """Ends this frame. A mesh that is not added again is absent from the next."""
        self._native.end_frame()

    def finish(self) -> Recording:
        """Returns the recording. The recorder takes no more frames."""
        return Recording(self._native.finish())


def _with_velocities(mesh: _native.Mesh, velocities: ArrayLike | None) -> _native.Mesh:
    return mesh if velocities is None else mesh.with_velocities(_arrays.floats("velocities", velocities, 3))
