//! `paydouble health`, for images that have no curl.

use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use hyper::Uri;

use super::args::{DEFAULT_PORT, Health};
use super::{Finished, print};

const PATIENCE: Duration = Duration::from_secs(2);

pub fn probe(args: &Health) -> Finished {
    let url = args
        .url
        .as_deref()
        .map(|url| url.parse::<Uri>().map_err(|error| format!("--url {url} is not a URL: {error}")));
    let url = url.transpose()?;
    let port = args.port.or(url.as_ref().and_then(Uri::port_u16)).unwrap_or(DEFAULT_PORT);
    let host = match args
        .host
        .as_deref()
        .or(url.as_ref().and_then(Uri::host))
        .map(|host| host.trim_matches(['[', ']']))
    {
        None | Some("0.0.0.0" | "::") => "127.0.0.1",
        Some(host) => host,
    };
    match ask(host, port) {
        Ok(answer) if answer.starts_with("HTTP/1.0 200") && answer.contains(r#""status":"ok","version""#) => {
            print(b"ok\n")
        }
        Ok(_) => Err(format!("what answers on {host}:{port} is not a paydouble sandbox")),
        Err(error) => Err(format!("no sandbox answers on {host}:{port}: {error}")),
    }
}

/// Plain HTTP, which a TLS sandbox also answers on this one route.
fn ask(host: &str, port: u16) -> io::Result<String> {
    let mut connected = Err(io::ErrorKind::AddrNotAvailable.into());
    for address in (host, port).to_socket_addrs()? {
        connected = connected.or_else(|_| TcpStream::connect_timeout(&address, PATIENCE));
    }
    let mut stream = connected?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(b"GET /_sandbox/health HTTP/1.0\r\nHost: localhost\r\n\r\n")?;
    let mut answer = String::new();
    stream.take(4096).read_to_string(&mut answer).map(|_| answer)
}
