//! The curves of one frame: edges of the posed mesh, and `chords` that run across its faces.
//!
//! A `kit` holds what is made once for a shot, and runs the rest. `contours`, creases and material borders
//! lie on edges. `intersections` are chords, and so is what `etching` finds in the fields of a `relief`:
//! `suggestive` contours, `ridges`, the `isophote` and `interpolated` contours. True surfaces have
//! `smooth` contours. Implicit surfaces and volumes have
//! their curves found in `fields`, and where they meet others in `wading`.

mod chords;
mod contours;
mod etching;
mod facings;
mod fields;
mod hatch;
mod interpolated;
mod intersections;
mod isophote;
mod kit;
mod meeting;
mod options;
mod relief;
mod ridges;
mod screen;
mod shards;
mod sheet;
mod smooth;
mod suggestive;
#[cfg(test)]
mod tests;
mod wading;

pub use fields::{Lodger, Scout};
pub use kit::Kit;
pub use options::{Contour, Hatching, Kind, Light, Mounting, Options, Thresholds};
pub use screen::{Facet, Rim, Screen};
pub use sheet::Sheet;

use crate::mesh::{EdgeId, FaceId};

/// An edge or a chord to draw.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Curve {
    pub edge: EdgeId,
    pub kind: Kind,
    /// Its [`Occluder::weight`] if all its faces lie on one side; otherwise 0.
    pub weight: i32,
    /// Whether it is an interpolated contour that lies on the farther side of the mesh's own fold.
    pub behind_fold: bool,
}

/// An edge or a chord across which the number of layers of surface changes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Occluder {
    /// None where the near plane cuts a face.
    pub edge: Option<EdgeId>,
    /// One of its faces.
    pub face: FaceId,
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
    /// The chords that lie on solids, in order, whichever kinds are drawn.
    pub lodgers: Vec<Lodger>,
}

impl Curve {
    /// One that does not occlude.
    fn new(edge: EdgeId, kind: Kind) -> Self {
        Self { edge, kind, weight: 0, behind_fold: false }
    }
}

impl Occluder {
    #[inline]
    fn new(screen: &Screen, edge: Option<EdgeId>, face: FaceId, rim: Rim, weight: i32) -> Self {
        Self { edge, face, rim, weight, opaque: screen.scene.is_opaque(face) }
    }
}
