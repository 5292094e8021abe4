"""Builds the scenes of the tests."""

import bpy


def key(owner, path, values):
    for frame, value in values.items():
        setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)


def add_camera(scene, location=(0, -8, 1), rotation=(1.5708, 0, 0)):
    bpy.ops.object.camera_add(location=location, rotation=rotation)
    scene.camera = bpy.context.object
    return scene.camera


def add_character():
    """Adds a coarse column that two bones bend, and that is subdivided only when it is rendered."""
    bpy.ops.object.armature_add(enter_editmode=True)
    rig = bpy.context.object
    upper = rig.data.edit_bones.new("Upper")
    upper.head, upper.tail, upper.parent = (0, 0, 1), (0, 0, 2), rig.data.edit_bones[0]
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.mesh.primitive_uv_sphere_add(segments=6, ring_count=6, location=(0, 0, 1), scale=(0.5, 0.4, 1.1))
    body = bpy.context.object
    groups = [body.vertex_groups.new(name=bone.name) for bone in rig.data.bones]
    for vertex in body.data.vertices:
        share = min(max(vertex.co.z + 0.5, 0), 1)
        for group, weight in zip(groups, (1 - share, share), strict=True):
            group.add([vertex.index], weight, "REPLACE")
    body.modifiers.new("Skin", "ARMATURE").object = rig
    subdivision = body.modifiers.new("Subdivision", "SUBSURF")
    subdivision.levels, subdivision.render_levels = 0, 2
    rig.pose.bones["Upper"].rotation_mode = "XYZ"
    key(rig.pose.bones["Upper"], "rotation_euler", {1: (0, 0, 0), 10: (0.2, 0, 0.7)})


def add_cloth():
    """Adds a sheet that swings down from one pinned edge."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=8, y_subdivisions=8, size=1.2, location=(1.6, 0, 1.8), rotation=(0.7, 0.2, 0))
    sheet = bpy.context.object
    sheet.vertex_groups.new(name="Pins").add([own.index for own in sheet.data.vertices if own.co.y > 0.59], 1, "REPLACE")
    sheet.modifiers.new("Cloth", "CLOTH").settings.vertex_group_mass = "Pins"


def add_props(scene):
    """Adds two instances of a cone, a text, a cube that only renders show, and one that they do not."""
    bpy.ops.mesh.primitive_cone_add(radius1=0.3, depth=0.6)
    cone, collection = bpy.context.object, bpy.data.collections.new("Cones")
    collection.objects.link(cone)
    scene.collection.objects.unlink(cone)
    for x in (-2, -1.2):
        bpy.ops.object.collection_instance_add(collection="Cones", location=(x, 0, 0.2))
    bpy.ops.object.text_add(location=(-2, 0, 1.2), rotation=(1.57, 0, 0))
    bpy.context.object.data.body = "L"
    bpy.ops.mesh.primitive_cube_add(size=0.5, location=(1.2, -1, 0), rotation=(0.3, 0.2, 0.6))
    bpy.context.object.hide_viewport = True
    bpy.ops.mesh.primitive_cube_add(location=(0, -2, 1))
    bpy.context.object.hide_render = True


def add_scatter():
    """Adds a sphere on each corner of a moving square, by geometry nodes."""
    bpy.ops.mesh.primitive_plane_add(size=1, rotation=(1.5708, 0, 0))
    key(bpy.context.object, "location", {1: (-1.5, 0, 1), 10: (-1.4, 0, 1)})
    tree = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeMeshIcoSphere", "GeometryNodeInstanceOnPoints", "NodeGroupOutput")
    given, ball, scatter, result = (tree.nodes.new(kind) for kind in kinds)
    ball.inputs["Radius"].default_value, ball.inputs["Subdivisions"].default_value = 0.3, 3
    for source, target in ((given, scatter.inputs["Points"]), (ball, scatter.inputs["Instance"]), (scatter, result.inputs[0])):
        tree.links.new(source.outputs[0], target)
    bpy.context.object.modifiers.new("Scatter", "NODES").node_group = tree


def add_boolean():
    """Adds a sphere that a hidden cube cuts more and more of, from x = 1.9 in frame 3 to 1.2 in frame 10."""
    bpy.ops.mesh.primitive_cube_add(size=4)
    cutter = bpy.context.object
    cutter.hide_render = True
    key(cutter, "location", {3: (3.9, 0, 1), 10: (3.2, 0, 1)})
    bpy.ops.mesh.primitive_uv_sphere_add(location=(1.1, 0, 1))
    bpy.context.object.modifiers.new("Cut", "BOOLEAN").object = cutter


def add_shot(scene):
    """Adds all of those, seen by a camera with a shifted, zooming lens and then by an orthographic one."""
    scene.frame_start = 1
    add_character()
    add_cloth()
    add_props(scene)
    second = add_camera(scene, (4, -7, 3), (1.3, 0, 0.5))
    second.data.type, second.data.sensor_fit, second.data.ortho_scale, second.data.shift_y = "ORTHO", "VERTICAL", 4, -0.05
    first = add_camera(scene)
    key(first.data, "shift_x", {1: 0.03, 10: -0.05})
    key(first.data, "lens", {1: 42, 10: 46})
    for frame, camera in ((1, first), (7, second)):
        scene.timeline_markers.new(camera.name, frame=frame).camera = camera
