//! The answers to the page's requests.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::Scope;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::http::{Request, Response};
use super::shot_file::{Edits, Refusal, Saving, ShotFile};
use super::version::{Part, Version};
use super::{controls, model};
use crate::pipeline::Job;
use crate::shot::{Plan, presets};

/// A request for news waits this long for some, and so the model is looked at this often.
const WAIT: Duration = Duration::from_millis(700);

macro_rules! files {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("page/", $name)))),*]
    };
}

const FILES: [(&str, &str); 9] = files![
    "page.css",
    "main.js",
    "server.js",
    "side.js",
    "controls.js",
    "viewer.js",
    "timeline.js",
    "orbit.js",
    "outlines.js"
];

pub struct Session<'a> {
    job: &'a Job<'a>,
    token: &'a str,
    file: Mutex<ShotFile>,
    state: Mutex<State>,
    news: Condvar,
}

#[derive(Default)]
struct State {
    /// Rises whenever there is more to show.
    revision: u64,
    sides: [Option<Arc<Version>>; 2],
    versions: u64,
    model: PathBuf,
}

/// What one side is to show.
#[derive(Deserialize)]
struct Wish {
    edits: Edits,
    frame: usize,
    debug: String,
}

impl<'a> Session<'a> {
    pub fn new(job: &'a Job, file: ShotFile, token: &'a str) -> Self {
        let state = State {
            model: job.shot().model().map(PathBuf::from).unwrap_or_default(),
            ..State::default()
        };
        Self { job, token, file: file.into(), state: state.into(), news: Condvar::new() }
    }

    /// Frames are painted on threads of the `scope`. A refusal of what the user asked for is an answer like any other.
    pub fn answer<'s>(
        &'s self,
        Request { method, route, body }: &Request,
        scope: &'s Scope<'s, '_>,
    ) -> Response {
        let reply = |outcome: Result<Value, Refusal>| {
            Response::json(&outcome.unwrap_or_else(|Refusal(key, error)| {
                let place = if key.is_some() { String::new() } else { format!("{}: ", error.place()) };
                json!({"refusal": {"key": key, "problem": place + error.problem(), "remedy": error.remedy()}})
            }))
        };
        let response = match (*method, &route[..]) {
            ("GET", []) => Some(Response::ok(
                "text/html; charset=utf-8",
                include_str!("page/index.html").replace("TOKEN", self.token).into_bytes(),
            )),
            ("GET", [name]) => FILES.iter().find(|file| file.0 == *name).map(|(name, text)| {
                Response::ok(
                    if name.ends_with(".js") { "text/javascript" } else { "text/css" },
                    text.as_bytes(),
                )
            }),
            ("GET", ["news", known]) => Some(Response::json(&self.news(known.parse().ok()))),
            // A version that has been replaced has nothing to give, which is no fault of the page's.
            ("GET", [what, version, frame]) => {
                Some(self.part(what, version, frame).unwrap_or(Response::bare("204 No Content")))
            }
            ("POST", ["show", side @ ("a" | "b")]) => serde_json::from_slice(body)
                .ok()
                .map(|wish| reply(self.show(usize::from(*side == "b"), wish, scope))),
            ("POST", ["save"]) => {
                serde_json::from_slice(body).ok().map(|edits| reply(self.save(&edits)))
            }
            _ => None,
        };
        response.unwrap_or(Response::bare("404 Not Found"))
    }

    fn show<'s>(
        &'s self,
        side: usize,
        Wish { edits, frame, debug }: Wish,
        scope: &'s Scope<'s, '_>,
    ) -> Result<Value, Refusal> {
        controls::check(&edits)?;
        let mut shot = lock(&self.file).shot(&edits)?;
        let mut plan = Plan::new(&shot)?;
        let (take, values) = (&plan.take, controls::values(&plan));
        let mut answer = json!({
            "file": lock(&self.file).path.file_name().map(|name| name.to_string_lossy()),
            "frames": take.frames,
            "fps": take.fps,
            "size": plan.size,
            "choices": {
                "clip": Vec::from_iter(take.scene.clips.iter().map(|clip| &clip.name)),
                "style": Vec::from_iter(presets().map(|preset| preset.0)),
            },
            "values": values,
        });
        if debug != "off" {
            shot.set("debug", &debug)?;
            plan = Plan::new(&shot)?;
        }

        let mut state = lock(&self.state);
        let version = Arc::new(Version::new(state.versions + 1, plan)?);
        if let Some(stale) = state.sides[side].replace(version.clone()) {
            stale.cancelled.store(true, Ordering::Relaxed);
        }
        (state.versions, answer["version"]) = (version.number, version.number.into());
        state.model = shot.model().map(PathBuf::from).unwrap_or_default();
        scope.spawn(move || {
            version.paint(self.job, frame, || {
                lock(&self.state).revision += 1;
                self.news.notify_all();
            });
        });
        Ok(answer)
    }

    /// Waits a while for a revision other than the `known` one. The stamp changes when the model's file does.
    fn news(&self, known: Option<u64>) -> Value {
        let waited = self
            .news
            .wait_timeout_while(lock(&self.state), WAIT, |state| Some(state.revision) == known);
        let (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let stamp = state
            .model
            .metadata()
            .map(|file| format!("{:?} {}", file.modified().ok(), file.len()))
            .ok();
        let sides = state.sides.each_ref().map(|side| side.as_deref().map(Version::status));
        json!({"revision": state.revision, "stamp": stamp, "sides": sides})
    }

    fn part(&self, what: &str, version: &str, frame: &str) -> Option<Response> {
        let (number, frame): (u64, usize) = version.parse().ok().zip(frame.parse().ok())?;
        let version =
            lock(&self.state).sides.iter().flatten().find(|own| own.number == number)?.clone();
        let take = Some(&version.plan.take).filter(|take| frame < take.frames)?;
        Some(match what {
            "picture" => Response::ok("image/png", version.read(frame, Part::Picture)?),
            "details" => Response::ok("application/json", version.read(frame, Part::Details)?),
            "mesh" => Response::ok("application/octet-stream", model::mesh(take)),
            "pose" => Response::ok("application/octet-stream", model::pose(take, frame)),
            _ => return None,
        })
    }

    fn save(&self, edits: &Edits) -> Result<Value, Refusal> {
        controls::check(edits)?;
        let mut file = lock(&self.file);
        Plan::new(&file.shot(edits)?)?;
        Ok(match file.save(edits)? {
            Saving::Saved => json!({"saved": file.path.to_string_lossy()}),
            Saving::Changed(keys) => json!({"changed": keys}),
        })
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
