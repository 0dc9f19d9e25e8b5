//! Reading a request's body within its limits, and sending a response's whole or in half.

use std::io::{self, Read};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use http_body_util::BodyExt;
use hyper::Response;
use hyper::body::{Body, Frame, Incoming, SizeHint};
use hyper::header::{CONTENT_ENCODING, CONTENT_LENGTH, EXPECT, HeaderMap};
use tokio::time::{Instant, timeout, timeout_at};

use crate::kit::headers;
use crate::kit::limits::{KIB, MIB};
use crate::kit::refusal::Failure;
use crate::kit::violation::shorten;
use crate::sandbox::pipeline::BodyError;

/// A body earns one more second for each this many bytes.
const SLOWEST_RATE: usize = 64 * KIB;
const ZSTD_WINDOW: u64 = 16 * MIB as u64;

/// The body, decompressed. `limit` applies both before and after that.
pub async fn read(
    mut incoming: Incoming,
    headers: &HeaderMap,
    limit: usize,
    patience: Duration,
) -> Result<Bytes, BodyError> {
    if incoming.is_end_stream() {
        return Ok(Bytes::new());
    }
    if incoming.size_hint().lower() > limit as u64 {
        discard(incoming, headers, patience);
        return Err(too_large(limit));
    }
    let (mut first, mut joined, started) = (Bytes::new(), BytesMut::new(), Instant::now());
    while !incoming.is_end_stream() {
        let received = first.len().max(joined.len());
        let deadline = started + patience + Duration::from_secs((received / SLOWEST_RATE) as u64);
        let frame = match timeout_at(deadline, incoming.frame()).await {
            Ok(Some(Ok(frame))) => frame.into_data().unwrap_or_default(),
            Ok(None) => break,
            Ok(Some(Err(error))) => {
                return Err((Failure::Malformed, format!("the body did not arrive whole: {error}")));
            }
            Err(_) => return Err((Failure::Sandbox(408), "the body did not arrive in time".to_owned())),
        };
        if received + frame.len() > limit {
            discard(incoming, &HeaderMap::new(), patience);
            return Err(too_large(limit));
        }
        // Most bodies come in one frame, which is then used as it is.
        if received == 0 {
            first = frame;
        } else {
            joined.extend_from_slice(&std::mem::take(&mut first));
            joined.extend_from_slice(&frame);
        }
    }
    let body = if joined.is_empty() { first } else { joined.freeze() };
    let codings = headers::text(headers, &CONTENT_ENCODING).filter(|_| !body.is_empty());
    codings
        .into_iter()
        .flat_map(|list| list.rsplit(','))
        .try_fold(body, |body, coding| decompress(body, coding.trim(), limit))
}

/// Reads away a body that is not wanted, while the refusal goes out: a client that is still
/// sending would otherwise see a reset instead. One that awaits `100 Continue` sends nothing.
pub fn discard(mut incoming: Incoming, headers: &HeaderMap, patience: Duration) {
    if !incoming.is_end_stream() && !headers.contains_key(EXPECT) {
        tokio::spawn(timeout(patience, async move { while let Some(Ok(_)) = incoming.frame().await {} }));
    }
}

fn decompress(body: Bytes, coding: &str, limit: usize) -> Result<Bytes, BodyError> {
    let broken = |error: &dyn std::fmt::Display| {
        (Failure::Malformed, format!("the body is not valid {coding}: {error}"))
    };
    let packed = &body[..];
    let decoder: Box<dyn Read> = match coding.to_ascii_lowercase().as_str() {
        // Some older clients name their character set here.
        "" | "identity" | "utf-8" => return Ok(body),
        "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(packed)),
        // The standard says zlib, but some clients leave its header off.
        "deflate" if packed.first().is_some_and(|first| first & 0x0f == 8) => {
            Box::new(ZlibDecoder::new(packed))
        }
        "deflate" => Box::new(DeflateDecoder::new(packed)),
        "br" => Box::new(brotli_decompressor::Decompressor::new(packed, 4 * KIB)),
        "zstd" => Box::new(
            ruzstd::decoding::StreamingDecoder::new_with_max_window_size(packed, ZSTD_WINDOW)
                .map_err(|error| broken(&error))?,
        ),
        other => {
            let why = format!("Content-Encoding must be gzip, deflate, br or zstd, not {}", shorten(other));
            return Err((Failure::Sandbox(415), why));
        }
    };
    let mut unpacked = Vec::new();
    decoder.take(limit as u64 + 1).read_to_end(&mut unpacked).map_err(|error| broken(&error))?;
    if unpacked.len() > limit { Err(too_large(limit)) } else { Ok(unpacked.into()) }
}

fn too_large(limit: usize) -> BodyError {
    (Failure::Sandbox(413), format!("the body is larger than the limit of {} MiB", limit / MIB))
}

pub struct Outgoing {
    data: Bytes,
    /// For a truncated body: a pause in which what was sent is flushed, before the stream fails.
    cut: Option<Pin<Box<tokio::time::Sleep>>>,
}

impl Outgoing {
    pub fn whole(data: Bytes) -> Outgoing {
        Outgoing { data, cut: None }
    }

    /// Promises the whole body, and sends half.
    pub fn truncate(mut response: Response<Bytes>) -> Response<Outgoing> {
        let length = response.body().len();
        response.headers_mut().insert(CONTENT_LENGTH, length.into());
        let cut = Some(Box::pin(tokio::time::sleep(Duration::from_millis(10))));
        response.map(|data| Outgoing { data: data.slice(..length / 2), cut })
    }
}

impl Body for Outgoing {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        if !self.data.is_empty() {
            return Poll::Ready(Some(Ok(Frame::data(std::mem::take(&mut self.data)))));
        }
        match &mut self.cut {
            Some(pause) => {
                pause.as_mut().poll(cx).map(|()| Some(Err(io::Error::other("truncated by a fault"))))
            }
            None => Poll::Ready(None),
        }
    }

    fn is_end_stream(&self) -> bool {
        self.data.is_empty() && self.cut.is_none()
    }

    fn size_hint(&self) -> SizeHint {
        if self.cut.is_some() { SizeHint::new() } else { SizeHint::with_exact(self.data.len() as u64) }
    }
}
