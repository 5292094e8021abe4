//! The contours of a true surface, and for each view a mesh whose own contours they are (Bénard, Hertzmann and Kass).
//!
//! `roots` finds them, `cutting` cuts a `cloth` of triangles along them, and `untangle` makes that consistent. The exact
//! visibility of meshes then applies. Algebraic Smooth Occluding Contours would give them in closed form, but those of a
//! quadratic stand-in, and not of the limit surface or the patches that we are asked for.

mod cloth;
mod cutting;
mod occluders;
mod roots;
mod untangle;

use std::collections::BTreeMap;

use super::curve::{Curve, Curves, Occluder};
use super::features::Features;
use super::kind::Kind;
use super::mesh::{Tally, find_contours};
use super::source::{CurveSource, Extraction};
use crate::mesh::{EdgeId, FaceId, VertexId};
use crate::projected::Screen;
use crate::scene::{Culling, InstanceId};
use cloth::{Cloth, winding};
use occluders::Shards;

/// The source of smooth contours, with the boundaries, loose lines and feature edges that go with them. A shape that has no
/// true surface gets the contours of its mesh.
pub struct SmoothContours {
    pub features: Features,
}

impl CurveSource for SmoothContours {
    fn add_curves(&self, extraction: &mut Extraction) {
        let Extraction { screen, options, stats, .. } = extraction;
        let (mut found, scene, kinds) = (Smoothing::default(), screen.scene, &options.kinds);
        scene.instance_ids().for_each(|id| found.add(screen, id, kinds, &self.features));
        let plain =
            scene.instances.iter().filter(|instance| scene.shapes[instance.shape].form.is_none());
        let edges =
            plain.flat_map(|instance| instance.edges.clone()).map(|edge| EdgeId(edge as u32));
        let mut curves = find_contours(screen, &Vec::from_iter(edges), kinds);
        curves.drawn.append(&mut found.curves.drawn);
        curves.occluders.append(&mut found.curves.occluders);
        found.parted.sort_unstable();
        curves.drawn.extend(self.features.except(&found.parted));

        found.shards.close(|vertex| screen.position(vertex));
        stats.triangles = found.shards.triangle_count(scene.topology.faces().len());
        stats.inconsistent_triangles = found.shards.inconsistent_count();
        screen.chords.may_leave_faces = true;
        screen.occluder_source = Box::new(found.shards);
        extraction.merge(curves);
    }
}

/// The contours and boundaries of a frame's true surfaces, as they are found.
#[derive(Default)]
struct Smoothing {
    curves: Curves,
    shards: Shards,
    /// The edges that are drawn in stretches, and so not whole.
    parted: Vec<EdgeId>,
}

/// The triangles along a line between two vertices or knots.
struct Seam {
    face: FaceId,
    tally: Tally,
    is_sharp: bool,
}

impl Smoothing {
    /// Adds an instance, if it has a true surface.
    fn add(&mut self, screen: &mut Screen, id: InstanceId, kinds: &[Kind], features: &Features) {
        let Screen { scene, pose, .. } = *screen;
        let Some(figure) = pose.figure(scene, id).filter(|_| pose.is_present(id)) else {
            return;
        };
        let instance = &scene.instances[id];
        let is_flipped =
            |face: FaceId| figure.form.surface.flipped[face.index() - instance.faces.start];
        let mut cloth = cutting::cut(screen, figure, instance);
        untangle::untangle(&mut cloth, screen);
        for (triangle, number) in cloth.triangles.iter().zip(0..) {
            let is_face = (number as usize) < instance.faces.len();
            let corners = if is_face {
                screen.topology.corners(triangle.face)
            } else {
                // A shard is wound as its face is, so that the two are culled alike.
                let [a, b, c] = cloth.corners(triangle.pins);
                if is_flipped(triangle.face) { [a, c, b] } else { [a, b, c] }
            };
            match (triangle.is_gone, is_face) {
                (true, true) => self.shards.remove(triangle.face),
                (false, false) => self.shards.triangles.push((triangle.face, corners)),
                _ => {}
            }
            if cloth.is_wrong(screen, number) {
                self.shards.note_inconsistent(corners);
            }
        }
        seams(&cloth, &screen.culling, is_flipped)
            .into_iter()
            .for_each(|(ends, seam)| self.draw(screen, ends, seam, kinds, features));
    }

    fn draw(
        &mut self,
        screen: &mut Screen,
        ends: [VertexId; 2],
        seam: Seam,
        kinds: &[Kind],
        features: &Features,
    ) {
        let Seam { face, tally: tally @ Tally { weight, .. }, is_sharp } = seam;
        let Some(rim) = screen.rim(ends) else { return };
        let whole = is_sharp.then(|| screen.topology.edge_between(ends[0], ends[1])).flatten();
        let edge = whole.unwrap_or_else(|| screen.add_chord(face, ends));
        if weight != 0 {
            self.curves.occluders.push(Occluder::new(screen, Some(edge), face, rim, weight));
        }
        let parted = screen.knot(ends[1]).filter(|_| is_sharp).and_then(|knot| knot.joins);
        self.parted.extend(parted);
        let kind = tally.kind().filter(|kind| kinds.contains(kind));
        let otherwise = || Some(Curve::new(edge, features.kind_of(parted?)?));
        self.curves.drawn.extend(
            kind.map(|kind| Curve { edge, kind, weight, behind_fold: false }).or_else(otherwise),
        );
    }
}

/// The sharp edges, and the sides at which labels or culling change; by their ends, the lower first.
fn seams(
    cloth: &Cloth,
    culling: &Culling,
    is_flipped: impl Fn(FaceId) -> bool,
) -> BTreeMap<[VertexId; 2], Seam> {
    let mut seams = BTreeMap::new();
    for triangle in cloth.triangles.iter().filter(|triangle| !triangle.is_gone) {
        for (side, other) in triangle.beside.into_iter().enumerate() {
            if other.map(|other| &cloth.triangles[other as usize]).is_none_or(|other| {
                other.is_front != triangle.is_front
                    || culling.can_cull(other.face) != culling.can_cull(triangle.face)
            }) {
                let [from, to] = triangle.side(side).map(|pin| cloth.vertices[pin as usize]);
                let blank = Seam {
                    face: triangle.face,
                    tally: Tally::default(),
                    is_sharp: other.is_none(),
                };
                let seam = seams.entry([from.min(to), from.max(to)]).or_insert(blank);
                let turn = if is_flipped(triangle.face) { -1 } else { 1 };
                let direction = if from < to { turn } else { -turn };
                seam.tally = seam.tally
                    + Tally::of(
                        culling,
                        triangle.face,
                        turn * winding(triangle.is_front),
                        direction,
                    );
            }
        }
    }
    seams
}
