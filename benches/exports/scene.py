"""Builds a shot in Blender, exports it with the default settings, and renders its true silhouettes.

Usage: python scene.py FOLDER, with the `bpy` module installed. It writes `shot.glb` and `shot.fbx`,
and for each a folder of 48 PNGs whose alpha is the silhouette. The glTF exporter drops the zoom by
default, so its silhouettes are rendered through the lens of the first frame. The FBX exporter drops
some keys by default, so `all-keys.fbx` is exported with its Simplify setting at 0.
"""

import math
import sys
from pathlib import Path

import bpy

FRAMES = range(1, 49)
BONE_LENGTH = 0.6
BONES = 3


def key(owner: bpy.types.bpy_struct, path: str, values: dict[int, object]) -> None:
    """Sets a key on a property at each of some frames."""
    for frame, value in values.items():
        setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)


def add_character(name: str, x: float, bend: float) -> None:
    """Adds a tapered column that three bones bend, with a shape key that swells it."""
    bpy.ops.object.armature_add(location=(x, 0, 0), enter_editmode=True)
    rig = bpy.context.object
    rig.name = name
    bones = rig.data.edit_bones
    bones.remove(bones[0])
    for index in range(BONES):
        bone = bones.new(f"Bone{index}")
        bone.head, bone.tail = (0, 0, index * BONE_LENGTH), (0, 0, (index + 1) * BONE_LENGTH)
        bone.parent = bones.get(f"Bone{index - 1}")
    bpy.ops.object.mode_set(mode="OBJECT")

    bpy.ops.mesh.primitive_uv_sphere_add(segments=24, ring_count=24)
    body = bpy.context.object
    body.name, body.parent = f"{name}Body", rig
    groups = [body.vertex_groups.new(name=f"Bone{index}") for index in range(BONES)]
    for vertex in body.data.vertices:
        across, along, up = vertex.co
        vertex.co = (0.35 * across, 0.25 * along, (up + 1) * BONES * BONE_LENGTH / 2)
        place = min(max(vertex.co.z / BONE_LENGTH - 0.5, 0), BONES - 1)
        for index, group in enumerate(groups):
            group.add([vertex.index], max(1 - abs(place - index), 0), "REPLACE")
    body.modifiers.new("Skin", "ARMATURE").object = rig
    body.shape_key_add()
    swell = body.shape_key_add(name="Swell")
    for point in swell.data:
        point.co.x *= 1.5
    key(swell, "value", {1: 0.0, 30: abs(bend), 48: 0.2})

    for index, bone in enumerate(rig.pose.bones):
        bone.rotation_mode = "XYZ"
        turn = bend * (index + 1) / BONES
        key(bone, "rotation_euler", {1: (0, 0, 0), 20: (0.2, 0, turn), 48: (-0.3, 0.5, -turn)})
    key(rig, "location", {1: (x, 0, 0), 48: (x / 2, bend, 0)})


def add_prop() -> None:
    """Adds a box that jumps to a new place on every third frame."""
    bpy.ops.mesh.primitive_cube_add(size=0.5)
    prop = bpy.context.object
    prop.name = "Prop"
    key(prop, "location", {k: (k / 12 - 2, -1, 0.6 + math.sin(k) / 3) for k in [*FRAMES[::3], 48]})
    for curve in prop.animation_data.action.layers[0].strips[0].channelbags[0].fcurves:
        for point in curve.keyframe_points:
            point.interpolation = "CONSTANT"


def add_camera() -> bpy.types.Camera:
    """Adds a camera that moves, turns and zooms, and gives its lens."""
    bpy.ops.object.camera_add()
    camera = bpy.context.scene.camera = bpy.context.object
    key(camera, "location", {1: (-2, -9, 2.5), 48: (3, -8, 1.5)})
    key(camera, "rotation_euler", {1: (1.4, 0, -0.2), 48: (1.5, 0.05, 0.35)})
    key(camera.data, "lens", {1: 40.0, 48: 60.0})
    return camera.data


def render_silhouettes(folder: Path) -> None:
    """Renders each frame with one ray through the centre of each pixel."""
    scene = bpy.context.scene
    scene.render.engine, scene.render.film_transparent = "CYCLES", True
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.filter_width = 1, 0, 0.01
    scene.cycles.use_denoising = False
    scene.render.filepath = str(folder / "####")
    bpy.ops.render.render(animation=True)


def main(folder: Path) -> None:
    """Writes the exports and their silhouettes."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = FRAMES[0], FRAMES[-1]
    add_character("Ann", -1.2, 0.8)
    add_character("Bob", 1.2, -0.5)
    add_prop()
    lens = add_camera()
    scene.frame_set(FRAMES[0])

    bpy.ops.export_scene.gltf(filepath=str(folder / "shot.glb"), export_cameras=True)
    bpy.ops.export_scene.fbx(filepath=str(folder / "shot.fbx"))
    bpy.ops.export_scene.fbx(filepath=str(folder / "all-keys.fbx"), bake_anim_simplify_factor=0)
    render_silhouettes(folder / "fbx")
    scene.frame_set(FRAMES[0])
    lens.animation_data_clear()
    render_silhouettes(folder / "glb")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
