//! HTTP/1.1 over a bare socket, so that tests see exactly what was sent and how it ended.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use serde_json::Value;

pub struct Connection(pub BufReader<TcpStream>);

#[derive(Clone, Debug)]
pub struct Reply {
    pub status: u16,
    headers: Vec<(String, String)>,
    pub text: String,
    /// Null when the body is not JSON.
    pub json: Value,
}

/// A message's first line, its headers and its body.
pub type Message = (String, Vec<(String, String)>, String);

impl Connection {
    pub fn open(address: SocketAddr) -> Connection {
        Connection::over(TcpStream::connect(address).unwrap())
    }

    pub fn over(stream: TcpStream) -> Connection {
        stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        stream.set_nodelay(true).unwrap();
        Connection(BufReader::new(stream))
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> &mut Connection {
        self.0.get_mut().write_all(bytes.as_ref()).unwrap();
        self
    }

    pub fn message(&mut self) -> io::Result<Message> {
        let mut lines = self.0.by_ref().lines();
        let first = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
        let mut headers = Vec::new();
        for line in lines {
            let line = line?;
            let Some((name, value)) = line.split_once(':') else { break };
            headers.push((name.to_lowercase(), value.trim().to_owned()));
        }
        let length = headers
            .iter()
            .find(|(name, _)| name == "content-length")
            .map_or(0, |(_, value)| value.parse().unwrap());
        let mut body = vec![0; length];
        self.0.read_exact(&mut body)?;
        Ok((first, headers, String::from_utf8(body).unwrap()))
    }

    pub fn reply(&mut self) -> io::Result<Reply> {
        let (first, headers, text) = self.message()?;
        let json = serde_json::from_str(&text).unwrap_or_default();
        Ok(Reply { status: first.split(' ').nth(1).unwrap().parse().unwrap(), headers, text, json })
    }
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(sent, _)| sent == name).map(|(_, value)| value.as_str())
    }

    #[track_caller]
    pub fn why(&self) -> &str {
        self.header("sandbox-why").unwrap_or_else(|| panic!("no Sandbox-Why with {}", self.text))
    }

    /// The body, once the status has been checked.
    #[track_caller]
    pub fn is(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        self.json.clone()
    }

    /// The id of what a successful call returned.
    #[track_caller]
    pub fn id(&self) -> String {
        assert!(self.status < 300, "{}", self.text);
        self.json["id"].as_str().unwrap().to_owned()
    }

    /// Checks an error's status and its code, in any of the envelopes, and returns its message.
    #[track_caller]
    pub fn refused(&self, status: u16, code: &str) -> String {
        let error = self.json.get("error").unwrap_or(&self.json);
        assert_eq!((self.status, error["code"].as_str().unwrap_or("")), (status, code), "{}", self.text);
        error["message"].as_str().or(error["detail"].as_str()).unwrap().to_owned()
    }
}
