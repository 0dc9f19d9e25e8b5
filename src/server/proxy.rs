//! The port as an HTTP proxy for the providers' hosts. It answers those itself, refuses every other, and forwards nothing.

use std::io;
use std::sync::Arc;

use bytes::Bytes;
use hyper::http::request::Parts;
use hyper::{Method, Response, Version};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::App;
use super::socket::last_words;
use crate::contract::Provider;
use crate::control::ControlError;
use crate::limits::HEAD_BYTES;
use crate::sandbox::Happening;
use crate::values::hosts::{host_name, is_local};

/// How a CONNECT starts.
pub const CONNECT: &[u8; 3] = b"CON";

/// Answers the CONNECT that a connection starts with. Returns the provider that the rest of it is for, if any.
///
/// This comes before hyper, so that a tunnel is then served as any other connection is, and a fault can reset it.
pub async fn open_tunnel(stream: &mut TcpStream, app: &App) -> io::Result<Option<Arc<Provider>>> {
    let head = timeout(app.limits.trickle, read_head(stream)).await??;
    let head = String::from_utf8_lossy(&head);
    let target =
        head.strip_prefix("CONNECT ").and_then(|rest| rest.split_whitespace().next()).unwrap_or_default();
    let provider = app.site().engine().providers().at_host(target).cloned();
    match provider {
        Some(_) => stream.write_all(b"HTTP/1.1 200 Connection established\r\n\r\n").await?,
        None => {
            // Most clients show nothing of a refused tunnel but its status line.
            let status = "403 paydouble proxies only the providers' hosts";
            stream.write_all(&last_words(status, refuse(app, "CONNECT", target).body())).await?;
            stream.shutdown().await?;
        }
    }
    Ok(provider)
}

/// Reads no byte past the head: a client may send its TLS greeting without waiting for the answer.
async fn read_head(stream: &mut TcpStream) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    while !head.ends_with(b"\n\r\n") && !head.ends_with(b"\n\n") {
        if head.len() == HEAD_BYTES {
            return Err(io::ErrorKind::InvalidData.into());
        }
        head.push(stream.read_u8().await?);
    }
    Ok(head)
}

/// The refusal of a request that asks the proxy for a host that is no provider's, if this is one.
pub fn refuse_foreign(app: &App, request: &Parts) -> Option<Response<Bytes>> {
    if request.method == Method::CONNECT {
        let why = "CONNECT must be the first request of a plain HTTP/1.1 connection";
        return Some(ControlError::new(400, "invalid_request", why).response());
    }
    // Every request of HTTP/2 names its host in this way.
    let target = request.uri.authority().filter(|_| request.version != Version::HTTP_2)?;
    let is_own_port = target.port_u16() == Some(app.port);
    let is_served = app.site().engine().providers().at_host(target.as_str()).is_some()
        || app.site_options.guard.is_public(target.as_str())
        || is_own_port && (!app.site_options.guard.loopback_only || is_local(target.as_str()));
    (!is_served).then(|| refuse(app, request.method.as_str(), target.as_str()))
}

fn refuse(app: &App, method: &str, target: &str) -> Response<Bytes> {
    let site = app.site();
    let engine = site.engine();
    let show = |text: &str| engine.mask().string_up_to(200, text.as_bytes());
    // What comes before an @ may be a password.
    let authority = target.rsplit('@').next().unwrap_or_default();
    let host = show(&host_name(authority).unwrap_or_else(|| authority.to_owned()));
    engine.config().tell("", Happening::RefusedHost { method: &show(method), host: &host });
    ControlError::new(403, "forbidden_host", refused_host(&host)).response()
}

/// Why the proxy refuses this host.
pub fn refused_host(host: &str) -> String {
    format!(
        "paydouble is a proxy only for the providers' hosts, and forwards nothing: to reach {host} directly, add it to NO_PROXY"
    )
}
