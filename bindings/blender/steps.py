"""Long work as a generator of steps, run with progress, and cancelled by Esc."""

import logging
import time
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import steadyink

Steps = Generator[tuple[str, float], None, None]
"""Each step yields what is being done, and the fraction of that which is over."""

TURN_SECONDS = 0.1
"""About how long work goes on before Blender gets to redraw, and to see a key."""


class Refusal(Exception):
    """A reason why a scene cannot be drawn, in words for the user."""


@contextmanager
def changed(owner: Any, **values: object) -> Iterator[None]:
    """Gives some properties these values, and then gives them back their own."""
    before = {name: getattr(owner, name) for name in values}
    try:
        for name, value in values.items():
            setattr(owner, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


class SteppedOperator:
    """Runs an operator's `steps`: all at once from a script, and in turns from a button."""

    report: Any
    is_running = False

    def steps(self, context: bpy.types.Context) -> Steps:
        """Returns the operator's work."""
        raise NotImplementedError

    @classmethod
    def poll(cls, _context: bpy.types.Context) -> bool:
        """Allows one piece of work at a time."""
        return not SteppedOperator.is_running

    def execute(self, context: bpy.types.Context) -> set[str]:
        """Does all the work."""
        self._steps = self.steps(context)
        return self._advance(context, float("inf"))

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        """Starts the work in turns."""
        self._steps, SteppedOperator.is_running = self.steps(context), True
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        """Takes a turn at each tick. Other events are held back, so that the scene stays as it is meanwhile."""
        outcome = {"CANCELLED"}
        try:
            if event.type != "ESC":
                outcome = self._advance(context, TURN_SECONDS) if event.type == "TIMER" else {"RUNNING_MODAL"}
        finally:
            if outcome != {"RUNNING_MODAL"}:
                self.cancel(context)
        return outcome

    def cancel(self, context: bpy.types.Context) -> None:
        """Stops the work, which then puts back whatever it has changed."""
        self._steps.close()
        context.window_manager.event_timer_remove(self._timer)
        context.workspace.status_text_set(None)
        SteppedOperator.is_running = False

    def _advance(self, context: bpy.types.Context, seconds: float) -> set[str]:
        started = time.monotonic()
        try:
            with self._reporting():
                for stage, fraction in self._steps:
                    if time.monotonic() - started >= seconds:
                        context.workspace.status_text_set(f"steadyink: {stage}, {fraction:.0%}. Esc cancels.")
                        return {"RUNNING_MODAL"}
        except (Refusal, steadyink.Error) as refusal:
            self.report({"ERROR"}, str(refusal))
            return {"CANCELLED"}
        return {"FINISHED"}

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Shows the library's warnings and notes as the operator's reports."""
        logger, report = logging.getLogger("steadyink"), self.report

        class Notes(logging.Handler):
            def emit(self, record: logging.LogRecord) -> None:
                report({"INFO"}, record.getMessage())

        handler = Notes()
        logger.addHandler(handler)
        try:
            with changed(logger, propagate=False), warnings.catch_warnings():
                logger.setLevel(logging.INFO)
                warnings.simplefilter("always", steadyink.ShotWarning)
                warnings.showwarning = lambda message, *_, **__: report({"WARNING"}, str(message))
                yield
        finally:
            logger.removeHandler(handler)
