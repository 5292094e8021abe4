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

/// A kind of line. An edge of several kinds is drawn once, as the earliest that is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Contour,
    Boundary,
    Crease,
}

impl Kind {
    /// In the order of their numbers.
    pub const ALL: [Self; 3] = [Self::Contour, Self::Boundary, Self::Crease];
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
    let mut curves = contours::find(screen, candidates, &options.kinds);
    creases.add_to(&mut curves.drawn);
    curves.drawn.sort_by_key(|curve| curve.edge);
    curves.drawn.dedup_by_key(|curve| curve.edge);
    curves
}
