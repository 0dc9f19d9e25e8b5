//! One connection, from accept to close: TLS, HTTP/1 or HTTP/2, and its time limits.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use hyper::service::service_fn;
use hyper::{Request, Version};
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto::Builder;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::sync::OwnedSemaphorePermit;

use super::socket::{Activity, Socket};
use super::{App, Limits, dispatch};
use crate::kit::limits::HEAD_BYTES;
use crate::sandbox::clock::uptime;
use crate::sandbox::pipeline::Peer;

/// The first byte of a TLS handshake.
const HANDSHAKE: u8 = 0x16;

pub async fn serve(stream: TcpStream, app: Arc<App>, _permit: OwnedSemaphorePermit) {
    let activity = Arc::new(Activity::default());
    let peer = Peer { id: app.last_connection.fetch_add(1, Relaxed), opened: uptime(), secure: false };
    let speak = async {
        stream.set_nodelay(true)?;
        // A TLS port also hears plain HTTP, to answer health checks and to say what it wants.
        let mut first = [0];
        let tls = match &app.tls {
            Some(acceptor) if stream.peek(&mut first).await? == 1 && first == [HANDSHAKE] => Some(acceptor),
            _ => None,
        };
        let socket = Socket::new(stream, activity.clone());
        match tls {
            Some(acceptor) => {
                let secured = Box::pin(acceptor.accept(socket)).await?;
                activity.partial.store(false, Relaxed);
                Box::pin(speak_http(secured, &app, &activity, Peer { secure: true, ..peer })).await;
            }
            None => speak_http(socket, &app, &activity, peer).await,
        }
        std::io::Result::Ok(())
    };
    tokio::select! {
        biased;
        _ = speak => {}
        () = activity.on_reset.notified() => {}
        () = watch(&activity, app.limits, app.tls.is_none()) => {}
    }
}

async fn speak_http(
    io: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    app: &Arc<App>,
    activity: &Arc<Activity>,
    peer: Peer,
) {
    let service = service_fn(|request: Request<_>| {
        let (app, busy) = (app.clone(), Busy::begin(activity, request.version()));
        async move {
            match dispatch::respond(&app, request, peer).await {
                Some(response) => Ok::<_, Infallible>(response),
                None => busy.reset().await,
            }
        }
    });
    let mut builder = Builder::new(TokioExecutor::new());
    // Replies are small, and copying one is cheaper than a vectored write.
    builder.http1().max_buf_size(HEAD_BYTES).writev(false).title_case_headers(true);
    builder.http2().max_header_list_size(HEAD_BYTES as u32);
    // An error here is the client's: hyper has answered it if it could.
    _ = builder.serve_connection(TokioIo::new(io), service).await;
}

/// Marks a request as under way, for as long as its future lives.
struct Busy(Arc<Activity>);

impl Busy {
    fn begin(activity: &Arc<Activity>, version: Version) -> Busy {
        activity.begun.fetch_add(1, Relaxed);
        activity.partial.store(false, Relaxed);
        activity.multiplexed.store(version == Version::HTTP_2, Relaxed);
        Busy(activity.clone())
    }

    async fn reset<T>(self) -> T {
        self.0.reset.store(true, Relaxed);
        self.0.on_reset.notify_one();
        std::future::pending().await
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.ended.fetch_add(1, Relaxed);
    }
}

/// Returns when a connection has been idle, or sending one head, for too long. One coarse timer
/// per connection costs far less than one per request.
async fn watch(activity: &Activity, limits: Limits, can_say_why: bool) {
    let tick = limits.trickle / 10;
    let (mut ended, mut idle, mut trickling) = (0, Duration::ZERO, Duration::ZERO);
    while idle < limits.idle {
        tokio::time::sleep(tick).await;
        if activity.is_busy() || ended != activity.ended.load(Relaxed) {
            (ended, idle, trickling) = (activity.ended.load(Relaxed), Duration::ZERO, Duration::ZERO);
            continue;
        }
        idle += tick;
        if activity.partial.load(Relaxed) && !activity.multiplexed.load(Relaxed) {
            trickling += tick;
        }
        if trickling >= limits.trickle {
            return activity.timed_out.store(can_say_why, Relaxed);
        }
    }
}
