"""Work that is under way: files that are being written, and frames that are being drawn."""

from __future__ import annotations

import json
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from . import _native
from .errors import Error, ShotWarning
from .frames import Frame

Progress = Callable[[str, float], object]
"""Takes what a job is doing, in a few words, and the fraction of it that is done."""

TURN_SECONDS = 0.05
"""The longest that Python waits without looking for Ctrl-C."""


class _Job:
    """What all jobs report. Warnings go to `warnings`, and notes to the logger `steadyink`."""

    def __init__(self, native: _native.Render | _native.Frames, progress: Progress | None) -> None:
        self._source, self._progress = native, progress
        self.stage, self.fraction = "starting", 0.0

    def cancel(self) -> None:
        """Makes the job stop within a few frames, with a `CancelledError`."""
        self._source.cancel()

    def _report(self) -> None:
        stage, fraction, messages = self._source.take_news()
        for is_warning, text in messages:
            if is_warning:
                warnings.warn(text, ShotWarning, stacklevel=4)
            else:
                logging.getLogger("steadyink").info("%s", text)
        if stage and (stage, fraction) != (self.stage, self.fraction):
            self.stage, self.fraction = stage, fraction
            if self._progress:
                self._progress(stage, fraction)


class Render(_Job):
    """Files that are being written. Dropping it cancels them; each is then whole or absent."""

    def __init__(self, native: _native.Render, progress: Progress | None) -> None:
        super().__init__(native, progress)
        self._native = native
        self._stats: dict[str, Any] | None = None

    def wait(self, seconds: float) -> bool:
        """Waits for at most this long, and returns whether the job has ended. Raises its error, if it failed."""
        try:
            if self._stats is None and (text := self._native.wait(seconds)):
                self._stats = json.loads(text)
        finally:
            self._report()
        return self._stats is not None

    def result(self) -> dict[str, Any]:
        """Waits for the end, and returns what `--stats` writes."""
        try:
            while self._stats is None:
                self.wait(TURN_SECONDS)
        except KeyboardInterrupt:
            self.cancel()
            with suppress(Error, RuntimeError):
                while not self.wait(TURN_SECONDS):
                    pass
            raise
        return self._stats


class Frames(_Job, Iterator[Frame]):
    """The frames of a shot, in order. They are drawn a little ahead; dropping this stops that."""

    def __init__(self, native: _native.Frames, progress: Progress | None) -> None:
        super().__init__(native, progress)
        self._native = native

    def wait(self, seconds: float) -> bool:
        """Waits for at most this long, and returns whether `next` can now return at once."""
        is_ready = self._native.wait(seconds)
        self._report()
        return is_ready

    def __next__(self) -> Frame:
        while not self.wait(TURN_SECONDS):
            pass
        frame = self._native.take_frame()
        if frame is None:
            raise StopIteration
        return Frame(frame)
