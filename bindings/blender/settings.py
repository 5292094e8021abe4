"""The properties of a scene, and the settings of a shot that they stand for."""

from typing import Any

import bpy
import steadyink
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty

BARE_SUFFIX = " (no lines)"
"""Faces that the face marks leave without lines get a material whose name ends in this."""

PROPERTIES: dict[str, Any] = {
    "preset": EnumProperty(name="Preset", items=[(name, name.title(), "") for name in steadyink.PRESETS], default="ink"),
    "style_file": StringProperty(
        name="Style File",
        description="A style file, in place of the preset",
        subtype="FILE_PATH",
        options={"PATH_SUPPORTS_BLEND_RELATIVE"},
    ),
    "width": FloatProperty(name="Width", description="A factor on the width of all lines", default=1, min=0, max=20, soft_max=4),
    "crease_angle": FloatProperty(
        name="Crease Angle", description="Faces that turn by more degrees than this meet in a crease", default=60, min=1, max=180
    ),
    "rigidity": FloatProperty(
        name="Rigidity", description="Raise it if the pattern swims, and lower it if it stretches", default=0.5, min=0, max=1
    ),
    "marked_faces": EnumProperty(
        name="Face Marks",
        description="What Freestyle's face marks do",
        items=[("NOTHING", "Ignore", ""), ("HIDE", "No Lines", ""), ("ONLY", "Only These Have Lines", "")],
        default="HIDE",
    ),
    "width_group": StringProperty(name="Width Group", description="The vertex group that scales width", default="_INK_WIDTH"),
    "opacity_group": StringProperty(
        name="Opacity Group", description="The vertex group that scales opacity", default="_INK_OPACITY"
    ),
    "composite": BoolProperty(name="Lay Over Blender's Render", description="Leave out the paper, and add compositor nodes"),
}


class Settings(bpy.types.PropertyGroup):
    """What the panel edits."""

    __annotations__ = PROPERTIES


def frame_size(scene: bpy.types.Scene) -> list[int]:
    """Returns the width and the height of the scene's frames, in pixels."""
    render = scene.render
    return [max(side * render.resolution_percentage // 100, 1) for side in (render.resolution_x, render.resolution_y)]


def frame_rate(scene: bpy.types.Scene) -> float:
    """Returns the scene's frames a second."""
    return round(float(scene.render.fps / scene.render.fps_base), 4)


def of_look(scene: bpy.types.Scene) -> dict[str, object]:
    """Returns the settings that hold whichever way the scene reaches steadyink."""
    own = scene.steadyink
    settings: dict[str, object] = {
        "size": frame_size(scene),
        "style": bpy.path.abspath(own.style_file) if own.style_file else own.preset,
    }
    # A value that the user has not touched is left to the style.
    for name, key in (("crease_angle", "lines.crease_angle"), ("rigidity", "coherence.rigidity")):
        if own.is_property_set(name):
            settings[key] = getattr(own, name)
    return settings


def rules(scene: bpy.types.Scene, has_bare_faces: bool) -> list[dict[str, object]]:
    """Returns the rules for parts that the width and the face marks ask for."""
    width = scene.steadyink.width
    found: list[dict[str, object]] = [{"width": width}] if width != 1 else []
    return [*found, {"materials": f"*{BARE_SUFFIX}", "kinds": []}] if has_bare_faces else found
