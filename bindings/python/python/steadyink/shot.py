"""A model, and the settings by which it is drawn."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from .errors import SettingError
from .frames import Frame
from .jobs import Frames, Progress, Render
from .recording import Recording

Path = str | os.PathLike[str]


@dataclass(frozen=True)
class _Options:
    """The options of a job, as the native module reads them."""

    frames: tuple[int, int] | None
    formats: list[str] | None
    still: bool
    resume: bool
    threads: int
    uses_cache: bool
    cache: Path | None


class Shot:
    """A shot file, a model file or a recording, with any of the shot file's keys as `settings`.

    It keeps its model, so a new style or camera does not import that again. `cache` is a folder,
    True for the usual one, or False for none. With 0 `threads`, it has one for each core.
    """

    def __init__(
        self,
        source: Path | Recording | _native.Shot,
        settings: Mapping[str, object] | None = None,
        *,
        cache: Path | bool = True,
        threads: int = 0,
    ) -> None:
        if threads < 0:
            raise SettingError("threads", f"is {threads}", "give 0 or more")
        if isinstance(source, Recording):
            source = _native.Shot.from_recording(source._native)
        self._native = source if isinstance(source, _native.Shot) else _native.Shot(source)
        self._cache, self._threads = cache, threads
        for key, value in (settings or {}).items():
            self.set(key, value)

    @staticmethod
    def from_bytes(
        name: Path, data: bytes, settings: Mapping[str, object] | None = None, *, cache: Path | bool = True, threads: int = 0
    ) -> Shot:
        """Returns a shot of the bytes of a model file. The extension of `name` gives their format."""
        return Shot(_native.Shot.from_bytes(name, bytes(data)), settings, cache=cache, threads=threads)

    def set(self, key: str, value: object) -> None:
        """Sets a key such as `camera.eye` or `style.layer.outline.width`. Text is read as `--set` reads it."""
        self._native.set(key, os.fspath(value) if isinstance(value, str | os.PathLike) else _toml(key, value))

    def frames(
        self, numbers: range | None = None, *, still: bool = False, pixels: bool = True, progress: Progress | None = None
    ) -> Frames:
        """Starts to draw all the frames, or those with these `numbers`. Without `pixels` they have only strokes."""
        options = self._options(numbers, None if pixels else ["json"], still=still, resume=False)
        return Frames(_native.Frames(self._native, options), progress)

    def frame(self, number: int = 0, *, still: bool = False) -> Frame:
        """Returns one frame. A `still` comes at once, but its patterns are not the final ones."""
        (frame,) = self.frames(range(number, number + 1), still=still)
        return frame

    def start_render(
        self,
        destination: Path,
        formats: str | Sequence[str] | None = None,
        numbers: range | None = None,
        *,
        still: bool = False,
        resume: bool = False,
        measure: bool = False,
        progress: Progress | None = None,
    ) -> Render:
        """Starts to write files as `steadyink render -o` does. `measure` adds steadiness to the statistics."""
        names = None if formats is None else formats.split(",") if isinstance(formats, str) else list(formats)
        options = self._options(numbers, names, still=still, resume=resume)
        return Render(_native.Render(self._native, options, destination, measure), progress)

    def render(
        self,
        destination: Path,
        formats: str | Sequence[str] | None = None,
        numbers: range | None = None,
        *,
        still: bool = False,
        resume: bool = False,
        measure: bool = False,
        progress: Progress | None = None,
    ) -> dict[str, Any]:
        """Writes files as `start_render` does, waits for the end, and returns the statistics."""
        job = self.start_render(destination, formats, numbers, still=still, resume=resume, measure=measure, progress=progress)
        return job.result()

    def _options(self, numbers: range | None, formats: list[str] | None, *, still: bool, resume: bool) -> _Options:
        if numbers is not None and (not numbers or numbers.step != 1 or numbers.start < 0):
            raise SettingError("frames", f"cannot be {numbers}", "give a range of consecutive frames, counted from 0")
        frames = None if numbers is None else (numbers[0], numbers[-1])
        folder = None if isinstance(self._cache, bool) else self._cache
        return _Options(frames, formats, still, resume, self._threads, self._cache is not False, folder)


def _toml(key: str, value: object) -> str:
    """Returns the value of the setting `key` as TOML."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key, name)} = {_toml(key, own)}" for name, own in value.items()) + "}"
    if isinstance(value, Sequence):
        return "[" + ", ".join(_toml(key, own) for own in value) + "]"
    raise SettingError(key, f"cannot be {value!r}", "give text, a number, a boolean, a list or a dictionary")
