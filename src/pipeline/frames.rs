//! A job's frames in memory, in order, as an iterator.
//!
//! The job runs on a thread of its own, a few frames ahead, and waits while they are not taken.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::progress::Observer;
use super::render::{self, Tracking};
use super::stages::frame_renderer::{FrameRenderer, PngFormat};
use super::{Context, Event};
use crate::cache::CacheKind;
use crate::error::{Error, ErrorKind, Result};
use crate::export::{self, Stroke};
use crate::paint::Canvas;

/// The number of frames and events that may wait to be taken.
const WAITING_MESSAGES: usize = 24;

/// One frame of a shot. Cloning is cheap.
#[derive(Clone)]
pub struct Frame {
    number: usize,
    seconds: f64,
    size: [u32; 2],
    strokes: Arc<[Stroke]>,
    canvas: Option<Arc<Canvas>>,
}

/// The frames of [`Job::draw`](crate::Job::draw), in order. After an error there are no more.
/// Dropping it stops the job at its next frame.
///
/// The job's observer is called from within [`next`](Iterator::next) and [`wait`](Self::wait).
pub struct Frames<'a> {
    /// This is `None` once the job has ended.
    receiver: Option<Receiver<Message>>,
    worker: Option<JoinHandle<()>>,
    observer: Box<Observer<'a>>,
    /// The frames that have come before their turn, by their places in the order.
    early: BTreeMap<usize, Frame>,
    /// The number of frames that have been put in `ready`.
    ordered: usize,
    ready: VecDeque<Result<Frame>>,
}

/// What the job's thread sends.
pub(super) enum Message {
    /// A frame, and its place in the order.
    Frame(usize, Frame),
    /// An event, as a function that passes it to an observer.
    Event(Box<dyn FnOnce(&Observer) + Send>),
    Failure(Error),
}

impl Frame {
    /// Returns the frame's number, counted from 0.
    pub fn number(&self) -> usize {
        self.number
    }

    /// Returns the frame's time, in seconds from the start of the shot.
    pub fn time(&self) -> f64 {
        self.seconds
    }

    /// Returns the width and the height, in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Returns the strokes, in the order in which they are painted.
    pub fn strokes(&self) -> &[Stroke] {
        &self.strokes
    }

    /// Returns the sRGB pixels by rows from the top, with an alpha that is not premultiplied.
    /// Returns `None` if the job's formats leave out [`Format::Png`](crate::Format::Png).
    pub fn rgba(&self) -> Option<Vec<[u8; 4]>> {
        self.canvas.as_deref().map(Canvas::rgba)
    }

    /// Returns the bytes that [`Job::render`](crate::Job::render) writes as the frame's PNG.
    /// Returns `None` if the job's formats leave out [`Format::Png`](crate::Format::Png).
    pub fn png(&self) -> Option<Vec<u8>> {
        self.canvas.as_deref().map(export::encode_png)
    }
}

impl std::fmt::Debug for Frame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Frame {} with {} strokes", self.number, self.strokes.len())
    }
}

impl Message {
    pub(super) fn of(event: Event) -> Self {
        let with_text = |text: &str, event: Box<dyn Fn(&str) -> Event + Send>| {
            let text = text.to_owned();
            Self::Event(Box::new(move |observer| observer(event(&text))))
        };
        match event {
            Event::Progress { done, total } => {
                with_text("", Box::new(move |_| Event::Progress { done, total }))
            }
            Event::Estimate { stage, fraction } => {
                with_text(stage, Box::new(move |stage| Event::Estimate { stage, fraction }))
            }
            Event::Warning(text) => with_text(text, Box::new(|text| Event::Warning(text))),
            Event::Note(text) => with_text(text, Box::new(|text| Event::Note(text))),
        }
    }
}

impl<'a> Frames<'a> {
    /// Starts `work` on a thread of its own.
    pub(super) fn start(
        observer: Box<Observer<'a>>,
        work: impl FnOnce(&SyncSender<Message>) -> Result<()> + Send + 'static,
    ) -> Self {
        let (sender, receiver) = sync_channel(WAITING_MESSAGES);
        let worker = std::thread::spawn(move || {
            _ = work(&sender).map_err(|error| sender.send(Message::Failure(error)).is_ok());
        });
        let (early, ordered, ready) = Default::default();
        Self { receiver: Some(receiver), worker: Some(worker), observer, early, ordered, ready }
    }

    /// Waits for the next frame or the end of the job, for at most `timeout`. Returns whether
    /// [`next`](Iterator::next) can now return at once.
    pub fn wait(&mut self, timeout: Duration) -> bool {
        let started = Instant::now();
        while let Some(receiver) = self.receiver.as_ref().filter(|_| self.ready.is_empty()) {
            match receiver.recv_timeout(timeout.saturating_sub(started.elapsed())) {
                Ok(Message::Frame(place, frame)) => _ = self.early.insert(place, frame),
                Ok(Message::Event(send)) => send(&*self.observer),
                Ok(Message::Failure(error)) => self.ready.push_back(Err(error)),
                Err(RecvTimeoutError::Timeout) => return false,
                Err(RecvTimeoutError::Disconnected) => {
                    self.receiver = None;
                    if let Some(Err(panic)) = self.worker.take().map(JoinHandle::join) {
                        std::panic::resume_unwind(panic);
                    }
                }
            }
            while let Some(frame) = self.early.remove(&self.ordered) {
                self.ready.push_back(Ok(frame));
                self.ordered += 1;
            }
        }
        true
    }
}

impl Iterator for Frames<'_> {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Result<Frame>> {
        self.wait(Duration::MAX);
        self.ready.pop_front()
    }
}

/// Sends each of `frames`, which are consecutive, nearly in order. `paints` says whether they have
/// pixels.
pub(super) fn send(
    context: &Context,
    frames: &[usize],
    tracking: Tracking,
    paints: bool,
    sender: &SyncSender<Message>,
) -> Result<()> {
    let (plan, renderer) = (context.plan, FrameRenderer::new(context, context.plan.size));
    let format = PngFormat { transparent: plan.output.transparent, deep: plan.output.deep };
    // Cached frames would otherwise all come first, and wait in memory for the ones before them.
    let is_cached = |frame: usize| !context.cache.lacks(CacheKind::Tracks, plan.drawn_frame(frame));
    let stretches = Vec::from_iter(frames.chunk_by(|&a, &b| is_cached(a) == is_cached(b)));
    stretches.into_iter().try_for_each(|stretch| {
        render::strokes(context, stretch, tracking, |drawn, strokes, held| {
            let (strokes, canvas): (Arc<[_]>, _) =
                renderer.compose(drawn, strokes, |display_list| {
                    let copy = |canvas: &Canvas| Arc::new(canvas.clone());
                    let canvas = paints.then(|| renderer.paint(display_list, format, None, copy));
                    (export::strokes(display_list).into(), canvas)
                });
            held.iter().try_for_each(|&number| {
                let (strokes, canvas) = (strokes.clone(), canvas.clone());
                let frame = Frame {
                    number,
                    seconds: plan.take.time(number),
                    size: plan.size,
                    strokes,
                    canvas,
                };
                sender.send(Message::Frame(number - frames[0], frame)).map_err(|_| {
                    Error::new("the frames", "were dropped", "keep them")
                        .of_kind(ErrorKind::Cancelled)
                })
            })
        })
    })
}
