import json
import os
import pickle
import re
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import steadyink
from PIL import Image

SMALL = {"size": (320, 180), "duration": 0.25}


@pytest.mark.parametrize("style", ["ink", "toon", "exact"])
def test_frames_and_files_have_the_bytes_of_the_command(command, style):
    flags = f"render scenes/elephant.toml --size 320x180 --duration 0.25 --style {style} --format png,json --no-cache"
    assert command(*flags.split()).returncode == 0
    shot = steadyink.Shot("scenes/elephant.toml", SMALL)
    shot.frame()
    shot.set("style", style)
    shot.render("own", numbers=range(3, 5))
    assert Path("own/frame_0003.png").read_bytes() == Path("out/frame_0003.png").read_bytes()
    frames = list(shot.frames())
    assert [frame.number for frame in frames] == list(range(6))
    for frame in frames:
        file = Path(f"out/frame_{frame.number:04}.png")
        assert frame.png() == frame._repr_png_() == file.read_bytes()
        assert np.array_equal(frame.image, Image.open(file).convert("RGBA"))
        written = json.loads(file.with_suffix(".json").read_text())["strokes"]
        for stroke, entry in zip(frame.strokes, written, strict=True):
            for key, value in entry.items():
                assert np.array_equal(getattr(stroke, key), np.float32(value) if isinstance(value, list) else value)


def test_a_model_from_bytes_is_drawn_as_its_file_is():
    from_bytes = steadyink.Shot.from_bytes("a.glb", Path("scenes/jellyfish.glb").read_bytes(), SMALL)
    assert from_bytes.frame(2).png() == steadyink.Shot("scenes/jellyfish.glb", SMALL).frame(2).png()


def test_an_open_shot_imports_its_model_again_only_if_that_changes():
    file = Path("model.obj")
    file.write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    shot = steadyink.Shot(file, {"size": "64x64", "duration": 0})
    first, written = shot.frame().png(), file.stat()
    # The file is spoilt in a way that its size and time do not show.
    file.write_bytes(b"f" * written.st_size)
    os.utime(file, ns=(written.st_atime_ns, written.st_mtime_ns))
    shot.set("style", "toon")
    shot.set("camera.eye", np.array([1, 2, 3]))
    assert shot.frame().png() != first
    file.write_text("spoilt")
    with pytest.raises(steadyink.ModelError):
        shot.frame()


def test_errors_have_a_class_a_place_and_a_remedy():
    with pytest.raises(ValueError, match="help") as caught:
        steadyink.Shot("scenes/elephant.toml", {"coherence.rigidity": 7})
    assert isinstance(caught.value, steadyink.SettingError) and "coherence.rigidity" in caught.value.place
    with pytest.raises(OSError) as caught:
        steadyink.Shot("missing.glb").frame()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with pytest.raises(steadyink.LimitError):
        steadyink.Shot("scenes/elephant.toml", {"limits.triangles": 10}).render("out")
    with pytest.raises(steadyink.SettingError):
        steadyink.Shot("scenes/elephant.toml", SMALL).frame(99)


def test_warnings_and_progress_reach_the_caller():
    fractions = []
    shot = steadyink.Shot("scenes/elephant.toml", {**SMALL, "part": [{"nodes": "Nose", "width": 2}]})
    with pytest.warns(steadyink.ShotWarning, match="Nose"):
        shot.render("out", progress=lambda _, fraction: fractions.append(fraction))
    assert fractions[-1] == 1


@pytest.mark.parametrize("work", [lambda shot: shot.render("out"), lambda shot: all(shot.frames())])
def test_ctrl_c_stops_a_job_and_other_threads_run_meanwhile(work):
    shot = steadyink.Shot("scenes/elephant.toml", {"size": "160x90", "duration": 600, "coherence.cycle": False}, cache=False)
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        work(shot)
    written = sorted(Path("out").glob("*"))
    time.sleep(0.3)
    assert sorted(Path("out").glob("*")) == written and len(written) < 14400


def test_a_job_is_cancelled_and_one_that_waits_holds_up_no_other():
    shot = steadyink.Shot("scenes/elephant.toml", {"size": "160x90", "duration": 600, "coherence.cycle": False})
    frames = shot.frames()
    next(frames)
    assert shot.render("out", numbers=range(1), still=True)["frames"]
    frames.cancel()
    with pytest.raises(steadyink.CancelledError):
        all(frames)


def test_the_command_has_its_exit_statuses(command):
    assert [command(*words).returncode for words in (["--version"], ["render", "missing.glb"], ["nope"])] == [0, 1, 2]


def test_the_examples_of_the_manual_run():
    examples = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[3] / "docs/python.md").read_text(), re.DOTALL)
    exec("\n".join(examples), {})
    assert len(list(Path("flag").iterdir())) == 12
