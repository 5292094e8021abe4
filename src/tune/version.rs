//! A shot under one set of edits, and its frames as they are painted.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::pipeline::{Event, Job, Preview};
use crate::shot::Plan;

/// The page is told of one in this many of a stroke's points.
const SPARSE: usize = 2;

pub struct Version {
    pub number: u64,
    pub plan: Plan,
    pub cancelled: AtomicBool,
    progress: Mutex<Progress>,
}

/// What there is of each frame.
#[derive(Clone, Copy)]
pub enum Part {
    Picture,
    Details,
}

struct Progress {
    /// Holds the parts of the frames. It has no name, so it goes with the process.
    store: File,
    frames: Vec<Option<Frame>>,
    /// What the user is to be told.
    notes: Vec<String>,
}

#[derive(Clone, Copy)]
struct Frame {
    /// Where each part starts in the store, and its length.
    parts: [(u64, usize); 2],
    /// Jumped, stretched and popped ink, unless it is provisional.
    figures: Option<[f32; 3]>,
}

impl Version {
    pub fn new(number: u64, plan: Plan) -> Result<Self> {
        let progress = Progress {
            store: tempfile::tempfile().map_err(unwritable)?,
            frames: vec![None; plan.take.frames],
            notes: Vec::new(),
        };
        Ok(Self { number, plan, cancelled: false.into(), progress: progress.into() })
    }

    /// Paints all frames, beginning with `first`, and calls `announce` whenever there is more to show.
    pub fn paint(&self, job: &Job, first: usize, announce: impl Fn() + Send + Sync) {
        let note = |text: String| {
            self.progress().notes.push(text);
            announce();
        };
        let observer = |event: Event| match event {
            Event::Warning(text) => note(format!("Warning: {text}")),
            Event::Note(text) => note(format!("Note: {text}")),
            _ => {}
        };
        let show = |preview: &Preview| self.keep(preview).map(|()| announce()).map_err(unwritable);
        if let Err(error) = job.preview(
            &self.plan,
            (self.plan.size, Some(first)),
            (&observer, &self.cancelled),
            show,
        ) {
            note(format!("Error: {error}"));
        }
    }

    /// For each frame: null if it is not there, false if it is provisional, and otherwise its figures.
    pub fn status(&self) -> Value {
        let progress = self.progress();
        let frame = |frame: &Option<Frame>| {
            frame.map(|frame| frame.figures.map_or(json!(false), |figures| json!(figures)))
        };
        json!({"version": self.number, "frames": Vec::from_iter(progress.frames.iter().map(frame)), "notes": progress.notes})
    }

    pub fn read(&self, frame: usize, part: Part) -> Option<Vec<u8>> {
        let progress = &mut *self.progress();
        let (start, length) = (*progress.frames.get(frame)?)?.parts[part as usize];
        let mut bytes = vec![0; length];
        progress
            .store
            .seek(SeekFrom::Start(start))
            .and_then(|_| progress.store.read_exact(&mut bytes))
            .ok()?;
        Some(bytes)
    }

    fn keep(&self, preview: &Preview) -> io::Result<()> {
        let (parts, steadiness) =
            ([preview.png(), self.details(preview).to_string().into_bytes()], preview.steadiness());
        let figures = (!preview.is_provisional).then_some([
            steadiness.jumped,
            steadiness.stretched,
            steadiness.popped,
        ]);
        let progress = &mut *self.progress();
        let start = progress.store.seek(SeekFrom::End(0))?;
        parts.iter().try_for_each(|part| progress.store.write_all(part))?;
        let parts = [(start, parts[0].len()), (start + parts[0].len() as u64, parts[1].len())];
        preview
            .frames
            .iter()
            .for_each(|&frame| progress.frames[frame] = Some(Frame { parts, figures }));
        Ok(())
    }

    /// Its strokes, and where they are not steady, in image space.
    fn details(&self, preview @ Preview { track, .. }: &Preview) -> Value {
        let (scene, mut matches) = (&self.plan.take.scene, track.matches.iter().peekable());
        let strokes = track.strokes().zip(0..).filter(|_| !self.plan.style.debug.is_untracked()).map(|(stroke, index)| {
            let points = || stroke.points[..stroke.points.len() - 1].iter().step_by(SPARSE).chain(stroke.points.last());
            let own = std::iter::from_fn(|| matches.next_if(|own| own.stroke == index));
            json!({
                "id": stroke.id,
                "age": stroke.age,
                "kind": stroke.kind,
                "node": scene.nodes[scene.instances[stroke.instance].node].name,
                "points": Vec::from_iter(points().map(|point| point.at.map(|along| along.round() as i32))),
                "world": Vec::from_iter(points().flat_map(|point| point.world)),
                "matches": Vec::from_iter(own.map(|own| (own.parent, own.length.round()))),
            })
        });
        json!({"strokes": Vec::from_iter(strokes), "troubles": preview.troubles()})
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn unwritable(cause: io::Error) -> Error {
    Error::writing(&std::env::temp_dir(), &cause)
}
