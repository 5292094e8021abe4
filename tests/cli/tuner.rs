//! A running `steadyink tune`, asked as its page asks it. The benchmark uses this too.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

pub struct Tuner {
    child: Child,
    pub host: String,
    pub token: String,
}

impl Tuner {
    pub fn start(command: &mut Command) -> Self {
        let (mut child, mut address) =
            (command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap(), String::new());
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let (host, token) =
            address.trim().trim_start_matches("http://").split_once("/?token=").unwrap();
        Self { child, host: host.into(), token: token.into() }
    }

    /// Gives the status and the body of the response. `head` is the request line and some headers.
    pub fn send(&self, head: &str, body: &str) -> (u16, Vec<u8>) {
        let (mut stream, mut response) = (TcpStream::connect(&self.host).unwrap(), Vec::new());
        stream
            .write_all(format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
            .unwrap();
        stream.read_to_end(&mut response).unwrap();
        let start = response.windows(4).position(|four| four == b"\r\n\r\n").unwrap() + 4;
        (str::from_utf8(&response[9..12]).unwrap().parse().unwrap(), response.split_off(start))
    }

    pub fn ask(&self, method: &str, route: &str, body: &str) -> (u16, Vec<u8>) {
        self.send(
            &format!("{method} /{}/{route} HTTP/1.1\r\nHost: {}", self.token, self.host),
            body,
        )
    }

    pub fn post(&self, route: &str, body: &Value) -> Value {
        serde_json::from_slice(&self.ask("POST", route, &body.to_string()).1).unwrap()
    }

    pub fn show(&self, edits: Value, frame: usize) -> Value {
        self.post(
            "show/tab/a",
            &json!({"draft": {"base": 0, "edits": edits}, "frame": frame, "debug": "off"}),
        )
    }

    /// Waits until what there is of side A's frames is `enough`.
    pub fn wait(&self, enough: impl Fn(&[Value]) -> bool) {
        let mut news = Value::Null;
        while !news["sides"][0]["frames"].as_array().is_some_and(|frames| enough(frames)) {
            news = serde_json::from_slice(
                &self.ask("GET", &format!("news/tab/{}", news["revision"]), "").1,
            )
            .unwrap();
            assert!(!news["sides"][0]["notes"].to_string().contains("Error"), "{news}");
        }
    }
}

impl Drop for Tuner {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
