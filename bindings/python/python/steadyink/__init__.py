"""Turns animated 3D scenes into line drawings whose strokes hold still from frame to frame."""

from . import _native
from .errors import CancelledError, Error, FileError, LimitError, ModelError, SettingError, ShotWarning
from .frames import Frame, Stroke
from .jobs import Frames, Render
from .recording import Camera, Material, Mesh, Recorder, Recording
from .shot import Shot

__version__: str = _native.VERSION

PRESETS: tuple[str, ...] = tuple(_native.PRESETS)
"""The names of the styles that are built in."""

__all__ = [
    "PRESETS",
    "Camera",
    "CancelledError",
    "Error",
    "FileError",
    "Frame",
    "Frames",
    "LimitError",
    "Material",
    "Mesh",
    "ModelError",
    "Recorder",
    "Recording",
    "Render",
    "SettingError",
    "Shot",
    "ShotWarning",
    "Stroke",
]
