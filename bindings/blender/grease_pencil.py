"""Bakes strokes into a Grease Pencil object."""

import hashlib
import math
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
import steadyink
from numpy.typing import NDArray

NAME = "steadyink"

FINGERPRINT_KEY = "steadyink_fingerprint"
"""The custom property in which baked data keeps a hash of its strokes as they were baked."""

FIELDS = {
    "FLOAT": ("value", np.float32, 1),
    "INT": ("value", np.int32, 1),
    "INT8": ("value", np.int32, 1),
    "BOOLEAN": ("value", bool, 1),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT_COLOR": ("color", np.float32, 4),
}
"""For each type of attribute, the name of its items' field, and the type and number of their values."""


def add_frame(data: bpy.types.GreasePencil, number: int, frame: steadyink.Frame, camera: steadyink.Camera) -> None:
    """Adds a drawing to each layer, and a layer for each of the style's that has none yet."""
    names = list(dict.fromkeys(stroke.layer for stroke in frame.strokes))
    for name in names:
        if name not in data.layers:
            data.layers.new(name).use_lights = False
    for layer in data.layers:
        strokes = [stroke for stroke in frame.strokes if stroke.layer == layer.name]
        drawing = layer.frames.new(number).drawing
        if strokes:
            _fill(drawing, strokes, frame.size, camera)


def _fill(drawing: Any, strokes: list[steadyink.Stroke], size: tuple[int, int], camera: steadyink.Camera) -> None:
    def joined(name: str) -> NDArray[np.float32]:
        return np.concatenate([getattr(stroke, name) for stroke in strokes])

    positions, world_per_px = _unprojected(joined("points"), joined("world"), size, camera)
    srgb = joined("color")
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    drawing.add_strokes([len(stroke.u) for stroke in strokes])
    for name, kind, domain, values in [
        ("position", "FLOAT_VECTOR", "POINT", positions),
        ("radius", "FLOAT", "POINT", joined("width") * world_per_px / 2),
        ("opacity", "FLOAT", "POINT", joined("opacity")),
        ("vertex_color", "FLOAT_COLOR", "POINT", np.c_[linear, np.ones(len(linear))]),
        ("steadyink_u", "FLOAT", "POINT", joined("u")),
        ("steadyink_id", "INT", "CURVE", [stroke.id % 2**31 for stroke in strokes]),
    ]:
        attribute = drawing.attributes.get(name) or drawing.attributes.new(name, kind, domain)
        field, dtype, _ = FIELDS[kind]
        attribute.data.foreach_set(field, np.asarray(values, dtype).ravel())
    drawing.tag_positions_changed()


def _unprojected(
    points: NDArray[np.float32], world: NDArray[np.float32], size: tuple[int, int], camera: steadyink.Camera
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Returns the positions that show at `points`, as deep as the surface there, and the size of a pixel at each."""
    matrix = np.asarray(camera.transform)
    axes, eye = matrix[:3, :3], matrix[:3, 3]
    # The library turns Blender's +Z to +Y.
    depths = -((world[:, [0, 2, 1]] * [1, -1, 1] - eye) @ np.linalg.inv(axes)[2])
    depths = np.maximum(depths, camera.near)
    heights = (
        2 * math.tan(math.radians(camera.fov) / 2) * depths if camera.height is None else np.full_like(depths, camera.height)
    )
    across = (points - np.divide(size, 2)) * [1, -1] / size[1] + camera.shift
    return np.c_[across * heights[:, None], -depths] @ axes.T + eye, heights / size[1]


def _settings(owner: Any) -> list[object]:
    """Returns the value of each plain property that a user can set, but for the selection."""
    plain = (own for own in owner.bl_rna.properties if own.type not in ("POINTER", "COLLECTION") and not own.is_readonly)
    chosen = (own for own in plain if own.identifier not in ("select", "is_expanded"))
    return [np.array(getattr(owner, own.identifier)).tolist() for own in chosen]


def _contents(data: bpy.types.GreasePencil) -> Iterator[bytes]:
    yield repr((len(data.layer_groups), data.animation_data is not None)).encode()
    for layer in data.layers:
        yield repr((_settings(layer), len(layer.mask_layers), layer.parent is not None)).encode()
        for frame in layer.frames:
            yield f"{layer.name} {frame.frame_number}".encode()
            for attribute in sorted(frame.drawing.attributes, key=lambda own: own.name):
                if attribute.data_type in FIELDS and not attribute.name.startswith("."):
                    field, dtype, width = FIELDS[attribute.data_type]
                    values: NDArray[Any] = np.empty(len(attribute.data) * width, dtype)
                    attribute.data.foreach_get(field, values)
                    yield values.tobytes()


def _fingerprint(data: bpy.types.GreasePencil) -> str:
    digest = hashlib.sha256()
    for part in _contents(data):
        digest.update(part)
    return digest.hexdigest()


def place(scene: bpy.types.Scene, data: bpy.types.GreasePencil) -> tuple[bpy.types.Object, list[str]]:
    """Puts baked `data` in the scene, in place of an earlier bake that has not been edited.

    Returns its object, and the names of the earlier bakes that are kept because they have been.
    """
    earlier = [own for own in scene.objects if own.type == "GREASEPENCIL" and FINGERPRINT_KEY in own.data]
    edited = [own for own in earlier if own.data[FINGERPRINT_KEY] != _fingerprint(own.data)]
    owner = next((own for own in earlier if own not in edited and not own.library), None)
    for material in owner.data.materials if owner else [_material()]:
        data.materials.append(material)
    data[FINGERPRINT_KEY] = _fingerprint(data)
    if owner:
        replaced, owner.data = owner.data, data
        if not replaced.users:
            bpy.data.grease_pencils.remove(replaced)
    else:
        owner = bpy.data.objects.new(NAME, data)
        # The strokes are already cut to what is visible, so nothing may hide them again.
        owner.show_in_front, owner.use_grease_pencil_lights = True, False
        scene.collection.objects.link(owner)
    return owner, [own.name for own in edited]


def _material() -> bpy.types.Material:
    material = bpy.data.materials.new(NAME)
    bpy.data.materials.create_gpencil_data(material)
    return material
