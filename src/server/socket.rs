//! A TCP stream that reports its activity, and can end with a reset.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use socket2::SockRef;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::sync::Notify;

/// What a connection's socket, requests and watchdog tell each other.
#[derive(Default)]
pub struct Activity {
    pub begun: AtomicU64,
    pub ended: AtomicU64,
    /// Bytes have arrived that are not a whole request head yet.
    pub partial: AtomicBool,
    /// HTTP/2 sends frames between requests, so `partial` says nothing about it.
    pub multiplexed: AtomicBool,
    pub reset: AtomicBool,
    pub on_reset: Notify,
    pub timed_out: AtomicBool,
}

impl Activity {
    pub fn is_busy(&self) -> bool {
        self.begun.load(Relaxed) != self.ended.load(Relaxed)
    }
}

pub struct Socket {
    stream: TcpStream,
    activity: Arc<Activity>,
    saw_end: bool,
    /// Whether a write has stepped aside and is due on the next turn.
    write_due: bool,
}

impl Socket {
    pub fn new(stream: TcpStream, activity: Arc<Activity>) -> Socket {
        Socket { stream, activity, saw_end: false, write_due: false }
    }
}

fn next_turn<T>(cx: &Context<'_>) -> Poll<T> {
    cx.waker().wake_by_ref();
    Poll::Pending
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buf.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(cx, buf))?;
        if buf.filled().len() > before {
            self.activity.partial.store(!self.activity.is_busy(), Relaxed);
        } else if !std::mem::replace(&mut self.saw_end, true) || self.write_due {
            // hyper drops a request when it reads the end of the stream. Holding that back
            // lets a request that has wholly arrived be served, as a real server would.
            return next_turn(cx);
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, data: &[u8]) -> Poll<io::Result<usize>> {
        // Stepping aside once lets every other ready connection be handled first, so that under load
        // the writes go out together. That wakes the client less often, and is worth a tenth.
        self.write_due = !self.write_due;
        if self.write_due {
            return next_turn(cx);
        }
        Pin::new(&mut self.stream).poll_write(cx, data)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        data: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(cx, data)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        if self.activity.reset.load(Relaxed) {
            // With no time to linger, closing sends RST instead of FIN.
            _ = SockRef::from(&self.stream).set_linger(Some(Duration::ZERO));
        } else if self.activity.timed_out.load(Relaxed) {
            let words = last_words(
                "408 Request Timeout",
                "request_timeout",
                "the request's head did not arrive in time",
            );
            _ = self.stream.try_write(words.as_bytes());
        }
    }
}

/// A whole response for a connection that hyper is not serving.
pub fn last_words(status: &str, code: &str, message: &str) -> String {
    let body = serde_json::json!({"error": {"code": code, "message": message}}).to_string();
    format!(
        "HTTP/1.1 {status}\r\ncontent-type: application/json\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{body}",
        body.len()
    )
}
