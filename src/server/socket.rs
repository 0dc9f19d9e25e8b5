//! A TCP stream that reports its activity, and can end with a reset.

use std::io::{self, IoSlice};
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use parking_lot::Mutex;
use socket2::SockRef;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::sync::Notify;

use crate::contract::own_error;
use crate::sandbox::pipeline::PeerSocket;

/// What a connection's socket, requests and watchdog tell each other.
#[derive(Default)]
pub struct Activity {
    pub begun: AtomicU64,
    pub ended: AtomicU64,
    /// Bytes have arrived that are not a whole request head yet.
    pub partial: AtomicBool,
    /// HTTP/2 sends frames between requests, so `partial` says nothing about it.
    pub multiplexed: AtomicBool,
    pub is_encrypted: AtomicBool,
    pub reset: AtomicBool,
    pub on_reset: Notify,
    pub timed_out: AtomicBool,
}

impl Activity {
    pub fn is_busy(&self) -> bool {
        self.begun.load(Relaxed) != self.ended.load(Relaxed)
    }
}

/// What hyper reads and writes, beneath TLS.
pub struct Socket {
    /// Shared with the audit, which may ask whether the client is still there.
    stream: Arc<Mutex<TcpStream>>,
    activity: Arc<Activity>,
    saw_end: bool,
    /// Whether a write has stepped aside and is due on the next turn.
    write_due: bool,
}

impl Socket {
    pub fn new(stream: TcpStream, activity: Arc<Activity>) -> Socket {
        Socket { stream: Arc::new(Mutex::new(stream)), activity, saw_end: false, write_due: false }
    }

    pub fn handle(&self) -> Weak<dyn PeerSocket> {
        Arc::<Mutex<TcpStream>>::downgrade(&self.stream)
    }
}

impl PeerSocket for Mutex<TcpStream> {
    /// Asks the kernel, which knows of a hang-up before the connection's task does.
    fn is_open(&self) -> bool {
        match SockRef::from(&*self.lock()).peek(&mut [MaybeUninit::uninit()]) {
            Ok(waiting) => waiting > 0,
            Err(error) => error.kind() == io::ErrorKind::WouldBlock,
        }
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
        ready!(Pin::new(&mut *self.stream.lock()).poll_read(cx, buf))?;
        if buf.filled().len() > before {
            // Some clients end a body with a line break, which starts no head.
            if !buf.filled()[before..].trim_ascii_start().is_empty() {
                self.activity.partial.store(!self.activity.is_busy(), Relaxed);
            }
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
        Pin::new(&mut *self.stream.lock()).poll_write(cx, data)
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        data: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut *self.stream.lock()).poll_write_vectored(cx, data)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.lock().is_write_vectored()
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream.lock()).poll_flush(cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream.lock()).poll_shutdown(cx)
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        if self.activity.reset.load(Relaxed) {
            // With no time to linger, closing sends RST instead of FIN.
            _ = SockRef::from(&*self.stream.lock()).set_linger(Some(Duration::ZERO));
        } else if self.activity.timed_out.load(Relaxed) {
            let body = own_error("request_timeout", "the request's head did not arrive in time");
            let words = last_words("408 Request Timeout", &body);
            _ = self.stream.lock().try_write(&words);
        }
    }
}

/// A whole response for a connection that hyper is not serving.
pub fn last_words(status: &str, body: &[u8]) -> Vec<u8> {
    let head = format!(
        "HTTP/1.1 {status}\r\ncontent-type: application/json\r\ncontent-length: {}\r\nconnection: close\r\n\r\n",
        body.len()
    );
    [head.as_bytes(), body].concat()
}
