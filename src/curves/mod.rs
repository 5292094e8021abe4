//! The curves of one frame, as edges of the posed mesh.

mod contours;
mod creases;
mod screen;
#[cfg(test)]
mod tests;

pub use creases::Creases;
pub use screen::{Facet, Rim, Screen};

use serde::{Deserialize, Serialize};

use crate::mesh::EdgeId;
use crate::scene::Role;

/// A kind of line. An edge of several kinds is drawn once, as the earliest that is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Contour,
    Boundary,
    Crease,
    /// A line primitive of the model's.
    Loose,
}

impl Kind {
    /// In the order of their numbers.
    pub const ALL: [Self; 4] = [Self::Contour, Self::Boundary, Self::Crease, Self::Loose];
}

#[derive(Debug, Clone)]
pub struct Options {
    pub kinds: Vec<Kind>,
    pub crease_angle_degrees: f64,
}

/// An edge to draw.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Curve {
    pub edge: EdgeId,
    pub kind: Kind,
    /// The edge's [`Occluder::weight`] if all its faces lie on one side; otherwise 0.
    pub weight: i32,
}

/// An edge across which the number of layers of surface changes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Occluder {
    /// None where the near plane cuts a face.
    pub edge: Option<EdgeId>,
    pub rim: Rim,
    /// The faces on the rim's positive side, less those on the other.
    pub weight: i32,
    /// Whether they hide what is behind them.
    pub opaque: bool,
}

#[derive(Debug, Default, PartialEq)]
pub struct Curves {
    /// In the order of their edges.
    pub drawn: Vec<Curve>,
    /// All of them, whichever kinds are drawn.
    pub occluders: Vec<Occluder>,
}

/// Finds a frame's curves. `candidates` must hold every edge that is an occluder in it.
pub fn extract(
    screen: &Screen,
    candidates: &[EdgeId],
    creases: &Creases,
    options: &Options,
) -> Curves {
    let Screen { scene, pose, .. } = screen;
    let mut curves = contours::find(screen, candidates, &options.kinds);
    creases.add_to(&mut curves.drawn);
    curves.drawn.sort_by_key(|curve| curve.edge);
    curves.drawn.dedup_by_key(|curve| curve.edge);
    let is_drawn =
        |instance| pose.is_present(instance) && scene.instances[instance].role != Role::Holdout;
    if !(0..scene.instances.len()).all(is_drawn) {
        curves.drawn.retain(|curve| is_drawn(scene.instance_of(curve.edge)));
        let is_present = |edge| pose.is_present(scene.instance_of(edge));
        curves.occluders.retain(|occluder| occluder.edge.is_none_or(is_present));
    }
    curves
}
