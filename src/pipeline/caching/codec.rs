//! How each stage's result is laid out in a cache entry.

use std::sync::Arc;

use crate::cache::{Reader, Writer};
use crate::contour_search::{
    ClipBounds, DeformingPart, DualTree, EdgesByMotion, Extractor, Intervals,
};
use crate::curves::{HatchLayout, WeldedSegments};
use crate::mesh::HatchSegment;
use crate::track::{Checkpoint, FrameStrokes};
use crate::visibility::{PackedViewGraph, PlanarMap};

/// A result that can be stored in a cache entry, as a sequence of arrays.
pub trait Record: Sized {
    /// The part of the cache key that tells apart two record types stored for the same stage and
    /// frame, such as a view graph and a planar map. It is empty for the stage's main result.
    const NAME: &str = "";

    /// Appends the record's arrays to `entry`.
    fn write(&self, entry: &mut Writer);
    /// Reads the arrays that `write` wrote. Returns `None` if any is missing or malformed.
    fn read(entry: &mut Reader) -> Option<Self>;
}

impl Record for Vec<EdgesByMotion> {
    fn write(&self, entry: &mut Writer) {
        let counts =
            |shape: &EdgesByMotion| [shape.rigid.len() as u32, shape.deforming.len() as u32];
        entry.array(&Vec::from_iter(self.iter().map(counts)));
        for EdgesByMotion { rigid, deforming, irregular } in self {
            for (slot, DualTree { space, edges, nodes }) in rigid {
                entry.array(&[*slot]);
                entry.array(&[*space]);
                entry.array(edges);
                entry.array(nodes);
            }
            for DeformingPart { slot, space, faces, edges } in deforming {
                entry.array(&[*slot]);
                entry.array(&[*space]);
                entry.array(faces);
                entry.array(edges);
            }
            entry.array(irregular);
        }
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        let tree = |entry: &mut Reader| {
            let (slot, space) = (*entry.array()?.first()?, *entry.array()?.first()?);
            Some((slot, DualTree { space, edges: entry.array()?, nodes: entry.array()? }))
        };
        let part = |entry: &mut Reader| {
            let (slot, space) = (*entry.array()?.first()?, *entry.array()?.first()?);
            Some(DeformingPart { slot, space, faces: entry.array()?, edges: entry.array()? })
        };
        let counts = entry.array::<[u32; 2]>()?;
        let read_shape = |[trees, parts]: [u32; 2]| {
            let rigid = (0..trees).map(|_| tree(entry)).collect::<Option<_>>()?;
            let deforming = (0..parts).map(|_| part(entry)).collect::<Option<_>>()?;
            Some(EdgesByMotion { rigid, deforming, irregular: entry.array()? })
        };
        counts.into_iter().map(read_shape).collect()
    }
}

impl Record for ClipBounds {
    fn write(&self, entry: &mut Writer) {
        entry.array(&Vec::from_iter(self.0.iter().map(|parts| parts.len() as u32)));
        self.0.iter().flatten().for_each(|boxes| entry.array(boxes));
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        let counts = entry.array::<u32>()?;
        let parts = |count| (0..count).map(|_| entry.array()).collect();
        counts.into_iter().map(parts).collect::<Option<_>>().map(Self)
    }
}

impl Record for WeldedSegments {
    fn write(&self, entry: &mut Writer) {
        entry.array(&self.segments);
        entry.array(&[self.end_count]);
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        Some(Self { segments: entry.array()?, end_count: *entry.array()?.first()? })
    }
}

impl Record for HatchLayout {
    fn write(&self, entry: &mut Writer) {
        entry.array(&Vec::from_iter(self.0.iter().map(|levels| levels.len() as u32)));
        for lines in self.0.iter().flatten() {
            entry.array(&Vec::from_iter(lines.iter().map(|line| line.len() as u32)));
            entry.array(&lines.concat());
        }
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        let level = |entry: &mut Reader| {
            let (lengths, segments) = (entry.array::<u32>()?, entry.array::<HatchSegment>()?);
            let mut rest = &segments[..];
            let line = |length| Some(rest.split_off(..length as usize)?.to_vec());
            lengths.into_iter().map(line).collect::<Option<_>>().map(Arc::new)
        };
        let counts = entry.array::<u32>()?;
        let levels = |count| (0..count).map(|_| level(entry)).collect();
        counts.into_iter().map(levels).collect::<Option<_>>().map(Self)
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
        let (edges, fractions) = self.edges_and_fractions();
        entry.array(&self.vertices);
        entry.array(&edges);
        entry.array(&fractions);
        entry.array(&self.face_segments);
        entry.array(&self.offsets);
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        Some(Self {
            vertices: entry.array()?,
            edges: Self::edges_from(entry.array()?, entry.array()?)?,
            face_segments: entry.array()?,
            offsets: entry.array()?,
        })
    }
}

impl Record for PlanarMap {
    const NAME: &str = "map";

    fn write(&self, entry: &mut Writer) {
        entry.array(&self.packed_regions);
        entry.array(&self.loop_lengths);
        entry.array(&self.points);
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        Some(Self {
            packed_regions: entry.array()?,
            loop_lengths: entry.array()?,
            points: entry.array()?,
        })
    }
}

impl Record for FrameStrokes {
    fn write(&self, entry: &mut Writer) {
        entry.array(&self.headers);
        entry.array(&self.points);
        entry.array(&[self.totals]);
        entry.array(&self.changes);
        entry.array(&self.matches);
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        let (headers, points, totals) = (entry.array()?, entry.array()?, *entry.array()?.first()?);
        Some(Self { headers, points, totals, changes: entry.array()?, matches: entry.array()? })
    }
}

impl Record for Checkpoint {
    fn write(&self, entry: &mut Writer) {
        entry.array(&self.counters);
        entry.array(&self.spans);
        entry.array(&self.u);
        entry.array(&self.edges);
        entry.array(&self.weights);
        self.thinning.iter().for_each(|fractions| entry.array(fractions));
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        Some(Self {
            counters: entry.array()?.try_into().ok()?,
            spans: entry.array()?,
            u: entry.array()?,
            edges: entry.array()?,
            weights: entry.array()?,
            thinning: [entry.array()?, entry.array()?],
        })
    }
}

/// Lets a list of hashes be cached. Such lists hold the checksums of output files, and the hashed
/// settings of the last run.
impl Record for Vec<[u8; 32]> {
    fn write(&self, entry: &mut Writer) {
        entry.array(self);
    }

    fn read(entry: &mut Reader) -> Option<Self> {
        entry.array()
    }
}

/// Reads nothing, so that loading `()` only tests that an entry exists and is undamaged.
impl Record for () {
    fn write(&self, _: &mut Writer) {}

    fn read(_: &mut Reader) -> Option<Self> {
        Some(())
    }
}
