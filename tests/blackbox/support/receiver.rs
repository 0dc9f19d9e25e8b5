//! A webhook receiver on loopback. The test takes each delivery and answers it, or does not.

use std::net::TcpListener;

use serde_json::Value;

use super::{Connection, eventually};

pub struct Receiver {
    listener: TcpListener,
    pub url: String,
}

pub struct Received {
    pub request_line: String,
    headers: Vec<(String, String)>,
    pub body: String,
    pub json: Value,
    pub connection: Connection,
}

impl Receiver {
    pub fn new() -> Receiver {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        Receiver { url: format!("http://{}/hooks?from=test", listener.local_addr().unwrap()), listener }
    }

    /// The next delivery, unanswered.
    #[track_caller]
    pub fn hold(&self) -> Received {
        let (stream, _) = eventually(|| self.listener.accept().ok());
        stream.set_nonblocking(false).unwrap();
        let mut connection = Connection::over(stream);
        let (request_line, headers, body) = connection.message().unwrap();
        Received { request_line, headers, json: serde_json::from_str(&body).unwrap(), body, connection }
    }

    #[track_caller]
    pub fn answer(&self, status: u16) -> Received {
        let mut received = self.hold();
        received.connection.write(format!("HTTP/1.1 {status} X\r\nContent-Length: 0\r\n\r\n"));
        received
    }

    pub fn is_quiet(&self) -> bool {
        self.listener.accept().is_err()
    }
}

impl Received {
    pub fn header(&self, name: &str) -> &str {
        &self.headers.iter().find(|(sent, _)| sent == name).unwrap_or_else(|| panic!("no {name} header")).1
    }
}
