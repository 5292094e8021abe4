"""Times the Python package beside the command, and the Blender extension beside Freestyle.

Usage: python speed.py COMMAND EXTENSION.zip SHOT.toml, with `bpy` installed. The shot's model must
be a glTF file with a clip, and its camera must have an `eye`, a `target` and a `fov`.
"""

import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path

RUNS = 3
FREESTYLE_FRAMES = 5


def median_seconds(work: Callable[[], object], cache: Path) -> float:
    """Returns the median time of some work, which starts from an empty cache each time."""
    times = []
    for _ in range(RUNS):
        shutil.rmtree(cache, ignore_errors=True)
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def load_shot(path: Path) -> int:
    """Makes Blender's scene that of a shot, and returns its number of frames."""
    import bpy
    from mathutils import Vector

    shot, scene = tomllib.loads(path.read_text()), bpy.context.scene
    bpy.ops.import_scene.gltf(filepath=str(path.parent / shot["model"]))
    clip = bpy.data.actions.get(str(shot.get("clip")))
    for rig in (own for own in scene.objects if own.type == "ARMATURE" and clip):
        rig.animation_data.action = clip
    eye, target = (Vector((x, -z, y)) for x, y, z in (shot["camera"]["eye"], shot["camera"]["target"]))
    bpy.ops.object.camera_add(location=eye, rotation=(eye - target).to_track_quat("Z", "Y").to_euler())
    scene.camera = bpy.context.object
    scene.camera.data.sensor_fit, scene.camera.data.angle_y = "VERTICAL", math.radians(shot["camera"]["fov"])
    frames = round(float(shot["duration"]) * 24)
    scene.frame_start, scene.frame_end = 1, frames
    return frames


def main(command: str, extension: str, shot: Path, folder: Path) -> None:
    """Prints the times in milliseconds a frame, and their ratios."""
    cache = folder / "cache"
    os.environ.update(BLENDER_USER_RESOURCES=str(folder), STEADYINK_CACHE=str(cache))
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.extensions.package_install_files(filepath=extension, repo="user_default", enable_on_install=True)
    import steadyink

    frames, scene = load_shot(shot), bpy.context.scene
    scene.render.filepath = f"{folder}/blender/"
    line = [command, "render", str(shot), "-o", str(folder / "command")]
    works: dict[str, Callable[[], object]] = {
        "the command": lambda: subprocess.run(line, check=True, capture_output=True),
        "Shot.render": lambda: steadyink.Shot(shot).render(folder / "python"),
        "Shot.frames, with each image": lambda: [frame.image.shape for frame in steadyink.Shot(shot).frames()],
        "the extension's Render": bpy.ops.steadyink.render,
    }
    times = {name: median_seconds(work, cache) / frames for name, work in works.items()}

    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.use_freestyle, scene.frame_end = True, FREESTYLE_FRAMES
    scene.cycles.max_bounces = 0
    lines = bpy.context.view_layer.freestyle_settings.linesets[0]
    lines.linestyle = lines.linestyle or bpy.data.linestyles.new("Lines")
    times["Freestyle"] = median_seconds(lambda: bpy.ops.render.render(animation=True), cache) / FREESTYLE_FRAMES
    for name, seconds in times.items():
        print(f"| {name} | {1000 * seconds:.1f} | {seconds / times['the command']:.2f} | {times['Freestyle'] / seconds:.0f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2], Path(sys.argv[3]).resolve(), Path(scratch))
