"""Lays a rendered sequence over Blender's own render, in the compositor."""

import warnings

import bpy
import steadyink

IMAGE_NODE, OVER_NODE = "steadyink frames", "steadyink over"

DISPLAY_SPACES = {
    "Standard": "sRGB",
    "AgX": "AgX Base sRGB",
    "Filmic": "Filmic sRGB",
    "Khronos PBR Neutral": "Khronos PBR Neutral sRGB",
}
"""For each view transform, the colour space that undoes it, so that an image comes out as it went in."""


def lay_over(scene: bpy.types.Scene, first_file: str, frames: range) -> None:
    """Puts the sequence over whatever reaches the compositor's output. A second call reuses the nodes."""
    tree = scene.compositing_node_group = scene.compositing_node_group or _new_tree()
    outputs = [node for node in tree.nodes if node.type == "GROUP_OUTPUT"]
    output = next((node for node in outputs if node.is_active_output), None) or tree.nodes.new("NodeGroupOutput")
    if IMAGE_NODE not in tree.nodes or OVER_NODE not in tree.nodes:
        _add_nodes(tree, output)
    node, view = tree.nodes[IMAGE_NODE], scene.view_settings
    image = node.image or bpy.data.images.load(first_file)
    image.filepath, image.source = first_file, "SEQUENCE"
    image.colorspace_settings.name = DISPLAY_SPACES.get(view.view_transform, "sRGB")
    image.reload()
    node.image, node.frame_start, node.frame_duration, node.frame_offset = image, frames[0], len(frames), frames[0] - 1
    scene.render.use_compositing = True
    if view.view_transform != "Standard" or (view.look, view.exposure, view.gamma) != ("None", 0, 1):
        text = "Strong colours of lines shift under this view transform; for exact ones, set Color Management to Standard"
        warnings.warn(text, steadyink.ShotWarning, stacklevel=1)


def _new_tree() -> bpy.types.NodeTree:
    tree = bpy.data.node_groups.new("Compositing", "CompositorNodeTree")
    tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    return tree


def _add_nodes(tree: bpy.types.NodeTree, output: bpy.types.Node) -> None:
    links = output.inputs[0].links
    below = links[0].from_socket if links else tree.nodes.new("CompositorNodeRLayers").outputs["Image"]
    image, over = tree.nodes.new("CompositorNodeImage"), tree.nodes.new("CompositorNodeAlphaOver")
    image.name, over.name = IMAGE_NODE, OVER_NODE
    x, y = output.location
    below.node.location.x = min(below.node.location.x, x - 300)
    image.location, over.location, output.location = (x - 300, y - 450), (x, y), (x + 250, y)
    tree.links.new(below, over.inputs["Background"])
    tree.links.new(image.outputs["Image"], over.inputs["Foreground"])
    tree.links.new(over.outputs[0], output.inputs[0])
