//! The answers to the page's requests.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::Scope;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::http::{Request, Response};
use super::shot_file::{Draft, Refusal, ShotFile};
use super::version::{Part, Version};
use super::{controls, model};
use crate::pipeline::Job;
use crate::shot::presets;
use crate::shot::{Plan, Shot};
use crate::style::DebugView;

/// A request for news waits this long for some, and so the model is looked at this often.
const WAIT: Duration = Duration::from_millis(700);

/// The frames of this many sides are kept, over all tabs.
const MOST_SIDES: usize = 6;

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
    /// The one that the page starts with.
    debug: DebugView,
    file: Mutex<ShotFile>,
    state: Mutex<State>,
    news: Condvar,
}

#[derive(Default)]
struct State {
    /// Rises whenever there is more to show.
    revision: u64,
    /// Each by its tab and its letter, the latest last.
    sides: Vec<(String, Arc<Version>)>,
    versions: u64,
    /// The models and motions of the shot that was last shown.
    files: Vec<PathBuf>,
}

/// What one side is to show.
#[derive(Deserialize)]
struct Wish {
    draft: Draft,
    frame: usize,
    debug: String,
}

#[derive(Deserialize)]
struct Saving {
    draft: Draft,
    /// The latest revision of the file that the page knows of.
    known: usize,
}

impl<'a> Session<'a> {
    /// `plan` is that of the job's own shot.
    pub fn new(job: &'a Job, file: ShotFile, token: &'a str, plan: Plan) -> Self {
        let (files, debug) = (plan.files, plan.style.debug);
        let state = State { files, ..State::default() };
        Self { job, token, debug, file: file.into(), state: state.into(), news: Condvar::new() }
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
            ("GET", ["news", tab, known]) => {
                Some(Response::json(&self.news(tab, known.parse().ok())))
            }
            // A version that has been replaced has nothing to give, which is no fault of the page's.
            ("GET", [what, version, frame]) => {
                Some(self.part(what, version, frame).unwrap_or(Response::bare("204 No Content")))
            }
            ("POST", ["open"]) => Some(reply(self.open())),
            ("POST", ["show", tab, side]) => serde_json::from_slice(body)
                .ok()
                .map(|wish| reply(self.show(format!("{tab}/{side}"), wish, scope))),
            ("POST", ["save"]) => {
                serde_json::from_slice(body).ok().map(|saving| reply(self.save(&saving)))
            }
            _ => None,
        };
        response.unwrap_or(Response::bare("404 Not Found"))
    }

    fn open(&self) -> Result<Value, Refusal> {
        Ok(json!({"base": lock(&self.file).latest()?, "debug": controls::name(self.debug)}))
    }

    fn show<'s>(
        &'s self,
        side: String,
        Wish { draft, frame, debug }: Wish,
        scope: &'s Scope<'s, '_>,
    ) -> Result<Value, Refusal> {
        let (mut shot, mut plan) = self.plan(&draft)?;
        let (take, values) = (&plan.take, controls::values(&plan));
        let mut answer = json!({
            "file": lock(&self.file).path.file_name().map(|name| name.to_string_lossy()),
            "frames": take.frames,
            "fps": take.fps,
            "size": plan.size,
            "choices": {
                "clip": controls::clip_names(&plan),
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
        let stale = state
            .sides
            .iter()
            .position(|own| own.0 == side)
            .or((state.sides.len() == MOST_SIDES).then_some(0));
        stale
            .into_iter()
            .for_each(|index| state.sides.remove(index).1.cancelled.store(true, Ordering::Relaxed));
        state.sides.push((side, version.clone()));
        (state.versions, answer["version"]) = (version.number, version.number.into());
        state.files.clone_from(&version.plan.files);
        scope.spawn(move || {
            version.paint(self.job, frame, || {
                lock(&self.state).revision += 1;
                self.news.notify_all();
            });
        });
        Ok(answer)
    }

    /// With no debug view. A fault that only the model shows is blamed on an edit if the shot is sound without that.
    fn plan(&self, draft: &Draft) -> Result<(Shot, Plan), Refusal> {
        controls::check(&draft.edits)?;
        let plan = |draft: &Draft| {
            let mut shot = lock(&self.file).shot(draft)?;
            shot.set("debug", "off")?;
            Ok(Plan::new(&shot).map(|plan| (shot, plan))?)
        };
        let is_to_blame = |key: &&String| {
            let mut rest = draft.clone();
            rest.edits.remove(*key);
            plan(&rest).is_ok()
        };
        plan(draft).map_err(|Refusal(key, error)| {
            Refusal(key.or_else(|| draft.edits.keys().find(is_to_blame).cloned()), error)
        })
    }

    /// Waits a while for a revision other than the `known` one. The stamp changes when the model's files do.
    fn news(&self, tab: &str, known: Option<u64>) -> Value {
        let waited = self
            .news
            .wait_timeout_while(lock(&self.state), WAIT, |state| Some(state.revision) == known);
        let (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let files = state.files.iter().flat_map(|path| [path.clone(), path.with_extension("bin")]);
        let stamp: Vec<_> = files
            .map(|path| path.metadata().map(|file| (file.modified().ok(), file.len())).ok())
            .collect();
        let sides = ["a", "b"].map(|side| {
            state
                .sides
                .iter()
                .find(|own| own.0 == format!("{tab}/{side}"))
                .map(|own| own.1.status())
        });
        json!({"revision": state.revision, "stamp": format!("{stamp:?}"), "sides": sides})
    }

    fn part(&self, what: &str, version: &str, frame: &str) -> Option<Response> {
        let (number, frame): (u64, usize) = version.parse().ok().zip(frame.parse().ok())?;
        let version = lock(&self.state).sides.iter().find(|own| own.1.number == number)?.1.clone();
        let take = Some(&version.plan.take).filter(|take| frame < take.frames)?;
        Some(match what {
            "picture" => Response::ok("image/png", version.read(frame, Part::Picture)?),
            "details" => Response::ok("application/json", version.read(frame, Part::Details)?),
            "mesh" => Response::ok("application/octet-stream", model::mesh(take)),
            "pose" => Response::ok("application/octet-stream", model::pose(take, frame)),
            _ => return None,
        })
    }

    /// Nothing is written if the file has been changed since the page knew it.
    fn save(&self, Saving { draft, known }: &Saving) -> Result<Value, Refusal> {
        let sound = self.plan(draft);
        let mut file = lock(&self.file);
        let latest = file.latest()?;
        if latest != *known {
            return Ok(json!({"base": latest, "changed": file.differences(*known, latest)}));
        }
        sound?;
        Ok(json!({"base": file.save(draft)?, "saved": file.path.to_string_lossy()}))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
