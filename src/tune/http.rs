//! Just enough HTTP for one page on this machine: one request for each connection, and only from
//! that page.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

/// The longest request that is read, including its headers.
const MAX_REQUEST_BYTES: usize = 1 << 20;

/// The longest wait for a whole request, or for one write of a response.
const SOCKET_TIMEOUT: Duration = Duration::from_secs(10);

/// The headers of every response, which forbid caching and use by other sites.
const HEADERS: &str = "Connection: close\r\nCache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n\
    Referrer-Policy: same-origin\r\nCross-Origin-Resource-Policy: same-origin\r\n\
    Content-Security-Policy: default-src 'self'; img-src 'self' data:; frame-ancestors 'none'";

/// The access check for requests. A request must name this machine and `port` as its host, and as
/// its origin if it has one, and its path must start with the secret `token`.
pub struct AccessGate {
    pub port: u16,
    pub token: String,
}

/// A complete request that has passed the access check.
pub struct Request<'a> {
    pub method: &'a str,
    /// The segments of the URL's path that follow the secret access token, which is its first
    /// segment.
    pub route: Vec<&'a str>,
    pub body: &'a [u8],
}

pub struct Response {
    status: &'static str,
    content_type: &'static str,
    body: Cow<'static, [u8]>,
}

impl Response {
    pub fn ok(content_type: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { status: "200 OK", content_type, body: body.into() }
    }

    pub fn json(value: &serde_json::Value) -> Self {
        Self::ok("application/json", value.to_string().into_bytes())
    }

    /// Returns a response with only a status, which an error response repeats as its body.
    pub fn status_only(status: &'static str) -> Self {
        Self {
            status,
            ..Self::ok("text/plain", if status.starts_with('2') { &[] } else { status.as_bytes() })
        }
    }
}

impl AccessGate {
    /// Reads one request from `stream`, and writes the response from `answer` if the request is
    /// admitted, or else an error status.
    pub fn serve(
        &self,
        mut stream: TcpStream,
        answer: impl Fn(Request) -> Response,
    ) -> io::Result<()> {
        let deadline = Instant::now() + SOCKET_TIMEOUT;
        stream.set_write_timeout(Some(SOCKET_TIMEOUT))?;
        stream.set_nodelay(true)?;
        let (mut bytes, mut chunk) = (Vec::new(), [0; 1 << 14]);
        let Response { status, content_type, body } = loop {
            // Once the deadline has passed, the timeout of zero is an error that ends the
            // connection.
            stream.set_read_timeout(Some(deadline.saturating_duration_since(Instant::now())))?;
            match stream.read(&mut chunk)? {
                0 => return Ok(()),
                count => bytes.extend(&chunk[..count]),
            }
            match self.admit(&bytes) {
                Ok(Some(request)) => break answer(request),
                Ok(None) if bytes.len() <= MAX_REQUEST_BYTES => {}
                Ok(None) => break Response::status_only("413 Content Too Large"),
                Err(status) => break Response::status_only(status),
            }
        };
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {content_type}\r\nContent-Length: {}\r\n{HEADERS}\r\n\r\n",
            body.len()
        );
        stream.write_all(head.as_bytes())?;
        stream.write_all(&body)
    }

    /// Parses and checks the bytes received so far. Returns `None` if the request is incomplete,
    /// and an HTTP status as the error if it is malformed or forbidden.
    fn admit<'a>(&self, bytes: &'a [u8]) -> Result<Option<Request<'a>>, &'static str> {
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut head = httparse::Request::new(&mut headers);
        let httparse::Status::Complete(start) = head.parse(bytes).map_err(|_| "400 Bad Request")?
        else {
            return Ok(None);
        };
        let values = |name: &'static str| {
            let named =
                head.headers.iter().filter(move |header| header.name.eq_ignore_ascii_case(name));
            named.map(|header| str::from_utf8(header.value).unwrap_or_default())
        };
        let length = values("Content-Length")
            .next()
            .map_or(Ok(0), str::parse)
            .map_err(|_| "400 Bad Request")?;
        if length > MAX_REQUEST_BYTES {
            return Err("413 Content Too Large");
        }
        let Some(body) = bytes[start..].get(..length) else { return Ok(None) };

        // Another site can reach this port by DNS rebinding, or by a request from its own page.
        let is_this_server = |host: &str| {
            // A browser leaves out the port if it is HTTP's default.
            let (name, port) = host.split_once(':').unwrap_or((host, "80"));
            ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
        };
        let is_local = values("Host").count() == 1
            && values("Host").all(is_this_server)
            && values("Origin")
                .all(|origin| origin.strip_prefix("http://").is_some_and(is_this_server));
        let path = head.path.unwrap_or_default();
        let mut route =
            path.strip_prefix("/?token=").or(path.strip_prefix('/')).unwrap_or_default().split('/');
        // Hashes are compared in constant time, so timing reveals nothing about the token.
        let has_token = route.next().is_some_and(|token| {
            blake3::hash(token.as_bytes()) == blake3::hash(self.token.as_bytes())
        });
        let request =
            Request { method: head.method.unwrap_or_default(), route: route.collect(), body };
        (is_local && has_token).then_some(Some(request)).ok_or("403 Forbidden")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_without_a_port_is_this_server_only_on_port_80() {
        let request = b"GET /key/ HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\n\r\n";
        let admits = |port| AccessGate { port, token: "key".into() }.admit(request).is_ok();
        assert_eq!([80, 8080].map(admits), [true, false]);
    }
}
