"""The colour, opacity and sides of a Blender material."""

from collections.abc import Callable

import bpy
import steadyink


def convert_material(material: bpy.types.Material | None, warn: Callable[[str], None]) -> steadyink.Material | None:
    """Returns the colour of the shader that a material outputs, or else its colour in the viewport.

    Returns None for a material that has a volume and no surface.
    """
    if material is None:
        return steadyink.Material("No material", (0.8, 0.8, 0.8))
    color, opacity = material.diffuse_color[:3], 1.0
    output = material.node_tree and material.node_tree.get_output_node("ALL")
    if output and output.inputs["Surface"].is_linked:
        inputs = output.inputs["Surface"].links[0].from_node.inputs
        base, alpha = inputs.get("Base Color") or inputs.get("Color"), inputs.get("Alpha")
        is_plain = base is not None and not base.is_linked
        color = base.default_value[:3] if is_plain else color
        opacity = alpha.default_value if alpha and not alpha.is_linked else opacity
        if not is_plain or (alpha and alpha.is_linked):
            warn("Textures and mixed shaders are not handed over, so such materials are opaque in their Viewport Display colour")
    elif output and output.inputs["Volume"].is_linked:
        warn("Volumes are not drawn; convert them to meshes")
        return None
    return steadyink.Material(material.name, color, opacity, material.use_backface_culling)
