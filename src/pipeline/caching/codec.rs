//! How each stage's result is laid out in a cache entry.

use crate::cache::{Reader, Writer};
use crate::contour_search::{DualTree, EdgesByMotion, Extractor, Intervals};
use crate::track::Track;
use crate::visibility::{PackedViewGraph, PlanarMap};

pub trait Record: Sized {
    /// Tells it from the main record of its layer.
    const NAME: &str = "";

    fn write(&self, entry: &mut Writer);
    fn read(entry: &mut Reader) -> Option<Self>;
}

impl Record for Vec<EdgesByMotion> {
    fn write(&self, entry: &mut Writer) {
        entry.array(&self.iter().map(|parts| parts.rigid.len() as u32).collect::<Vec<_>>());
        for EdgesByMotion { rigid, bending, irregular } in self {
            for (slot, DualTree { frame, edges, nodes }) in rigid {
                entry.array(&[*slot]);
                entry.array(frame);
                entry.array(edges);
                entry.array(nodes);
            }
            entry.array(bending);
            entry.array(irregular);
        }
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        let tree = |entry: &mut Reader| {
            let (slot, frame) = (*entry.array()?.first()?, entry.array()?.try_into().ok()?);
            Some((slot, DualTree { frame, edges: entry.array()?, nodes: entry.array()? }))
        };
        let counts = entry.array::<u32>()?;
        let parts = |count| {
            let rigid = (0..count).map(|_| tree(entry)).collect::<Option<_>>()?;
            Some(EdgesByMotion { rigid, bending: entry.array()?, irregular: entry.array()? })
        };
        counts.into_iter().map(parts).collect()
    }
}

impl Record for Intervals {
    fn write(&self, entry: &mut Writer) {
        entry.array(&self.extractors.iter().map(|&extractor| extractor as u8).collect::<Vec<_>>());
        self.events.iter().for_each(|events| entry.array(events));
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        let extractor = |number: u8| Extractor::ALL.get(usize::from(number)).copied();
        let extractors = entry.array()?.into_iter().map(extractor).collect::<Option<_>>()?;
        Some(Self { extractors, events: std::iter::from_fn(|| entry.array()).collect() })
    }
}

impl Record for PackedViewGraph {
    fn write(&self, entry: &mut Writer) {
        entry.array(&self.joints);
        entry.array(&self.spans);
        entry.array(&self.face_segments);
        entry.array(&self.offsets);
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        Some(Self {
            joints: entry.array()?,
            spans: entry.array()?,
            face_segments: entry.array()?,
            offsets: entry.array()?,
        })
    }
}

impl Record for PlanarMap {
    const NAME: &str = "map";

    fn write(&self, entry: &mut Writer) {
        entry.array(&self.heads);
        entry.array(&self.loops);
        entry.array(&self.points);
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        Some(Self { heads: entry.array()?, loops: entry.array()?, points: entry.array()? })
    }
}

impl Record for Track {
    fn write(&self, entry: &mut Writer) {
        entry.array(&self.heads);
        entry.array(&self.points);
        entry.array(&[self.tally]);
        entry.array(&self.changes);
        entry.array(&self.matches);
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        let (heads, points, tally) = (entry.array()?, entry.array()?, *entry.array()?.first()?);
        Some(Self { heads, points, tally, changes: entry.array()?, matches: entry.array()? })
    }
}

/// A note.
impl Record for Vec<[u8; 32]> {
    fn write(&self, entry: &mut Writer) {
        entry.array(self);
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        entry.array()
    }
}

/// Any entry, of which only its soundness matters.
impl Record for () {
    fn write(&self, _: &mut Writer) {}

    fn read(_: &mut Reader) -> Option<Self> {
        Some(())
    }
}
