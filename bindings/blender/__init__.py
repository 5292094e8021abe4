"""Draws a Blender scene as lines whose strokes hold still.

- `settings`, `panel`: the properties, and the panel that shows them.
- `operators`: the buttons. `steps` runs their long work with progress, and cancels it.
- `handover`, `meshes`, `materials`, `cameras`: record the scene as Blender would render it.
- `grease_pencil`, `compositor`, `tuning`: where the results go.
"""

import bpy

from . import handover, operators, panel, settings, tuning

CLASSES = (settings.Settings, handover.Engine, *operators.CLASSES, panel.Panel)


def register() -> None:
    """Adds the extension's classes and properties to Blender."""
    for own in CLASSES:
        bpy.utils.register_class(own)
    bpy.types.Scene.steadyink = bpy.props.PointerProperty(type=settings.Settings)


def unregister() -> None:
    """Takes out what `register` added, and stops any tuning page."""
    tuning.stop()
    del bpy.types.Scene.steadyink
    for own in reversed(CLASSES):
        bpy.utils.unregister_class(own)
