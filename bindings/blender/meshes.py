"""Turns evaluated meshes into those of steadyink, and reuses what holds from frame to frame."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
import steadyink
from numpy.typing import NDArray

from .materials import convert_material
from .settings import BARE_SUFFIX

Array = NDArray[Any]


@dataclass
class _Known:
    """A mesh as it was last converted, and the arrays by which a change is noticed."""

    polygons: list[Array]
    positions: Array
    materials: list[steadyink.Material | None]
    mesh: steadyink.Mesh


def _read(items: Any, name: str, dtype: Any, width: int = 1) -> Array:
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def _attribute(mesh: bpy.types.Mesh, name: str, domain: str, kind: str) -> Array | None:
    """Returns the values of an attribute, if the mesh has it with this domain and type."""
    found = mesh.attributes.get(name)
    if found is None or (found.domain, found.data_type) != (domain, kind):
        return None
    if kind == "FLOAT_VECTOR":
        return _read(found.data, "vector", np.float32, 3)
    return _read(found.data, "value", {"FLOAT": np.float32, "INT": np.int32, "BOOLEAN": bool}[kind])


class Converter:
    """Converts the meshes of one frame after another."""

    def __init__(self, settings: bpy.types.PropertyGroup, warn: Callable[[str], None]) -> None:
        self._settings, self._warn = settings, warn
        self._before: dict[object, _Known | None] = {}
        self._now: dict[object, _Known | None] = {}
        self._shared: dict[object, _Known | None] = {}
        self.has_bare_faces = False

    def start_frame(self) -> None:
        """Forgets what the frame before did not show."""
        self._before, self._now, self._shared = self._now, {}, {}

    def convert(self, key: object, owner: bpy.types.Object, is_holdout: bool) -> steadyink.Mesh | None:
        """Returns the mesh of an evaluated object, unless it has no surface. `key` is the same for it in each frame."""
        materials = tuple(slot.material and slot.material.name_full for slot in owner.material_slots)
        shared = (owner.data.as_pointer(), materials, is_holdout)
        if shared not in self._shared:
            self._shared[shared] = self._updated(self._before.get((key, is_holdout)), owner, is_holdout)
        known = self._now[key, is_holdout] = self._shared[shared]
        return known.mesh if known else None

    def _updated(self, known: _Known | None, owner: bpy.types.Object, is_holdout: bool) -> _Known | None:
        mesh = owner.data
        if not mesh.polygons:
            if mesh.edges:
                self._warn("Edges and curves with no faces are not drawn; give them a thickness")
            return None
        materials = [convert_material(slot.material, self._warn) for slot in owner.material_slots]
        materials = materials or [convert_material(None, self._warn)]
        if known and known.materials != materials:
            self._warn(f'The materials of "{owner.name}" change over time, and only their first colours are used')
        positions = _read(mesh.attributes["position"].data, "vector", np.float32, 3)
        slots = _attribute(mesh, "material_index", "FACE", "INT")
        slots = np.zeros(len(mesh.polygons), np.int32) if slots is None else slots
        polygons = [_read(mesh.attributes[".corner_vert"].data, "value", np.int32), slots, np.array(len(positions))]
        velocities = _attribute(mesh, "velocity", "POINT", "FLOAT_VECTOR")
        # Blender may split a bent polygon differently in each frame, so the first triangles are kept.
        if known is None or not all(map(np.array_equal, polygons, known.polygons)):
            return _Known(polygons, positions, materials, self._new(owner, materials, (positions, slots, velocities), is_holdout))
        if np.array_equal(positions, known.positions):
            return known
        return _Known(polygons, positions, known.materials, known.mesh.moved(positions, velocities))

    def _new(
        self,
        owner: bpy.types.Object,
        surfaces: list[steadyink.Material | None],
        arrays: tuple[Array, Array, Array | None],
        is_holdout: bool,
    ) -> steadyink.Mesh:
        mesh, settings, (positions, slots, velocities) = owner.data, self._settings, arrays
        slots = slots.clip(0, len(surfaces) - 1)
        polygons = _read(mesh.loop_triangle_polygons, "value", np.int32)
        has_surface = np.array([own is not None for own in surfaces])[slots[polygons]]
        materials = [own or steadyink.Material("") for own in surfaces]
        marked = _attribute(mesh, "freestyle_face", "FACE", "BOOLEAN")
        marked = np.zeros(len(slots), bool) if marked is None else marked
        bare = {"NOTHING": marked & False, "HIDE": marked, "ONLY": ~marked}[settings.marked_faces]
        if bare.any():
            slots = slots + bare * len(materials)
            materials += [replace(own, name=own.name + BARE_SUFFIX) for own in materials]
            self.has_bare_faces = True
        marks = _attribute(mesh, "freestyle_edge", "EDGE", "BOOLEAN")
        weights = {"_INK_WIDTH": settings.width_group, "_INK_OPACITY": settings.opacity_group, "_INK_MARK": "_INK_MARK"}
        painted = {name: _weights(owner, group) for name, group in weights.items()}
        return steadyink.Mesh(
            positions,
            _read(mesh.loop_triangles, "vertices", np.int32, 3)[has_surface],
            velocities=velocities,
            materials=materials,
            material_indices=slots[polygons[has_surface]],
            marks=None if marks is None else _read(mesh.edges, "vertices", np.int32, 2)[marks],
            attributes={name: values for name, values in painted.items() if values is not None},
            holdout=is_holdout,
        )


def _weights(owner: bpy.types.Object, name: str) -> Array | None:
    """Returns the vertex group or the float attribute of this name, if the object has one."""
    group = owner.vertex_groups.get(name)
    if group is None:
        return _attribute(owner.data, name, "POINT", "FLOAT")
    weights = (sum(own.weight for own in vertex.groups if own.group == group.index) for vertex in owner.data.vertices)
    return np.fromiter(weights, np.float32)
