//! A shot under one set of edits, and its frames as they are painted.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::curves::Kind;
use crate::direction;
use crate::error::{Error, Result};
use crate::pipeline::{Event, FramePops, Job, Picture, Pop, Preview, PreviewRequest};
use crate::scene::FRAME_HEIGHT_PX;
use crate::shot::Plan;
use crate::track::{Point, Stroke};

/// Strokes are thinned before they are sent to the browser: only one point in this many is sent,
/// along with each stroke's last point.
const POINT_STRIDE: usize = 2;

/// The shot under one set of edits, with the frames that have been painted so far.
pub struct ShotVersion {
    /// The serial number by which the browser asks for this edited shot, counted from 1 since the
    /// server started.
    pub number: u64,
    pub plan: Plan,
    /// A flag that is set to stop the painting, once newer edits have replaced these.
    pub cancelled: AtomicBool,
    store: Mutex<FrameStore>,
}

/// One of the items that are stored for each frame.
#[derive(Clone, Copy)]
pub enum FramePart {
    /// The frame as a PNG.
    Picture,
    /// JSON with the frame's strokes, and the image positions at which they are temporally
    /// incoherent.
    Details,
    /// The bytes of the points of the frame's strokes, from which edits are placed.
    Points,
}

/// A stretch of one stroke, as the page names it.
#[derive(Deserialize)]
pub struct Stretch {
    frame: usize,
    kind: Kind,
    /// The indices of its first and last point among all points of the frame.
    range: [usize; 2],
    /// The number of points that the frame had when the stretch was chosen.
    total: usize,
}

/// The frames of one edited shot that have been painted so far.
struct FrameStore {
    /// An unnamed temporary file that holds each frame's PNG and stroke JSON. It vanishes when it
    /// is closed.
    file: File,
    /// The record of each frame of the shot, or `None` if the frame is not painted yet.
    frames: Vec<Option<StoredFrame>>,
    /// The pops of each frame, which are known once it and the frame before are painted.
    pops: Vec<Vec<Pop>>,
    /// The warnings, notes and errors to show to the user.
    notes: Vec<String>,
}

/// Where one painted frame's data lies in the temporary file, and how steady its strokes are.
#[derive(Clone, Copy)]
struct StoredFrame {
    /// Where each `FramePart` of the frame lies in the temporary file.
    parts: [ByteRange; 3],
    /// The percentages of stroke length whose texture slipped, whose texture is stretched, and
    /// whose width changed abruptly. `None` while the frame is only a quick approximation.
    percentages: Option<[f32; 3]>,
}

/// A range of bytes in a file.
#[derive(Clone, Copy)]
struct ByteRange {
    start: u64,
    length: usize,
}

impl ShotVersion {
    pub fn new(number: u64, plan: Plan) -> Result<Self> {
        let store = FrameStore {
            file: tempfile::tempfile().map_err(unwritable)?,
            frames: vec![None; plan.take.frames],
            pops: vec![Vec::new(); plan.take.frames],
            notes: Vec::new(),
        };
        Ok(Self { number, plan, cancelled: false.into(), store: store.into() })
    }

    /// Paints all frames, beginning with `first`, and calls `announce` whenever there is more to
    /// show.
    pub fn paint(&self, job: &Job, first: usize, announce: impl Fn() + Send + Sync) {
        let note = |text: String| {
            self.store().notes.push(text);
            announce();
        };
        let observer = |event: Event| match event {
            Event::Warning(text) => note(format!("Warning: {text}")),
            Event::Note(text) => note(format!("Note: {text}")),
            _ => {}
        };
        let show = |preview: &Preview| {
            self.store_preview(preview).map(|()| announce()).map_err(unwritable)
        };
        let request = PreviewRequest {
            size: self.plan.size,
            first_frame: Some(first),
            observer: &observer,
            cancelled: &self.cancelled,
        };
        if let Err(error) = job.preview(&self.plan, request, show) {
            note(format!("Error: {error}"));
        }
    }

    /// Returns the painting's progress as JSON. Each frame is null if it is not painted yet, and
    /// false if it is only a quick approximation. Otherwise it is three percentages of stroke
    /// length: where the texture slipped, where it is stretched, and where the width changed
    /// abruptly. The number of pops follows those.
    pub fn status(&self) -> Value {
        let store = self.store();
        let frame = |(frame, pops): (&Option<StoredFrame>, &Vec<Pop>)| {
            frame.map(|frame| match frame.percentages {
                Some([jumped, stretched, popped]) => json!([jumped, stretched, popped, pops.len()]),
                None => json!(false),
            })
        };
        let frames = Vec::from_iter(store.frames.iter().zip(&store.pops).map(frame));
        json!({"version": self.number, "frames": frames, "notes": store.notes})
    }

    /// Returns one `part` of a frame, or `None` if the frame is not painted yet.
    pub fn read(&self, frame: usize, part: FramePart) -> Option<Vec<u8>> {
        let store = &mut *self.store();
        let ByteRange { start, length } = (*store.frames.get(frame)?)?.parts[part as usize];
        let mut bytes = vec![0; length];
        store
            .file
            .seek(SeekFrom::Start(start))
            .and_then(|_| store.file.read_exact(&mut bytes))
            .ok()?;
        if let FramePart::Details = part {
            let mut details: Value = serde_json::from_slice(&bytes).ok()?;
            details["troubles"]["pops"] =
                store.pops[frame].iter().map(|pop| self.place(pop)).collect();
            bytes = details.to_string().into_bytes();
        }
        Some(bytes)
    }

    /// Returns, as JSON, the places on the surface of a stretch of a stroke. Returns `None` if the
    /// frame has been painted anew since the stretch was chosen.
    pub fn places(
        &self,
        Stretch { frame, kind, range: [first, last], total }: Stretch,
    ) -> Option<Value> {
        let points: Vec<Point> =
            bytemuck::pod_collect_to_vec(&self.read(frame, FramePart::Points)?);
        let chosen = points.get(first..=last).filter(|_| points.len() == total && first <= last)?;
        Some(json!(direction::places(&self.plan.take, self.plan.drawn_frame(frame), kind, chosen)))
    }

    /// Returns the position of a pop in image units, as JSON.
    fn place(&self, pop: &Pop) -> Value {
        let [width, height] = self.plan.size.map(f64::from);
        let from_centre = [f64::from(pop.x) - width / 2.0, f64::from(pop.y) - height / 2.0];
        json!(from_centre.map(|offset| offset * FRAME_HEIGHT_PX / height))
    }

    /// Paints `preview`, and stores its PNG and a JSON description of its strokes under each frame
    /// number that shows it.
    fn store_preview(&self, preview: &Preview) -> io::Result<()> {
        let Picture { png, pops } = preview.paint();
        let points = bytemuck::cast_slice(&preview.strokes.points).to_vec();
        let (parts, metrics) =
            ([png, self.details(preview).to_string().into_bytes(), points], preview.metrics());
        let percentages = (!preview.is_provisional).then_some([
            metrics.jumped,
            metrics.stretched,
            metrics.popped,
        ]);
        let store = &mut *self.store();
        pops.into_iter().for_each(|FramePops { frame, pops }| store.pops[frame] = pops);
        let mut end = store.file.seek(SeekFrom::End(0))?;
        parts.iter().try_for_each(|part| store.file.write_all(part))?;
        let parts = parts.map(|part| {
            end += part.len() as u64;
            ByteRange { start: end - part.len() as u64, length: part.len() }
        });
        preview
            .frames
            .iter()
            .for_each(|&frame| store.frames[frame] = Some(StoredFrame { parts, percentages }));
        Ok(())
    }

    /// Returns JSON that describes a frame's strokes, and the image positions at which they are
    /// temporally incoherent.
    fn details(&self, preview @ Preview { strokes, .. }: &Preview) -> Value {
        let (scene, mut matches) = (&self.plan.take.scene, strokes.matches.iter().peekable());
        let mut point_count = 0;
        let describe = |(stroke, index): (Stroke, u32)| {
            point_count += stroke.points.len();
            let but_last = &stroke.points[..stroke.points.len() - 1];
            let points = but_last.iter().step_by(POINT_STRIDE).chain(stroke.points.last());
            let pixels = points.clone().map(|point| point.at.map(|axis| axis.round() as i32));
            let own_matches = std::iter::from_fn(|| matches.next_if(|found| found.stroke == index))
                .map(|found| (found.parent.0, found.length_px.round()));
            json!({
                "id": stroke.id.0,
                "range": [point_count - stroke.points.len(), point_count - 1],
                "age": stroke.age_frames,
                "kind": stroke.kind,
                "node": scene.nodes[scene.instances[stroke.instance].node].name,
                "points": Vec::from_iter(pixels),
                "world": Vec::from_iter(points.flat_map(|point| point.world)),
                "matches": Vec::from_iter(own_matches),
            })
        };
        let is_tracked = !self.plan.style.debug.is_untracked();
        let strokes = strokes.iter().zip(0..).filter(|_| is_tracked).map(describe);
        json!({"strokes": Vec::from_iter(strokes), "troubles": preview.error_sites(), "stride": POINT_STRIDE, "total": preview.strokes.points.len()})
    }

    fn store(&self) -> MutexGuard<'_, FrameStore> {
        self.store.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn unwritable(cause: io::Error) -> Error {
    Error::writing(&std::env::temp_dir(), &cause)
}
