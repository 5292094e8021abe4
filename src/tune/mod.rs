//! A local web page on which a shot is tuned while it plays.
//!
//! The page has two sides, A and B, each of which shows the shot under its own edits.
//!
//! - `http`: the server, which admits only requests from the page.
//! - `session`: the answer to each request.
//! - `shot_file`: the revisions of the shot file, and the page's edits to them.
//! - `controls`: the keys that the page may edit.
//! - `version`: the painted frames of the shot under one set of edits.
//! - `model`: the mesh and its poses, for the 3D view.
//! - `picking`: the part that is seen at a point of a frame.
//! - `thumbnails`: a small picture of each preset.
//! - `final_render`: the frames that the page has written to a folder.
//! - `page/`: the HTML, CSS and JavaScript.

mod controls;
mod final_render;
mod http;
mod model;
mod picking;
mod session;
mod shot_file;
mod thumbnails;
mod version;

use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::pipeline::Job;
use crate::shot::Plan;
use http::AccessGate;
use session::Session;
use shot_file::ShotFile;

/// The most connections that are served at once. A browser opens six for each tab.
const MAX_CONNECTIONS: usize = 64;

impl Job<'_> {
    /// Serves the page of `steadyink tune` on the loopback address, until the process ends.
    ///
    /// `input` is the shot file or the model that the job's shot was opened from, and `settings`
    /// are the keys that were then set. With a `port` of 0, any free port is taken. `ready` is
    /// given the page's address, which includes a secret token.
    ///
    /// # Errors
    /// If the input is bad, or the port cannot be listened on.
    pub fn tune(
        self,
        input: impl AsRef<Path>,
        settings: &[(String, String)],
        port: u16,
        ready: impl FnOnce(&str),
    ) -> Result<()> {
        let file = ShotFile::open(input.as_ref(), settings)?;
        let plan = Plan::new(self.shot())?;
        let unusable = |cause: &dyn std::fmt::Display| {
            Error::new(
                format!("port {port}"),
                format!("cannot be served: {cause}"),
                "choose another, or none",
            )
        };
        let listener =
            TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|cause| unusable(&cause))?;
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|cause| unusable(&cause))?;
        let port = listener.local_addr().map_err(|cause| unusable(&cause))?.port();
        let gate = AccessGate { port, token: format!("{:032x}", u128::from_le_bytes(secret)) };

        let (job, _cache) = self.with_temporary_cache_if_none()?;
        let session = Session::new(&job, file, &gate.token, plan);
        ready(&format!("http://127.0.0.1:{port}/?token={}", gate.token));
        let (session, gate, connections) = (&session, &gate, Arc::new(()));
        std::thread::scope(|scope| {
            // A connection that is one too many, fails or gets no thread is closed.
            let has_room = |_: &_| Arc::strong_count(&connections) <= MAX_CONNECTIONS;
            for stream in listener.incoming().flatten().filter(has_room) {
                let counted = connections.clone();
                let serve = move || {
                    _ = gate.serve(stream, |request| session.answer(&request, scope));
                    drop(counted);
                };
                _ = std::thread::Builder::new().spawn_scoped(scope, serve);
            }
        });
        Ok(())
    }
}
