import json
import struct
from pathlib import Path

import numpy as np
import OpenImageIO
import pytest
import shapes
from PIL import Image
from steadyink import Camera, Material, Mesh, Recording, Shot


def read(path):
    """Returns the channels of an EXR file by name, and its attributes."""
    file = OpenImageIO.ImageInput.open(str(path))
    spec, pixels = file.spec(), file.read_image("float")
    return dict(zip(spec.channelnames, pixels.transpose(2, 0, 1), strict=True)), {
        own.name: own.value for own in spec.extra_attribs
    }


def stacked(channels, prefix, names):
    return np.stack([channels[prefix + name] for name in names], -1)


def levels(premultiplied):
    """Returns linear, premultiplied pixels as the levels of a PNG."""
    alpha = premultiplied[..., 3:]
    linear = (premultiplied[..., :3] / np.maximum(alpha, 1e-6)).clip(0, 1)
    return 255 * np.concatenate([np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055), alpha], -1)


@pytest.mark.parametrize(("style", "transparent"), [("ink", False), ("toon", True), ("watercolor", False), ("blueprint", False)])
def test_the_layers_composite_to_the_png(style, transparent):
    settings = {"size": "320x180", "duration": 0, "style": style, "output.transparent": transparent}
    Shot("scenes/elephant.toml", settings).render("out", "png,exr")
    channels, _ = read("out/frame_0000.exr")
    layers = sorted(
        {name[:-1] for name in channels if name.startswith(("layer", "paper"))}, key=lambda own: (own != "paper.", own)
    )
    picture, png = np.zeros((180, 320, 4)), np.asarray(Image.open("out/frame_0000.png").convert("RGBA"), float)
    for layer in layers:
        own = stacked(channels, layer, "RGBA")
        picture = own + picture * (1 - own[..., 3:])
    for found in (picture, stacked(channels, "", "RGBA")):
        assert len(layers) > 2 and (np.abs(levels(found) - png) * (png[..., 3:] > 0)).max() <= 1


def test_mattes_depth_normals_and_motion_are_those_of_two_moving_spheres():
    def record(frame, recorder):
        for name, material, x in (("Left", "Red", -1.5 + frame / 10), ("Right", "Blü", 1.5)):
            matrix = np.eye(4)
            matrix[:2, 3] = x, frame / 20 * (name == "Left")
            recorder.add(name, Mesh(*shapes.sphere(32), materials=[Material(material)]), matrix)
        recorder.look_through(Camera([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 5], [0, 0, 0, 1]], height=4))

    Shot(Recording.from_function(record, 2), {"size": "400x240", "style": "ink"}).render("out", "exr")
    (first, attributes), (second, _) = (read(path) for path in sorted(Path("out").iterdir()))

    def matte(channels, layer, name):
        key = next(key for key, value in attributes.items() if key.endswith("/name") and value == layer)
        number = struct.unpack(">f", bytes.fromhex(json.loads(attributes[key.replace("/name", "/manifest")])[name]))[0]
        return sum(
            (channels[f"{layer}0{k}.{a}"] == number) * channels[f"{layer}0{k}.{b}"] for k in (0, 1) for a, b in ("RG", "BA")
        )

    y, x = np.mgrid[:240, :400] + 0.5
    offsets = np.stack([x - 110, 120 - y], -1) / 60
    distances, left = np.linalg.norm(offsets, axis=-1), matte(first, "CryptoObject", "Left")
    assert np.all(left[distances < 0.98] == 1) and np.all(left[distances > 1.02] == 0)
    assert np.array_equal(matte(first, "CryptoMaterial", "Blü"), matte(first, "CryptoObject", "Right"))
    inner = distances < 0.9
    assert np.abs(first["depth.Z"][inner] - (5 - np.sqrt(1 - distances[inner] ** 2))).max() < 0.01
    assert np.abs(stacked(first, "normal.", "XY") - offsets)[inner].max() < 0.03

    # Each pixel of the left sphere, and of its line, is carried onto the same in the next frame.
    ink = (first["layer1_outline.A"] > 0.9) & (x < 200)
    for mask, vectors, wanted in ((inner, "motion.", "depth.Z"), (ink, "stroke_motion.", "layer1_outline.A")):
        motion = stacked(first, vectors, "XY")[mask]
        assert np.abs(motion - [6, -3]).max() < 1e-3
        rows, columns = np.nonzero(mask)
        carried = second[wanted][rows + np.rint(motion[:, 1]).astype(int), columns + np.rint(motion[:, 0]).astype(int)]
        assert np.abs(carried - first[wanted][mask]).mean() < 0.02
    assert np.abs(second["motion.X"][inner & (x > 110)] - 6).max() < 1e-3 and not first["motion.X"][:, 200:].any()
