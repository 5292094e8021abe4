"""Builds, validates and installs the extension in Blender's Python module, with the wheel that STEADYINK_WHEEL names."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

USER_FOLDER = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = USER_FOLDER.name
os.environ["STEADYINK_CACHE"] = os.path.join(USER_FOLDER.name, "strokes")

import bpy  # noqa: E402

MODULE = "bl_ext.user_default.steadyink"


@pytest.fixture(scope="session")
def extension(tmp_path_factory):
    build = [
        Path(__file__).parents[1] / "build.py",
        "--wheel",
        os.environ["STEADYINK_WHEEL"],
        "--out",
        tmp_path_factory.mktemp("zip"),
    ]
    archive = subprocess.check_output([sys.executable, *build], text=True).strip()
    tool = next(Path(bpy.__file__).parent.glob("**/bl_pkg/cli/blender_ext.py"), None)
    tool = tool or Path(bpy.utils.system_resource("SCRIPTS"), "addons_core/bl_pkg/cli/blender_ext.py")
    subprocess.run([sys.executable, tool, "validate", archive], check=True)
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    assert sys.modules["steadyink"].__file__.startswith(USER_FOLDER.name)
    return sys.modules[MODULE]


@pytest.fixture
def scene(extension, tmp_path):
    """Returns an empty scene of small frames, which are written to the test's folder."""
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = 3, 10
    scene.render.resolution_x, scene.render.resolution_y = 480, 320
    scene.render.filepath = f"{tmp_path}/lines/"
    return scene
