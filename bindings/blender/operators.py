"""The panel's buttons."""

import os
import re

import bpy
import numpy as np

from . import compositor, grease_pencil, tuning
from .handover import Handover
from .steps import TURN_SECONDS, Refusal, SteppedOperator, Steps

PREVIEW_IMAGE = "steadyink preview"


def _all_frames(scene: bpy.types.Scene) -> range:
    return range(scene.frame_start, scene.frame_end + 1)


def _frame_names(scene: bpy.types.Scene) -> str:
    """Returns the scene's output path as the name of a sequence of PNGs, with a # for each digit."""
    folder, name = os.path.split(bpy.path.abspath(scene.render.filepath))
    if scene.render.filepath.startswith("//") and not bpy.data.filepath:
        raise Refusal("The output path is relative to the file, so save the file first")
    name = name.removesuffix(scene.render.file_extension).removesuffix(".png")
    # Blender's own render keeps the plain names, if the lines are to be laid over it.
    prefix = "ink_" if scene.steadyink.composite else ""
    return os.path.join(folder, f"{prefix}{name}{'' if '#' in name else '####'}.png")


class Render(SteppedOperator, bpy.types.Operator):
    """Draw all frames as PNGs, to the scene's output path"""

    bl_idname, bl_label, bl_options = "steadyink.render", "Render", {"UNDO"}

    def steps(self, context: bpy.types.Context) -> Steps:
        scene = context.scene
        frames, names = _all_frames(scene), _frame_names(scene)
        shot = yield from Handover(context, frames).steps()
        shot.set("output.first", frames[0])
        shot.set("output.transparent", scene.steadyink.composite or scene.render.film_transparent)
        job = shot.start_render(names)
        try:
            while not job.wait(TURN_SECONDS):
                yield job.stage, job.fraction
        finally:
            job.cancel()
        if scene.steadyink.composite:
            first_file = re.sub("#+(?=[^#]*$)", lambda run: str(frames[0]).zfill(len(run[0])), names)
            compositor.lay_over(scene, first_file, frames)
        self.report({"INFO"}, f"Wrote {len(frames)} frames as {names}")


class Preview(SteppedOperator, bpy.types.Operator):
    """Draw the current frame, with the viewport's modifiers. The patterns of its lines are not the final ones"""

    bl_idname, bl_label = "steadyink.preview", "Preview Frame"

    def steps(self, context: bpy.types.Context) -> Steps:
        number = context.scene.frame_current
        frames = Handover(context, range(number, number + 1)).of_viewport().frames(still=True)
        while not frames.wait(TURN_SECONDS):
            yield frames.stage, frames.fraction
        frame = next(frames)
        image = bpy.data.images.get(PREVIEW_IMAGE) or bpy.data.images.new(PREVIEW_IMAGE, *frame.size, alpha=True)
        image.scale(*frame.size)
        image.pixels.foreach_set((frame.image[::-1] / np.float32(255)).ravel())
        image.preview_ensure().reload()


class Bake(SteppedOperator, bpy.types.Operator):
    """Make editable Grease Pencil strokes of all frames. Strokes that you have edited are kept"""

    bl_idname, bl_label, bl_options = "steadyink.bake", "Bake to Grease Pencil", {"REGISTER", "UNDO"}

    def steps(self, context: bpy.types.Context) -> Steps:
        scene = context.scene
        handover = Handover(context, _all_frames(scene))
        frames = (yield from handover.steps()).frames(pixels=False)
        data = bpy.data.grease_pencils.new(grease_pencil.NAME)
        try:
            for number, camera in zip(handover.frames, handover.cameras, strict=True):
                while not frames.wait(TURN_SECONDS):
                    yield frames.stage, frames.fraction
                grease_pencil.add_frame(data, number, next(frames), camera)
                yield frames.stage, frames.fraction
            # Taking the end brings any last warnings.
            next(frames, None)
            owner, edited = grease_pencil.place(scene, data)
        finally:
            frames.cancel()
            if not data.users:
                bpy.data.grease_pencils.remove(data)
        kept = f"; {', '.join(edited)} has been edited, and is kept" if edited else ""
        self.report({"INFO"}, f'Baked the strokes, without dashes, brush textures or fills, to "{owner.name}"{kept}')


class Tune(bpy.types.Operator):
    """Edit the look in a browser, on a glTF export of the scene. Save it there as a style, and choose that here"""

    bl_idname, bl_label = "steadyink.tune", "Open in tune"

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            address, folder = tuning.start(context.scene)
        except Refusal as refusal:
            self.report({"ERROR"}, str(refusal))
            return {"CANCELLED"}
        if not bpy.app.background:
            bpy.ops.wm.url_open(url=address)
        self.report({"INFO"}, f"The page is at {address} and saves to {folder}")
        return {"FINISHED"}


CLASSES = (Render, Preview, Bake, Tune)
