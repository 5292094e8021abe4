//! The answers to the page's requests.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::Scope;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::final_render::FinalRender;
use super::http::{Request, Response};
use super::shot_file::{PendingEdits, Refusal, ShotFile};
use super::version::{FramePart, ShotVersion};
use super::{controls, model, picking, thumbnails};
use crate::pipeline::Job;
use crate::shot::presets;
use crate::shot::{Plan, Shot};
use crate::style::DebugView;

/// The longest that the browser's long poll waits for a new frame or message. Each poll also checks
/// the model's files for changes, so this is the interval between those checks.
const NEWS_TIMEOUT: Duration = Duration::from_millis(700);

/// The most variants of the shot whose painted frames are kept, over all browser tabs. Each tab
/// compares two variants, called its sides.
const MAX_SIDES: usize = 6;

macro_rules! files {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("page/", $name)))),*]
    };
}

/// The name and text of each static file of the page, apart from `index.html`.
const FILES: [(&str, &str); 15] = files![
    "page.css",
    "main.js",
    "server.js",
    "side.js",
    "controls.js",
    "dom.js",
    "fields.js",
    "look.js",
    "parts.js",
    "selection.js",
    "toml.js",
    "viewer.js",
    "timeline.js",
    "orbit.js",
    "outlines.js"
];

/// The JSON schema of style files, from which the page builds the controls of the look.
const STYLE_SCHEMA: &[u8] = include_bytes!("../../docs/style.schema.json");

/// The state of one `tune` server, which all connections share.
pub struct Session<'a> {
    job: &'a Job<'a>,
    token: &'a str,
    /// The diagnostic display, as chosen by `--debug`, that the tuning page starts with.
    debug: DebugView,
    file: Mutex<ShotFile>,
    state: Mutex<SessionState>,
    final_render: FinalRender,
    /// Signalled whenever there is a new frame or message to show, to wake the browser's long
    /// polls.
    news: Condvar,
}

/// The part of a session that changes as the page asks for frames.
#[derive(Default)]
struct SessionState {
    /// A counter that increases whenever there is a new frame or message to show.
    revision: u64,
    /// The variants of the shot whose painted frames are kept, up to two for each browser tab. The
    /// most recently requested is last.
    sides: Vec<Side>,
    /// The serial number of the newest [`ShotVersion`], or 0 if there is none yet. Each request to
    /// paint the shot with a set of edits creates a version with the next number.
    latest_version: u64,
    /// The model and motion files of the shot that was last shown.
    files: Vec<PathBuf>,
}

/// One of the two slots, A and B, in which a browser tab compares settings, with the edited shot
/// that the slot shows.
struct Side {
    /// The browser tab's id and the letter of the comparison slot, as `{tab}/a` or `{tab}/b`.
    name: String,
    version: Arc<ShotVersion>,
}

/// The browser's request to paint the shot with some unsaved edits applied.
#[derive(Deserialize)]
struct ShowRequest {
    #[serde(rename = "draft")]
    pending: PendingEdits,
    /// The frame to paint first.
    frame: usize,
    /// The name of a diagnostic display to paint in place of the style, as for `--debug`, or "off".
    debug: String,
}

/// The page's request to write some edits to the shot file.
#[derive(Deserialize)]
struct SaveRequest {
    #[serde(rename = "draft")]
    pending: PendingEdits,
    /// The number of the latest revision of the shot file that the browser has seen. If the file
    /// has changed since, nothing is saved.
    known: usize,
}

/// The page's request to write the look of an edited shot to a new style file.
#[derive(Deserialize)]
struct SaveStyleRequest {
    #[serde(rename = "draft")]
    pending: PendingEdits,
    name: String,
}

impl<'a> Session<'a> {
    /// Creates a session. `plan` must be the plan of the job's own shot.
    pub fn new(job: &'a Job, file: ShotFile, token: &'a str, plan: Plan) -> Self {
        let (files, debug) = (plan.files, plan.style.debug);
        let state = SessionState { files, ..SessionState::default() };
        Self {
            job,
            token,
            debug,
            file: file.into(),
            state: state.into(),
            final_render: FinalRender::default(),
            news: Condvar::new(),
        }
    }

    /// Returns the response to one request, and starts any painting on a thread of `scope`. A
    /// refused edit gets a successful response, whose JSON describes the refusal.
    pub fn answer<'s>(
        &'s self,
        Request { method, route, body }: &Request,
        scope: &'s Scope<'s, '_>,
    ) -> Response {
        let reply = |outcome: Result<Value, Refusal>| {
            Response::json(&outcome.unwrap_or_else(|Refusal { key, error }| {
                let place = if key.is_some() { String::new() } else { format!("{}: ", error.place()) };
                json!({"refusal": {"key": key, "problem": place + error.problem(), "remedy": error.remedy()}})
            }))
        };
        let response = match (*method, &route[..]) {
            ("GET", []) => Some(Response::ok(
                "text/html; charset=utf-8",
                include_str!("page/index.html").replace("TOKEN", self.token).into_bytes(),
            )),
            ("GET", ["schema"]) => Some(Response::ok("application/json", STYLE_SCHEMA)),
            ("GET", ["thumbnail", preset]) => {
                thumbnails::paint(preset).map(|png| Response::ok("image/png", png))
            }
            ("GET", [name]) => FILES.iter().find(|(file, _)| file == name).map(|(name, text)| {
                Response::ok(
                    if name.ends_with(".js") { "text/javascript" } else { "text/css" },
                    text.as_bytes(),
                )
            }),
            ("GET", ["news", tab, known]) => {
                Some(Response::json(&self.news(tab, known.parse().ok())))
            }
            // A version that has been replaced has no frames left, which is not an error.
            ("GET", [what, version, frame]) => Some(
                self.part(what, version, frame).unwrap_or(Response::status_only("204 No Content")),
            ),
            ("POST", ["open"]) => Some(reply(self.open())),
            ("POST", ["show", tab, side]) => serde_json::from_slice(body)
                .ok()
                .map(|request| reply(self.show(format!("{tab}/{side}"), request, scope))),
            ("POST", ["save"]) => {
                serde_json::from_slice(body).ok().map(|request| reply(self.save(&request)))
            }
            ("POST", ["save-style"]) => {
                serde_json::from_slice(body).ok().map(|request| reply(self.save_style(&request)))
            }
            ("POST", ["render"]) => {
                serde_json::from_slice(body).ok().map(|draft| reply(self.render(&draft, scope)))
            }
            ("POST", [what @ ("part" | "places"), version]) => {
                Some(Response::json(&self.query(what, version, body).unwrap_or_default()))
            }
            _ => None,
        };
        response.unwrap_or(Response::status_only("404 Not Found"))
    }

    /// Returns the JSON that a newly opened tuning page needs: the number of the shot file's latest
    /// revision, and the name of the `--debug` display to start with.
    fn open(&self) -> Result<Value, Refusal> {
        Ok(json!({"base": lock(&self.file).latest()?, "debug": controls::name(self.debug)}))
    }

    /// Starts painting the shot with the requested edits, and returns JSON that describes it.
    /// `side` names the browser tab's A or B slot that will show it; any earlier painting for that
    /// slot is cancelled.
    fn show<'s>(
        &'s self,
        side: String,
        ShowRequest { pending, frame, debug }: ShowRequest,
        scope: &'s Scope<'s, '_>,
    ) -> Result<Value, Refusal> {
        let (mut shot, mut plan) = self.plan(&pending)?;
        let (take, values) = (&plan.take, controls::values(&plan));
        let mut answer = json!({
            "file": lock(&self.file).path.file_name().map(|name| name.to_string_lossy()),
            "frames": take.frames,
            "fps": take.fps,
            "size": plan.size,
            "choices": {
                "clip": controls::clip_names(&plan),
                "style": Vec::from_iter(presets().map(|(name, _)| name)),
            },
            "values": values,
            "look": shot.look(),
            "names": picking::names(&take.scene),
        });
        if debug != "off" {
            shot.set("debug", &debug)?;
            plan = Plan::new(&shot)?;
        }

        let mut state = lock(&self.state);
        let version = Arc::new(ShotVersion::new(state.latest_version + 1, plan)?);
        let stale = state
            .sides
            .iter()
            .position(|kept| kept.name == side)
            .or((state.sides.len() == MAX_SIDES).then_some(0));
        stale.into_iter().for_each(|index| {
            state.sides.remove(index).version.cancelled.store(true, Ordering::Relaxed)
        });
        state.sides.push(Side { name: side, version: version.clone() });
        (state.latest_version, answer["version"]) = (version.number, version.number.into());
        state.files.clone_from(&version.plan.files);
        scope.spawn(move || version.paint(self.job, frame, || self.announce()));
        Ok(answer)
    }

    /// Wakes the browser's long polls.
    fn announce(&self) {
        lock(&self.state).revision += 1;
        self.news.notify_all();
    }

    /// Starts writing the final frames of the edited shot, on a thread of `scope`.
    fn render<'s>(
        &'s self,
        pending: &PendingEdits,
        scope: &'s Scope<'s, '_>,
    ) -> Result<Value, Refusal> {
        let (shot, _) = self.plan(pending)?;
        let folder = self.final_render.start(&lock(&self.file).path)?;
        scope.spawn(move || self.final_render.run(self.job, &shot, &folder, || self.announce()));
        Ok(json!({}))
    }

    fn save_style(
        &self,
        SaveStyleRequest { pending, name }: &SaveStyleRequest,
    ) -> Result<Value, Refusal> {
        self.plan(pending)?;
        Ok(json!({"saved": lock(&self.file).save_style(pending, name)?.to_string_lossy()}))
    }

    /// Returns the edited shot with this serial number, if it is still kept.
    fn version(&self, number: &str) -> Option<Arc<ShotVersion>> {
        let (number, state): (u64, _) = (number.parse().ok()?, lock(&self.state));
        Some(state.sides.iter().find(|side| side.version.number == number)?.version.clone())
    }

    /// Answers a question about one frame of an edited shot. `what` is "part", for the names of
    /// what is seen at a point, or "places", for where a stretch of a stroke lies on the surface.
    fn query(&self, what: &str, version: &str, body: &[u8]) -> Option<Value> {
        let version = self.version(version)?;
        if what == "places" {
            return version.places(serde_json::from_slice(body).ok()?);
        }
        let (plan, (frame, at)): (_, (usize, [f64; 2])) =
            (&version.plan, serde_json::from_slice(body).ok()?);
        (frame < plan.take.frames)
            .then(|| picking::part_at(&plan.take, plan.drawn_frame(frame), at.into()))
    }

    /// Applies the `pending` edits to the shot, turns off any `--debug` display, and returns the
    /// shot with its resolved settings. If that fails with an error that names no setting, the
    /// refusal names the first edit without which the shot would be valid.
    fn plan(&self, pending: &PendingEdits) -> Result<(Shot, Plan), Refusal> {
        controls::check(&pending.edits)?;
        let plan = |pending: &PendingEdits| {
            let mut shot = lock(&self.file).shot(pending)?;
            shot.set("debug", "off")?;
            Ok(Plan::new(&shot).map(|plan| (shot, plan))?)
        };
        let is_to_blame = |key: &&String| {
            let mut rest = pending.clone();
            rest.edits.remove(*key);
            plan(&rest).is_ok()
        };
        plan(pending).map_err(|Refusal { key, error }| Refusal {
            key: key.or_else(|| pending.edits.keys().find(is_to_blame).cloned()),
            error,
        })
    }

    /// Answers a long poll with the painting progress of the A and B slots of the browser tab
    /// `tab`. It first waits up to [`NEWS_TIMEOUT`] for the session's change counter to differ from
    /// `known`. The `stamp` in the result changes whenever the model's files do.
    fn news(&self, tab: &str, known: Option<u64>) -> Value {
        let waited = self.news.wait_timeout_while(lock(&self.state), NEWS_TIMEOUT, |state| {
            Some(state.revision) == known
        });
        let (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let files = state.files.iter().flat_map(|path| [path.clone(), path.with_extension("bin")]);
        let stamp: Vec<_> = files
            .map(|path| path.metadata().map(|file| (file.modified().ok(), file.len())).ok())
            .collect();
        let sides = ["a", "b"].map(|side| {
            state
                .sides
                .iter()
                .find(|kept| kept.name == format!("{tab}/{side}"))
                .map(|kept| kept.version.status())
        });
        json!({"revision": state.revision, "stamp": format!("{stamp:?}"), "sides": sides, "render": self.final_render.status()})
    }

    /// Returns data for one frame of the edited shot whose serial number is `version`, or `None` if
    /// it is not available. `what` is "picture" (a PNG), "details" (the strokes as JSON), "mesh"
    /// (the faces and edges) or "pose" (the camera and vertex positions).
    fn part(&self, what: &str, version: &str, frame: &str) -> Option<Response> {
        let (version, frame): (_, usize) = (self.version(version)?, frame.parse().ok()?);
        let take = Some(&version.plan.take).filter(|take| frame < take.frames)?;
        Some(match what {
            "picture" => Response::ok("image/png", version.read(frame, FramePart::Picture)?),
            "details" => Response::ok("application/json", version.read(frame, FramePart::Details)?),
            "mesh" => Response::ok("application/octet-stream", model::mesh(take)),
            "pose" => Response::ok("application/octet-stream", model::pose(take, frame)),
            _ => return None,
        })
    }

    /// Writes the edits to the shot file. If the file has changed since the revision that the page
    /// knows, writes nothing and returns the keys that changed.
    fn save(&self, SaveRequest { pending, known }: &SaveRequest) -> Result<Value, Refusal> {
        let validated = self.plan(pending);
        let mut file = lock(&self.file);
        let latest = file.latest()?;
        if latest != *known {
            return Ok(json!({"base": latest, "changed": file.differences(*known, latest)}));
        }
        validated?;
        Ok(json!({"base": file.save(pending)?, "saved": file.path.to_string_lossy()}))
    }
}

/// Locks a mutex, even if a thread has panicked while it held the lock.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
