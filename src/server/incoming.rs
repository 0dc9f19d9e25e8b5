//! Reading a request's body within its limits.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::BodyExt;
use hyper::body::Body;
use hyper::header::{EXPECT, HeaderMap};
use tokio::time::{Instant, timeout, timeout_at};

use super::connection::Busy;
use super::{App, codings};
use crate::contract::Reason;
use crate::limits::{BODIES_IN_FLIGHT_BYTES, KIB, MIB, SMALL_BYTES, UPLOAD_BYTES};
use crate::sandbox::gauge::Usage;
use crate::sandbox::pipeline::BodyError;
use crate::sandbox::threads::blocking;

/// A body earns one more second for each this many bytes.
const SLOWEST_RATE: usize = 64 * KIB;

/// A body that has yet to be read. Its connection is busy until it has been.
pub struct Incoming<'a> {
    pub app: &'a App,
    pub frames: hyper::body::Incoming,
    pub busy: &'a Busy,
}

/// A large body, which counts towards the limit on bodies in flight for as long as it lives.
struct CountedBody {
    bytes: Bytes,
    _usage: Usage,
}

impl Incoming<'_> {
    /// The body, decompressed. `limit` applies both before and after that.
    pub async fn read(mut self, headers: &HeaderMap, limit: usize) -> Result<Bytes, BodyError> {
        if self.frames.is_end_stream() {
            return Ok(Bytes::new());
        }
        if self.frames.size_hint().lower() > limit as u64 {
            self.discard(headers);
            return Err(too_large(limit));
        }
        let mut usage = None;
        let sent = match self.receive(limit, &mut usage).await {
            Ok(sent) => sent,
            Err(error @ BodyError { reason: Reason::Sandbox(413 | 503), .. }) => {
                self.discard(&HeaderMap::new());
                return Err(error);
            }
            Err(error) => return Err(error),
        };
        let bytes = match codings::listed(headers) {
            codings if codings.is_empty() || sent.is_empty() => sent,
            codings if limit > MIB => blocking(|| codings::undo(sent, &codings, limit))?,
            codings => codings::undo(sent, &codings, limit)?,
        };
        self.count(bytes.len(), limit, &mut usage)?;
        Ok(match usage {
            Some(_usage) => Bytes::from_owner(CountedBody { bytes, _usage }),
            None => bytes,
        })
    }

    async fn receive(&mut self, limit: usize, usage: &mut Option<Usage>) -> Result<Bytes, BodyError> {
        let promised = self.frames.size_hint().lower() as usize;
        let (mut first, mut joined, started) = (Bytes::new(), Vec::new(), Instant::now());
        while !self.frames.is_end_stream() {
            let received = first.len() + joined.len();
            let patience = self.app.limits.trickle + Duration::from_secs((received / SLOWEST_RATE) as u64);
            let frame = match timeout_at(started + patience, self.frames.frame()).await {
                Ok(Some(Ok(frame))) => frame.into_data().unwrap_or_default(),
                Ok(None) => break,
                Ok(Some(Err(error))) => {
                    return Err(BodyError::malformed(format!("the body did not arrive whole: {error}")));
                }
                Err(_) => return Err(BodyError::with_status(408, "the body did not arrive in time")),
            };
            if received + frame.len() > limit {
                return Err(too_large(limit));
            }
            self.count(received + frame.len(), limit, usage)?;
            // Most bodies come in one frame, which is then used as it is.
            if received == 0 {
                first = frame;
                continue;
            }
            // Once a body has begun to keep its promise it gets all its room, and is not copied again.
            if received >= promised / 16 {
                let no_room = |_| BodyError::with_status(503, "the machine has no memory for this body");
                joined.try_reserve_exact(promised.saturating_sub(joined.len())).map_err(no_room)?;
            }
            joined.extend_from_slice(&std::mem::take(&mut first));
            joined.extend_from_slice(&frame);
        }
        Ok(if joined.is_empty() { first } else { joined.into() })
    }

    /// Counts a body of `length` bytes as in flight, unless it is small or an imported state.
    fn count(&self, length: usize, limit: usize, usage: &mut Option<Usage>) -> Result<(), BodyError> {
        if length <= SMALL_BYTES || limit > UPLOAD_BYTES {
            return Ok(());
        }
        usage.get_or_insert_with(|| self.app.bodies.usage(0)).set(length);
        if self.app.bodies.total() <= BODIES_IN_FLIGHT_BYTES {
            return Ok(());
        }
        let most = BODIES_IN_FLIGHT_BYTES / MIB;
        Err(BodyError::with_status(503, format!("the bodies in flight have reached the limit of {most} MiB")))
    }

    /// Reads away a body that is not wanted, while the refusal goes out: a client that is still
    /// sending would otherwise see a reset instead. One that awaits `100 Continue` sends nothing.
    pub fn discard(self, headers: &HeaderMap) {
        let Incoming { app, mut frames, busy } = self;
        if !frames.is_end_stream() && !headers.contains_key(EXPECT) {
            let busy = Busy::begin(Arc::clone(&busy.0));
            tokio::spawn(timeout(app.limits.trickle, async move {
                while let Some(Ok(_)) = frames.frame().await {}
                drop(busy);
            }));
        }
    }
}

impl AsRef<[u8]> for CountedBody {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

pub fn too_large(limit: usize) -> BodyError {
    BodyError::with_status(413, format!("the body is larger than the limit of {} MiB", limit / MIB))
}
