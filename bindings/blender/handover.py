"""Records a scene as Blender would render it.

Only a render engine is given the scene with its render settings of modifiers and visibility. So
the frames are read within renders by an engine that draws nothing, a few in each.
"""

import time
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from typing import ClassVar

import bpy
import numpy as np
import steadyink

from . import cameras, meshes, settings
from .grease_pencil import FINGERPRINT_KEY
from .steps import Refusal, changed

SIMULATIONS = {"CLOTH", "SOFT_BODY", "PARTICLE_SYSTEM", "DYNAMIC_PAINT", "NODES"}
"""The types of modifier whose result in one frame may depend on the frame before."""

UNDRAWN = {"CURVES": "Hair curves", "GREASEPENCIL": "Grease Pencil objects", "POINTCLOUD": "Point clouds", "VOLUME": "Volumes"}

RENDER_SECONDS = 0.3
"""The least time for which one render reads frames. Each has to evaluate the whole scene anew."""


class Engine(bpy.types.RenderEngine):
    """Passes the scene, as it is rendered, to `read`."""

    bl_idname = "STEADYINK_HANDOVER"
    bl_label = "steadyink (used by its panel)"
    read: ClassVar[Callable[..., None] | None] = None

    def render(self, depsgraph: bpy.types.Depsgraph) -> None:
        """Is called by Blender for a render."""
        if Engine.read:
            Engine.read(self, depsgraph)
        else:
            self.report({"ERROR"}, "Choose another render engine, and use the steadyink panel")


@contextmanager
def _object_mode() -> Iterator[None]:
    """Leaves Edit Mode for a while, since a mesh that is being edited has no arrays to read."""
    is_editing = bpy.context.mode.startswith("EDIT")
    if is_editing:
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        if is_editing:
            bpy.ops.object.mode_set(mode="EDIT")


@contextmanager
def _bare_render(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> Iterator[None]:
    """Makes a render pass one view layer to the engine, and do nothing else, not even call the user's handlers."""
    unused = ("use_compositing", "use_sequencer", "use_freestyle", "use_multiview", "use_border", "use_single_layer")
    size = {"resolution_x": 32, "resolution_y": 32, "resolution_percentage": 100}
    with ExitStack() as stack:
        stack.enter_context(changed(scene.render, engine=Engine.bl_idname, **size, **dict.fromkeys(unused, False)))
        for own in scene.view_layers:
            stack.enter_context(changed(own, use=own == layer))
        for event in ("init", "pre", "post", "complete", "cancel"):
            handlers = getattr(bpy.app.handlers, f"render_{event}")
            stack.callback(handlers.extend, list(handlers))
            handlers.clear()
        yield


class Handover:
    """The recording of some frames of a scene, and the camera of each."""

    def __init__(self, context: bpy.types.Context, frames: range) -> None:
        self.scene, self._layer, self.frames = context.scene, context.view_layer, frames
        self.cameras: list[steadyink.Camera] = []
        self._recorder = steadyink.Recorder(settings.frame_rate(self.scene))
        self._converter = meshes.Converter(self.scene.steadyink, self._warn)
        self._warned: set[str] = set()
        self._copies: dict[tuple[object, ...], int] = {}
        self._has_meshes = self._has_sun = False

    def steps(self) -> Generator[tuple[str, float], None, steadyink.Shot]:
        """Records the frames, and returns their shot. The scene is left as it was."""
        scene = self.scene
        self._check()
        frame, subframe = scene.frame_current, scene.frame_subframe
        with _object_mode(), changed(scene, camera=scene.camera):
            try:
                # Simulations fill their caches only as the scene itself is stepped through.
                for index, number in enumerate(self.frames if self._is_simulated() else ()):
                    scene.frame_set(number)
                    yield "simulating", index / len(self.frames)
                while len(self.cameras) < len(self.frames):
                    yield "reading the scene", len(self.cameras) / len(self.frames)
                    self._render()
            finally:
                scene.frame_set(frame, subframe=subframe)
        return self._shot()

    def of_viewport(self) -> steadyink.Shot:
        """Returns a shot of the current frame as the viewport has it. Unlike a render, that keeps unkeyed changes."""
        self._check()
        with _object_mode():
            self._read_frame(bpy.context.evaluated_depsgraph_get(), self.frames[0], settings.frame_size(self.scene))
        return self._shot()

    def _shot(self) -> steadyink.Shot:
        scene = self.scene
        if not self._has_meshes:
            raise Refusal("There is nothing to draw: the scene has no mesh that is rendered")
        shot = steadyink.Shot(self._recorder.finish(), {"up": "z", **settings.of_look(scene)})
        shot.set("part", settings.rules(scene, self._converter.has_bare_faces))
        if self._has_sun:
            shot.set("light.name", "Sun")
        return shot

    def _is_simulated(self) -> bool:
        modifiers = (modifier for own in self.scene.objects for modifier in own.modifiers)
        return bool(self.scene.rigidbody_world) or any(
            own.type in SIMULATIONS and (own.type != "NODES" or own.bakes) for own in modifiers
        )

    def _render(self) -> None:
        """Reads the next frames within one render."""
        failures: list[Exception] = []
        started, count, size = time.monotonic(), len(self.cameras), settings.frame_size(self.scene)

        def read(engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
            deadline = time.monotonic() + max(RENDER_SECONDS, 4 * (time.monotonic() - started))
            try:
                for frame in self.frames[count:]:
                    engine.frame_set(frame, 0.0)
                    self._read_frame(depsgraph, frame, size)
                    if time.monotonic() > deadline:
                        break
            except Exception as failure:
                failures.append(failure)

        try:
            with _bare_render(self.scene, self._layer), changed(Engine, read=read):
                bpy.ops.render.render(scene=self.scene.name)
        except RuntimeError as cause:
            raise Refusal(f"Blender cannot read the scene: {cause}") from cause
        if failures or len(self.cameras) == count:
            raise failures[0] if failures else Refusal("Blender did not start a render; wait for any other to end")

    def _read_frame(self, depsgraph: bpy.types.Depsgraph, frame: int, size: list[int]) -> None:
        self._converter.start_frame()
        suns = []
        for instance in depsgraph.object_instances:
            own = instance.object
            placed = (instance.parent if instance.is_instance else own).original
            if own.type == "LIGHT" and own.data.type == "SUN":
                suns.append((own.data.energy, tuple(instance.matrix_world.col[2].xyz)))
            is_unseen = placed.hide_render or placed.indirect_only_get(view_layer=self._layer)
            if instance.show_self and own.visible_camera and placed.visible_camera and not is_unseen:
                self._read_object(instance, placed)
        if suns:
            self._recorder.set_sun(max(suns)[1])
            self._has_sun = True
        camera = cameras.camera_at(self.scene, frame) or self.scene.camera
        self.cameras.append(cameras.convert(camera.evaluated_get(depsgraph), size))
        self._recorder.look_through(self.cameras[-1], camera.name_full)
        self._recorder.end_frame()

    def _read_object(self, instance: bpy.types.DepsgraphObjectInstance, placed: bpy.types.Object) -> None:
        """Records one object. `placed` is the scene's own object that it is, or that it is an instance of."""
        own = instance.object
        if own.type in UNDRAWN and FINGERPRINT_KEY not in own.data:
            self._warn(f"{UNDRAWN[own.type]} are not drawn; convert them to meshes")
        if own.type != "MESH":
            return
        if any(system.settings.render_type == "PATH" for system in own.particle_systems):
            self._warn("Hair is not drawn; convert it to meshes")
        path = (placed.name_full, *instance.persistent_id) if instance.is_instance else ()
        is_holdout = own.is_holdout or placed.holdout_get(view_layer=self._layer)
        if mesh := self._converter.convert((own.name_full, path), own, is_holdout):
            copy = self._copies.setdefault(path, len(self._copies))
            self._recorder.add(own.name_full, mesh, np.array(instance.matrix_world), copy=copy)
            self._has_meshes |= not is_holdout

    def _check(self) -> None:
        if not cameras.camera_at(self.scene, self.frames[0]):
            raise Refusal("The scene has no camera; add one, and make it the active camera")
        render = self.scene.render
        for applies, what in [
            (render.pixel_aspect_x != render.pixel_aspect_y, "Aspect X and Y, and has square pixels"),
            (render.use_border, "Render Region, and draws whole frames"),
            (self.scene.frame_step != 1 and len(self.frames) > 1, "the frame Step, and draws every frame"),
        ]:
            if applies:
                self._warn(f"steadyink ignores {what}")

    def _warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            warnings.warn(text, steadyink.ShotWarning, stacklevel=1)
