//! One attempt at one delivery: a single POST on a connection of its own. No redirect is followed.

use std::error::Error;
use std::net::SocketAddr;

use bytes::Bytes;
use http_body_util::Full;
use hyper::Request;
use hyper::header::{CONNECTION, HOST, USER_AGENT};
use hyper_util::rt::TokioIo;
use percent_encoding::{CONTROLS, utf8_percent_encode};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

use super::destination::Destination;
use super::trust;
use crate::contract::SentHeaders;

type SendError = Box<dyn Error + Send + Sync>;

/// Returns the receiver's status. Its body is not read.
pub async fn post(destination: &Destination, headers: &SentHeaders, body: &str) -> Result<u16, SendError> {
    // A URL may go straight from its host to its query, but a request may not.
    let query = destination.uri.query().map_or_else(String::new, |query| format!("?{query}"));
    let path = format!("{}{query}", destination.uri.path());
    let mut request = Request::post(utf8_percent_encode(&path, CONTROLS).to_string())
        .header(HOST, destination.uri.authority().map_or("", |authority| authority.as_str()))
        .header(USER_AGENT, concat!("paydouble/", env!("CARGO_PKG_VERSION")))
        .header(CONNECTION, "close");
    for (name, value) in headers.iter() {
        request = request.header(name, value);
    }
    let request = request.body(Full::new(Bytes::copy_from_slice(body.as_bytes())))?;

    let local: Vec<SocketAddr> =
        destination.loopback.iter().map(|address| (*address, destination.port).into()).collect();
    let stream = match local.as_slice() {
        [] => TcpStream::connect((destination.host.as_str(), destination.port)).await?,
        addresses => TcpStream::connect(addresses).await?,
    };
    if destination.secure {
        exchange(trust::connect(&destination.host, stream).await?, request).await
    } else {
        exchange(stream, request).await
    }
}

async fn exchange(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    request: Request<Full<Bytes>>,
) -> Result<u16, SendError> {
    let mut client = hyper::client::conn::http1::Builder::new();
    let (mut sender, connection) = client.title_case_headers(true).handshake(TokioIo::new(stream)).await?;
    let mut response = std::pin::pin!(sender.send_request(request));
    let response = tokio::select! {
        response = &mut response => response?,
        // The connection may end in the same poll that delivers the response.
        _ = connection => response.await?,
    };
    Ok(response.status().as_u16())
}
