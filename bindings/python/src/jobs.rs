//! Renders and frames. Each runs on threads of its own, and Python waits for it in short turns
//! without the GIL, so that other threads run and Ctrl-C works.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bytemuck::cast_slice;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyTuple};
use steadyink::{Cancellation, Destination, Event, Format, Job, Stats};

use crate::exception;
use crate::shot::Shot;

/// The options that all jobs take, as attributes of a Python object.
#[derive(FromPyObject)]
struct Options {
    frames: Option<(usize, usize)>,
    formats: Option<Vec<String>>,
    still: bool,
    resume: bool,
    threads: usize,
    uses_cache: bool,
    cache: Option<PathBuf>,
}

/// What a job has reported, and the switch that stops it when this is dropped.
#[derive(Default)]
struct Monitor {
    news: Arc<Mutex<News>>,
    cancellation: Cancellation,
}

#[derive(Default)]
struct News {
    stage: String,
    fraction: f64,
    /// The messages that Python has not taken yet. Each says whether it is a warning.
    messages: Vec<(bool, String)>,
}

/// A job that writes files.
#[pyclass(frozen)]
pub struct Render {
    monitor: Monitor,
    outcome: Mutex<Receiver<steadyink::Result<Stats>>>,
}

/// A job that gives its frames in memory.
#[pyclass(frozen)]
pub struct Frames {
    monitor: Monitor,
    frames: Mutex<steadyink::Frames<'static>>,
}

#[pyclass(frozen)]
pub struct Frame(steadyink::Frame);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Monitor {
    /// Returns a job that reports here.
    fn job(&self, shot: &Shot, options: Options) -> steadyink::Result<Job<'static>> {
        let news = self.news.clone();
        let observe = move |event: Event| match (event, &mut *lock(&news)) {
            (Event::Estimate { stage, fraction, .. }, news) => {
                (news.stage, news.fraction) = (stage.into(), fraction)
            }
            (Event::Warning(text), news) => news.messages.push((true, text.into())),
            (Event::Note(text), news) => news.messages.push((false, text.into())),
            _ => {}
        };
        let job = Job::from(shot.0.clone()).threads(options.threads).observe(observe);
        let job =
            options.frames.into_iter().fold(job, |job, (first, last)| job.frames(first..=last));
        let job = options.cache.into_iter().fold(job.cancel_by(&self.cancellation), Job::cache);
        let job = if options.uses_cache { job } else { job.no_cache() };
        let job = if options.still { job.still() } else { job };
        let job = if options.resume { job.resume() } else { job };
        let Some(names) = options.formats else { return Ok(job) };
        Ok(job.formats(names.iter().map(|name| name.parse()).collect::<Result<Vec<Format>, _>>()?))
    }

    /// Returns the stage, the fraction that is done, and the messages since the last call.
    fn take_news(&self) -> (String, f64, Vec<(bool, String)>) {
        let mut news = lock(&self.news);
        (news.stage.clone(), news.fraction, std::mem::take(&mut news.messages))
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        self.cancellation.cancel();
    }
}

#[pymethods]
impl Render {
    #[new]
    fn new(shot: &Shot, options: Options, destination: PathBuf, measures: bool) -> PyResult<Self> {
        let (monitor, (sender, outcome)) = (Monitor::default(), channel());
        let job = monitor.job(shot, options).map_err(exception)?;
        let job = if measures { job.measure() } else { job };
        let destination = Destination::new(destination).map_err(exception)?;
        std::thread::spawn(move || sender.send(job.render_to(&destination)).is_ok());
        Ok(Self { monitor, outcome: outcome.into() })
    }

    /// Returns the statistics as JSON if the job ends within this time, and otherwise `None`.
    fn wait(&self, py: Python, seconds: f64) -> PyResult<Option<String>> {
        match py.detach(|| lock(&self.outcome).recv_timeout(duration(seconds))) {
            Ok(outcome) => Ok(Some(serde_json::json!(outcome.map_err(exception)?).to_string())),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => {
                Err(PyRuntimeError::new_err("the render has ended"))
            }
        }
    }

    fn take_news(&self) -> (String, f64, Vec<(bool, String)>) {
        self.monitor.take_news()
    }

    fn cancel(&self) {
        self.monitor.cancellation.cancel();
    }
}

#[pymethods]
impl Frames {
    #[new]
    fn new(shot: &Shot, options: Options) -> PyResult<Self> {
        let monitor = Monitor::default();
        Ok(Self { frames: monitor.job(shot, options).map_err(exception)?.draw().into(), monitor })
    }

    /// Returns whether the next frame, or the end, has come within this time.
    fn wait(&self, py: Python, seconds: f64) -> bool {
        py.detach(|| lock(&self.frames).wait(duration(seconds)))
    }

    fn take_frame(&self, py: Python) -> PyResult<Option<Frame>> {
        Ok(py.detach(|| lock(&self.frames).next()).transpose().map_err(exception)?.map(Frame))
    }

    fn take_news(&self) -> (String, f64, Vec<(bool, String)>) {
        self.monitor.take_news()
    }

    fn cancel(&self) {
        self.monitor.cancellation.cancel();
    }
}

#[pymethods]
impl Frame {
    fn header(&self) -> (usize, f64, [u32; 2]) {
        (self.0.number(), self.0.time(), self.0.size())
    }

    fn rgba<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyByteArray>> {
        py.detach(|| self.0.rgba()).map(|pixels| PyByteArray::new(py, pixels.as_flattened()))
    }

    fn png(&self, py: Python) -> Option<Vec<u8>> {
        py.detach(|| self.0.png())
    }

    /// Returns each stroke's single fields, and the bytes of its arrays.
    fn strokes<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let fields = |own: &steadyink::Stroke| {
            let (points, world, colour) =
                (own.points.as_flattened(), own.world.as_flattened(), own.colour.as_flattened());
            let arrays = [points, world, &own.u, &own.width, &own.opacity, colour];
            let single =
                (own.id, &own.kind, own.visible, own.closed, &own.node, &own.actor, &own.layer);
            (single, arrays.map(|array| PyByteArray::new(py, cast_slice(array)))).into_pyobject(py)
        };
        self.0.strokes().iter().map(fields).collect()
    }
}

fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX)
}
