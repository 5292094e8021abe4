import re
import urllib.request
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import bpy
import numpy as np
import pytest
import stage
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from PIL import Image


def use_cycles(scene, path):
    """Makes Blender render one ray through the centre of each pixel."""
    scene.render.engine, scene.render.filepath, scene.render.dither_intensity = "CYCLES", str(path), 0
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.filter_width, scene.cycles.use_denoising = 1, 0, 0.01, False


def state(scene):
    render = scene.render
    counts = [len(own) for own in (bpy.data.objects, bpy.data.meshes, bpy.data.grease_pencils, bpy.data.materials)]
    return scene.frame_current, scene.camera, render.engine, render.resolution_percentage, render.use_compositing, counts


def drawn(extension, scene, style):
    """Returns the frames of the scene, as the library gives them."""
    scene.steadyink.preset = style
    steps = extension.handover.Handover(bpy.context, range(scene.frame_start, scene.frame_end + 1)).steps()
    with pytest.raises(StopIteration) as end:
        while True:
            next(steps)
    return list(end.value.value.frames())


def distances(points, frame):
    """Returns the distance of each point from the nearest stroke."""
    starts, ends = (np.concatenate([stroke.points[part] for stroke in frame.strokes]) for part in (np.s_[:-1], np.s_[1:]))
    offsets, runs = points[:, None] - starts, ends - starts
    along = ((offsets * runs).sum(-1) / np.maximum((runs**2).sum(-1), 1e-12)).clip(0, 1)
    return np.linalg.norm(offsets - along[..., None] * runs, axis=-1).min(1)


def test_the_outline_is_blender_s_own_silhouette_in_every_frame(extension, scene, tmp_path):
    stage.add_shot(scene)
    scene.frame_set(4)
    before, scene.steadyink.preset = state(scene), "exact"
    assert bpy.ops.steadyink.render() == {"FINISHED"} and state(scene) == before
    frames = drawn(extension, scene, "exact")
    use_cycles(scene, tmp_path / "true/")
    scene.render.film_transparent, scene.render.filepath = True, f"{tmp_path}/true/"
    bpy.ops.render.render(animation=True)
    for frame in frames:
        name = f"{frame.number + 1:04}.png"
        assert (tmp_path / "lines" / name).read_bytes() == frame.png()
        covered = np.asarray(Image.open(tmp_path / "true" / name))[..., 3] > 127
        across, down = (
            np.argwhere(covered[:, 1:] != covered[:, :-1]) + [0.5, 1],
            np.argwhere(covered[1:] != covered[:-1]) + [1, 0.5],
        )
        assert len(across) > 300 and distances(np.r_[across, down][:, ::-1], frame).max() <= 1, name
        # No line lies out on the background, though Blender's rays can miss a thin tip.
        points = np.concatenate([stroke.points for stroke in frame.strokes]).astype(int).clip(1, [478, 318])
        assert np.mean([covered[y - 1 : y + 2, x - 1 : x + 2].any() for x, y in points]) > 0.995, name


def test_a_bake_lies_on_the_strokes_after_a_save_and_a_reload(extension, scene, tmp_path):
    stage.add_shot(scene)
    frames = drawn(extension, scene, "ink")
    assert bpy.ops.steadyink.bake() == {"FINISHED"}
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "baked.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "baked.blend"))
    scene, layers = bpy.context.scene, bpy.data.objects["steadyink"].data.layers
    assert [layer.name for layer in layers] == ["outline", "detail"]
    for frame in frames[::3]:
        scene.frame_set(frame.number + 1)
        for layer in layers:
            strokes = [stroke for stroke in frame.strokes if stroke.layer == layer.name]
            attributes = layer.get_frame_at(frame.number + 1).drawing.attributes
            if strokes:
                seen = [world_to_camera_view(scene, scene.camera, Vector(own.vector)) for own in attributes["position"].data]
                pixels = np.array([(480 * x, 320 * (1 - y)) for x, y, _ in seen])
                assert np.abs(pixels - np.concatenate([stroke.points for stroke in strokes])).max() < 0.05
                assert [own.value for own in attributes["steadyink_u"].data] == [u for stroke in strokes for u in stroke.u]
                assert [own.value for own in attributes["steadyink_id"].data] == [stroke.id % 2**31 for stroke in strokes]
    bpy.ops.steadyink.bake()
    assert len(bpy.data.grease_pencils) == 1


def test_a_bake_never_overwrites_edited_strokes_and_a_cancelled_one_leaves_nothing(extension, scene):
    stage.add_camera(scene)
    stage.add_character()
    bpy.ops.steadyink.bake()
    point = bpy.data.objects["steadyink"].data.layers[0].frames[2].drawing.attributes["radius"].data[0]
    point.value = 0.5
    bpy.ops.steadyink.bake()
    assert point.value == 0.5 and len(bpy.data.grease_pencils) == 2
    bpy.data.objects["steadyink.001"].data.layers[0].tint_factor = 0.5
    bpy.ops.steadyink.bake()
    assert len(bpy.data.grease_pencils) == 3
    before = state(scene)
    for count in (1, 4):
        steps = extension.operators.Bake.steps(None, bpy.context)
        for _ in range(count):
            next(steps)
        steps.close()
        assert state(scene) == before


def test_marks_weights_holdouts_colours_and_the_sun_are_handed_over(extension, scene):
    stage.add_camera(scene)
    bpy.ops.object.light_add(type="SUN", rotation=(0, 1.5, 0))
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=2, location=(0, 0, 1), rotation=(1.5708, 0, 0))
    card, material = bpy.context.object, bpy.data.materials.new("Green")
    material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = (0, 1, 0, 1)
    card.data.materials.append(material)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.mark_freestyle_edge()
    bpy.ops.mesh.mark_freestyle_face()
    bpy.ops.object.mode_set(mode="OBJECT")
    marks, faces = card.data.attributes["freestyle_edge"], card.data.attributes["freestyle_face"]
    marks.data.foreach_set("value", [all(card.data.vertices[end].co.x == 0 for end in edge.vertices) for edge in card.data.edges])
    faces.data.foreach_set("value", [face.center.x > 0 and face.center.y > 0 for face in card.data.polygons])
    card.vertex_groups.new(name="_INK_OPACITY").add(range(9), 0.5, "REPLACE")
    bpy.ops.mesh.primitive_cube_add(size=0.4, location=(-1, -1, 1))
    bpy.context.object.is_holdout = True
    scene.frame_end = scene.frame_start

    (frame,) = drawn(extension, scene, "toon")
    world = np.concatenate([stroke.world for stroke in frame.strokes if stroke.kind == "boundary"])
    assert {stroke.node for stroke in frame.strokes} == {"Grid"} and any(stroke.kind == "mark" for stroke in frame.strokes)
    assert not ((world[:, 0] > 0.1) & (world[:, 1] > 1.1)).any() and not (np.abs(world[:, :2] - [-1, 1]).max(1) < 0.15).any()
    assert max(stroke.opacity.max() for stroke in frame.strokes) == pytest.approx(0.5)
    # The sun is nearly in the card's plane, so the card is in shade.
    red, green, _, _ = frame.image[200, 200]
    assert 2 * int(red) < green < 200


def test_lines_are_laid_over_blender_s_render_with_their_colours(scene, tmp_path):
    stage.add_camera(scene)
    stage.add_character()
    (tmp_path / "look.toml").write_text("[[layer]]\nwidth = 24\ncolor = '#d04020'")
    scene.steadyink.style_file, scene.steadyink.composite = str(tmp_path / "look.toml"), True
    use_cycles(scene, scene.render.filepath)
    scene.view_settings.view_transform = "Standard"
    for _ in range(2):
        assert bpy.ops.steadyink.render() == {"FINISHED"}
    assert len(scene.compositing_node_group.nodes) == 4
    bpy.ops.render.render(animation=True)
    for name in ("0003.png", "0010.png"):
        lines, whole = (np.asarray(Image.open(tmp_path / "lines" / own), int) for own in (f"ink_{name}", name))
        inked = lines[..., 3] == 255
        assert inked.sum() > 500 and np.abs(whole - lines)[inked].max() <= 1


def test_no_camera_or_an_empty_scene_gets_a_plain_report(scene):
    with pytest.raises(RuntimeError, match="has no camera"):
        bpy.ops.steadyink.render()
    stage.add_camera(scene)
    for operator in (bpy.ops.steadyink.bake, bpy.ops.steadyink.preview):
        with pytest.raises(RuntimeError, match="nothing to draw"):
            operator()
    assert scene.render.engine == "BLENDER_EEVEE" and not bpy.data.grease_pencils


def test_a_frame_is_previewed_and_the_scene_opens_in_tune(extension, scene):
    stage.add_camera(scene)
    stage.add_character()
    assert bpy.ops.steadyink.preview() == {"FINISHED"}
    image = bpy.data.images["steadyink preview"]
    assert tuple(image.size) == (480, 320) and min(image.pixels) < 0.3
    try:
        assert b"steadyink tune" in urllib.request.urlopen(extension.tuning.start(scene)[0]).read()
    finally:
        extension.tuning.stop()


def test_the_example_of_the_manual_runs(scene, tmp_path):
    bpy.ops.wm.read_homefile()
    bpy.context.scene.frame_end, bpy.context.scene.render.filepath = 2, f"{tmp_path}/"
    exec(re.search(r"```python\n(.*?)```", (Path(__file__).parents[3] / "docs/blender.md").read_text(), re.DOTALL)[1], {})
    assert (tmp_path / "0002.png").exists() and "steadyink" in bpy.data.objects


def test_geometry_nodes_instances_and_a_moving_boolean_are_drawn(extension, scene):
    stage.add_camera(scene)
    stage.add_scatter()
    stage.add_boolean()
    first, *_, last = drawn(extension, scene, "dashed")
    scattered = [stroke for stroke in last.strokes if stroke.world[:, 0].max() < -0.5]
    assert len(scattered) == 4 and all(stroke.closed for stroke in scattered)
    assert {stroke.id for stroke in scattered} <= {stroke.id for stroke in first.strokes}
    rightmost = [max(stroke.world[:, 0].max() for stroke in frame.strokes) for frame in (first, last)]
    assert rightmost == pytest.approx([1.9, 1.2], abs=0.01)


def test_work_goes_on_in_turns_until_esc_and_a_bake_is_one_undo_step(extension, scene, monkeypatch):
    stage.add_camera(scene)
    stage.add_character()

    class Bake(extension.steps.SteppedOperator):
        steps, report = extension.operators.Bake.steps, print

    monkeypatch.setattr(extension.steps, "TURN_SECONDS", 0)
    context = SimpleNamespace(
        scene=scene, view_layer=bpy.context.view_layer, window=None, window_manager=Mock(), workspace=Mock()
    )
    before, operator = state(scene), Bake()
    operator.invoke(context, None)
    assert [operator.modal(context, Mock(type="TIMER")) for _ in range(3)] == [{"RUNNING_MODAL"}] * 3 and not Bake.poll(context)
    assert "Esc cancels" in context.workspace.status_text_set.call_args[0][0]
    assert operator.modal(context, Mock(type="ESC")) == {"CANCELLED"} and Bake.poll(context) and state(scene) == before

    bpy.ops.ed.undo_push()
    bpy.ops.steadyink.bake("EXEC_DEFAULT", True)
    assert "steadyink" in bpy.data.objects
    bpy.ops.ed.undo()
    assert "steadyink" not in bpy.data.objects and "Sphere" in bpy.data.objects


def test_only_what_the_active_layer_shows_is_drawn_in_any_mode_and_no_handler_is_called(extension, scene):
    stage.add_camera(scene)
    scene.view_layers.new("Other")
    scene.render.image_settings.media_type = "VIDEO"
    scene.render.resolution_percentage = 40
    bpy.ops.mesh.primitive_cube_add(size=6)
    fog = bpy.data.materials.new("Fog")
    nodes = fog.node_tree.nodes
    nodes.remove(nodes["Principled BSDF"])
    fog.node_tree.links.new(nodes.new("ShaderNodeVolumeScatter").outputs[0], nodes["Material Output"].inputs["Volume"])
    bpy.context.object.data.materials.append(fog)
    bpy.ops.mesh.primitive_uv_sphere_add(location=(0, 0, 1), enter_editmode=True)
    handler = Mock()
    bpy.app.handlers.render_complete.append(lambda *_: handler())
    with pytest.warns(UserWarning, match="Volumes are not drawn"):
        frames = drawn(extension, scene, "ink")
    assert len(frames) == 8 and {stroke.node for frame in frames for stroke in frame.strokes} == {"Sphere"}
    assert bpy.context.mode == "EDIT_MESH"
    assert not handler.called and bpy.app.handlers.render_complete and all(layer.use for layer in scene.view_layers)


def test_a_preview_keeps_unkeyed_changes_and_what_cannot_be_handed_over_is_said(extension, scene):
    camera = stage.add_camera(scene)
    bpy.ops.mesh.primitive_cube_add()
    cube, material = bpy.context.object, bpy.data.materials.new("Paint")
    cube.data.materials.append(material)
    stage.key(
        material.node_tree.nodes["Principled BSDF"].inputs["Base Color"], "default_value", {3: (1, 0, 0, 1), 9: (0, 0, 1, 1)}
    )
    stage.key(cube, "location", {1: (0, 0, 0), 9: (1, 0, 0)})
    cube.location.y = 2
    bpy.ops.steadyink.preview()
    assert cube.location.y == 2
    with pytest.warns(UserWarning, match="change over time"):
        drawn(extension, scene, "toon")
    camera.scale.x = -1
    with pytest.raises(RuntimeError, match="negative scale"):
        bpy.ops.steadyink.preview()
