"""Opens the scene in the tuning page, which runs as a process of its own."""

import atexit
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import bpy
import steadyink

from . import settings
from .steps import Refusal

_running: list[subprocess.Popen[str]] = []


def start(scene: bpy.types.Scene) -> tuple[str, Path]:
    """Exports the scene as glTF, and serves it. Returns the page's address, and the folder that it saves to."""
    stop()
    blend = Path(bpy.data.filepath)
    folder = blend.with_name(f"{blend.stem}_steadyink") if bpy.data.filepath else Path(tempfile.mkdtemp(prefix="steadyink"))
    try:
        folder.mkdir(exist_ok=True)
        bpy.ops.export_scene.gltf(
            filepath=str(folder / "export.glb"),
            export_cameras=True,
            export_apply=True,
            export_attributes=True,
            export_frame_range=True,
            export_animation_mode="SCENE",
            export_anim_scene_split_object=False,
            use_active_scene=True,
            use_renderable=True,
        )
    except (OSError, RuntimeError) as cause:
        raise Refusal(f"The scene cannot be exported to {folder}: {cause}") from cause
    shot = {**settings.of_look(scene), "fps": settings.frame_rate(scene)}
    if scene.camera and not scene.camera.hide_render:
        shot["camera.name"] = scene.camera.name
    flags = [word for key, value in shot.items() for word in ("--set", f"{key}={value}")]
    process = subprocess.Popen(
        [sys.executable, "-m", "steadyink", "tune", "export.glb", *flags],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(Path(steadyink.__file__).parents[1])},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    _running.append(process)
    said = []
    for line in process.stdout or ():
        if line.startswith("http://"):
            return line.strip(), folder
        said.append(line)
    raise Refusal("".join(said) or "The tuning page did not start")


@atexit.register
def stop() -> None:
    """Stops the page, if it runs."""
    while _running:
        with _running.pop() as process:
            process.terminate()
