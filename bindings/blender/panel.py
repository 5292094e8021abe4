"""The panel in the render properties."""

import bpy

from . import operators


class Panel(bpy.types.Panel):
    """The preset, the main settings, a preview and the buttons."""

    bl_idname, bl_label = "RENDER_PT_steadyink", "steadyink"
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "render"

    def draw(self, context: bpy.types.Context) -> None:
        """Lays the panel out."""
        layout, own = self.layout, context.scene.steadyink
        layout.use_property_split, layout.use_property_decorate = True, False
        row = layout.row()
        row.active = not own.style_file
        row.prop(own, "preset")
        for name in ("style_file", "width", "crease_angle", "rigidity", "marked_faces", "width_group", "opacity_group"):
            layout.prop(own, name)
        row = layout.row()
        row.operator(operators.Preview.bl_idname, icon="RENDER_STILL")
        row.operator(operators.Tune.bl_idname, icon="URL")
        image = bpy.data.images.get(operators.PREVIEW_IMAGE)
        if image and image.preview:
            layout.template_icon(image.preview.icon_id, scale=12)
        layout.prop(own, "composite")
        layout.operator(operators.Render.bl_idname, icon="RENDER_ANIMATION")
        layout.operator(operators.Bake.bl_idname, icon="OUTLINER_OB_GREASEPENCIL")
