//! Sending a response's body, whole or in half.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use hyper::body::{Body, Frame, SizeHint};
use hyper::header::CONTENT_LENGTH;
use hyper::{Response, Version};

use crate::values::blocks::Blocks;

const TICK: Duration = Duration::from_millis(10);

/// A response's body, as hyper asks for it.
pub struct Outgoing {
    data: Blocks,
    /// For a truncated body: a pause in which what was sent reaches the client, before the stream fails.
    cut: Option<Pin<Box<dyn Future<Output = ()> + Send>>>,
}

impl Outgoing {
    pub fn whole(data: impl Into<Blocks>) -> Outgoing {
        Outgoing { data: data.into(), cut: None }
    }

    /// Promises the whole body, and sends half.
    pub fn truncate(mut response: Response<Bytes>, version: Version) -> Response<Outgoing> {
        let length = response.body().len();
        response.headers_mut().insert(CONTENT_LENGTH, length.into());
        // An HTTP/2 reset discards the frames that are still queued here, and some clients discard
        // those that they read along with it.
        let ticks = if version == Version::HTTP_2 { 10 } else { 2 };
        // One long sleep could pass while this process is not running, with nothing written yet.
        let pause = async move {
            for _ in 0..ticks {
                tokio::time::sleep(TICK).await;
            }
        };
        response.map(|data| Outgoing { data: data.slice(..length / 2).into(), cut: Some(Box::pin(pause)) })
    }
}

impl Body for Outgoing {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        if let Some(block) = self.data.next() {
            return Poll::Ready(Some(Ok(Frame::data(block))));
        }
        let Some(pause) = &mut self.cut else { return Poll::Ready(None) };
        std::task::ready!(pause.as_mut().poll(cx));
        self.cut = None;
        Poll::Ready(Some(Err(io::Error::other("truncated by a fault"))))
    }

    fn is_end_stream(&self) -> bool {
        self.data.bytes_left() == 0 && self.cut.is_none()
    }

    fn size_hint(&self) -> SizeHint {
        if self.cut.is_some() { SizeHint::new() } else { SizeHint::with_exact(self.data.bytes_left() as u64) }
    }
}
