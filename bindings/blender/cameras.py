"""Blender's cameras, with their sensors, shifts and markers."""

import math

import bpy
import numpy as np
import steadyink

from .steps import Refusal


def camera_at(scene: bpy.types.Scene, frame: int) -> bpy.types.Object | None:
    """Returns the camera that Blender renders a frame through: that of the latest marker, or else the scene's."""
    markers = [marker for marker in scene.timeline_markers if marker.camera and not marker.camera.hide_render]
    if not markers:
        return scene.camera
    passed = [marker for marker in markers if marker.frame <= frame]
    return (max(passed, key=lambda own: own.frame) if passed else min(markers, key=lambda own: own.frame)).camera


def convert(camera: bpy.types.Object, size: list[int]) -> steadyink.Camera:
    """Returns an evaluated camera as it shows a frame of this size."""
    if camera.type != "CAMERA" or camera.data.type not in ("PERSP", "ORTHO"):
        raise Refusal(f'"{camera.name}" is not a perspective or orthographic camera; use one that is')
    if camera.matrix_world.is_negative:
        raise Refusal(f'"{camera.name}" has a negative scale, which mirrors the picture; give it a positive one')
    lens, (width, height) = camera.data, size
    is_horizontal = lens.sensor_fit == "HORIZONTAL" or (lens.sensor_fit == "AUTO" and width >= height)
    # The sensor, the orthographic scale and the shift all span the side of the frame that is fitted.
    fitted_over_height = width / height if is_horizontal else 1.0
    sensor = lens.sensor_height if lens.sensor_fit == "VERTICAL" else lens.sensor_width
    return steadyink.Camera(
        np.array(camera.matrix_world.normalized()),
        fov=math.degrees(2 * math.atan(sensor / fitted_over_height / 2 / lens.lens)),
        height=lens.ortho_scale / fitted_over_height if lens.type == "ORTHO" else None,
        shift=(lens.shift_x * fitted_over_height, lens.shift_y * fitted_over_height),
        near=lens.clip_start,
    )
