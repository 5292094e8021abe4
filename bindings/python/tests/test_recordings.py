import json
from pathlib import Path

import numpy as np
import pytest
import shapes
from steadyink import Camera, Material, Mesh, Recorder, Recording, Shot, ShotWarning

TRIANGLE = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]


def translation(*offset):
    matrix = np.eye(4)
    matrix[:3, 3] = offset
    return matrix


def draw(record, frames, **settings):
    shot = Shot(Recording.from_function(record, frames), {"size": "320x240", "style": "exact", **settings})
    return list(shot.frames())


def points(frame, field="points", **wanted):
    chosen = [own for own in frame.strokes if all(getattr(own, key) == value for key, value in wanted.items())]
    return np.concatenate([getattr(stroke, field) for stroke in chosen]) if chosen else np.empty((0, 3))


def test_a_sphere_that_swells_has_the_outline_of_theory_in_each_frame_and_keeps_its_stroke():
    positions, triangles = shapes.sphere(32)

    def record(frame, recorder):
        recorder.add("Ball", Mesh(positions * (1 + frame / 50), triangles))
        recorder.look_through(Camera(translation(0, 0, 5), height=4, shift=(frame / 100, 0)))

    frames = draw(record, 8)
    assert len(frames) == 8
    for frame in frames:
        radii = np.linalg.norm(points(frame) - [160 - 2.4 * frame.number, 120], axis=1)
        assert np.abs(radii - 60 * (1 + frame.number / 50)).max() < 0.2
    assert len({stroke.id for frame in draw(record, 8, style="dashed") for stroke in frame.strokes}) == 1


def test_meshes_come_and_go_and_cameras_cut():
    ball = Mesh(*shapes.sphere(), materials=[Material("Red", (1, 0, 0))])

    def record(frame, recorder):
        for copy in range(frame % 3):
            recorder.add("Ball", ball, translation(3 * copy, frame / 10, 0), copy=copy)
        recorder.add("Mask", Mesh(*shapes.sphere(), holdout=True), translation(-3, 0, 0))
        recorder.look_through(Camera(translation(0, 0, 20 if frame < 4 else 30)), name=str(frame < 4))

    with pytest.warns(ShotWarning):
        frames = draw(record, 6)
    assert [len(frame.strokes) for frame in frames] == [0, 1, 2, 0, 1, 2]
    assert np.ptp(points(frames[1])[:, 0]) / np.ptp(points(frames[4])[:, 0]) == pytest.approx(1.5, abs=0.02)
    red, green, _, _ = draw(lambda _, recorder: recorder.add("Ball", ball), 1, style="toon")[0].image[120, 160]
    assert red > 2 * int(green)


def test_marks_and_widths_are_drawn_and_vertices_that_part_are_not_welded():
    x, y, triangles = shapes.grid(2, 2)
    card = np.c_[x, y, 0 * x]

    def record(frame, recorder):
        both = np.r_[card, card + [1 + frame / 4, 0, 0]]
        width = np.r_[np.ones(9), np.full(9, 2)]
        recorder.add("Cards", Mesh(both, np.r_[triangles, triangles + 9], marks=[[1, 4]], attributes={"_INK_WIDTH": width}))
        recorder.look_through(Camera(translation(1, 0.5, 5)))

    last = draw(record, 3, **{"lines.kinds": ["boundary", "mark"]})[-1]
    assert sum(np.linalg.norm(np.diff(own.world, axis=0), axis=1).sum() for own in last.strokes) == pytest.approx(8.5, abs=0.02)
    assert np.allclose(points(last, "world", kind="mark")[:, 0], 0.5, atol=1e-5)
    widths = points(last, "width")
    assert widths.max() == pytest.approx(2 * widths.min())


@pytest.mark.parametrize(
    "build",
    [
        lambda: Mesh([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]),
        lambda: Mesh(TRIANGLE, [0, 1, 2]),
        lambda: Mesh(TRIANGLE, [[0.0, 1.5, 2.0]]),
        lambda: Mesh(TRIANGLE, [[0, 1, 3]]),
        lambda: Mesh(TRIANGLE, [[0, 1, -1]]),
        lambda: Mesh(TRIANGLE, [[0, 1, 2**32]]),
        lambda: Mesh([[0, 0, 0], [1, 0], [0, 1, 0]], [[0, 1, 2]]),
        lambda: Mesh([*TRIANGLE[:2], [0, np.nan, 0]], [[0, 1, 2]]),
        lambda: Mesh([*TRIANGLE[:2], [0, 1e300, 0]], [[0, 1, 2]]),
        lambda: Mesh(TRIANGLE, [[0, 1, 2]]).moved(TRIANGLE[:2]),
        lambda: Mesh(TRIANGLE, [[0, 1, 2]], velocities=[[0, 0, 0]]),
        lambda: Mesh(TRIANGLE, [[0, 1, 2]], materials=[Material("a")], material_indices=[1]),
        lambda: Mesh(TRIANGLE, [[0, 1, 2]], marks=[[0, 7]]),
        lambda: Mesh(TRIANGLE, [[0, 1, 2]], attributes={"_INK_WIDTH": [1, np.inf, 1]}),
        lambda: Recorder().add("a", Mesh(TRIANGLE, [[0, 1, 2]]), translation(1, 2, 3).T),
        lambda: Recorder().look_through(Camera(np.eye(3))),
        lambda: Recorder().look_through(Camera(np.eye(4), fov=np.nan)),
        lambda: Recorder().set_sun([0, 0, 0]),
        lambda: Recorder(0),
        lambda: Recorder().finish(),
        lambda: draw(lambda _, recorder: [recorder.add("a", Mesh(TRIANGLE, [[0, 1, 2]])) for _ in "ab"], 1),
        lambda: draw(lambda _, recorder: recorder.add("a", Mesh([], [])), 1),
    ],
)
def test_bad_arrays_raise_value_error(build):
    with pytest.raises(ValueError, match="help"):
        build()


def test_blobs_that_merge_in_a_sequence_of_files_keep_their_strokes(command):
    for frame in range(24):
        positions, triangles = shapes.blobs(1.15 - frame / 30, cell=0.12)
        lines = [f"v {x} {y} {z}" for x, y, z in positions] + [f"f {a} {b} {c}" for a, b, c in triangles + 1]
        Path(f"blobs_{frame + 8}.obj").write_text("\n".join(lines))
    flags = "render blobs_#.obj --style dashed --size 640x360 --set camera.view=front --stats stats.json"
    assert command(*flags.split()).returncode == 0
    stats = json.loads(Path("stats.json").read_text())
    frames = stats["coherence"]
    assert len(frames) == 24 and max(frame["jumped"] for frame in frames) < 3


def test_velocities_carry_a_stroke_along_a_surface_that_is_meshed_anew():
    def slide(velocity):
        def record(frame, recorder):
            x, y, triangles = shapes.grid(3 + frame, 1)
            positions = np.c_[4 * x - 2 + frame / 40, y, 0 * x]
            recorder.add("Belt", Mesh(positions, triangles, velocities=np.tile([velocity, 0, 0], (len(x), 1))))
            recorder.look_through(Camera(translation(0, 0, 5), height=2))

        def u_at_middle(frame):
            (stroke,) = (own for own in frame.strokes if own.world[:, 1].min() < 0.5)
            order = np.argsort(stroke.points[:, 0])
            return np.interp(160, stroke.points[order, 0], stroke.u[order])

        frames = draw(record, 4, style="dashed")
        return abs(u_at_middle(frames[3]) - u_at_middle(frames[0]))

    assert slide(24 / 40) == pytest.approx(9, abs=0.5) and slide(0) < 0.5


@pytest.mark.parametrize("layer", [{"follow": [{"by": "speed", "width": [1, 5]}]}, {"draw_on": 0.4}])
def test_a_still_sphere_that_is_meshed_anew_keeps_its_ink(layer):
    def ink(step):
        def record(frame, recorder):
            recorder.add("Ball", Mesh(*shapes.sphere(32 + step * frame)))
            recorder.look_through(Camera(translation(0, 0, 5)))

        frames = draw(record, 4, style={"layer": [layer]})
        return [
            sum(own.width[1:] @ np.linalg.norm(np.diff(own.points, axis=0), axis=1) for own in frame.strokes) for frame in frames
        ]

    assert ink(1) == pytest.approx(ink(0), rel=0.2)
