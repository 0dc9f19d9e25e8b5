//! One connection, from accept to close: a tunnel, TLS, HTTP/1 or HTTP/2, and its time limits.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use hyper::Request;
use hyper::server::conn::{http1, http2};
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::sync::OwnedSemaphorePermit;
use tokio_rustls::LazyConfigAcceptor;
use tokio_rustls::rustls::server::Acceptor;
use tokio_rustls::server::TlsStream;

use super::incoming::Incoming;
use super::socket::{Activity, Socket};
use super::{App, Limits, dispatch, proxy};
use crate::limits::HEAD_BYTES;
use crate::sandbox::clock::uptime;
use crate::sandbox::pipeline::{Caller, Peer};

/// The first byte of a TLS handshake.
const HANDSHAKE: u8 = 0x16;
/// How HTTP/2 opens when the client knows that the server speaks it.
const PREFACE: &[u8; 3] = b"PRI";

pub async fn serve(stream: TcpStream, app: Arc<App>, _permit: OwnedSemaphorePermit) {
    let activity = Arc::new(Activity::default());
    // The talking is a task of its own, so that a request wakes none of the watching.
    let mut talk = tokio::spawn(speak(stream, app.clone(), activity.clone(), uptime()));
    tokio::select! {
        _ = &mut talk => {}
        () = activity.on_reset.notified() => {}
        () = watch(&activity, app.limits) => {}
    }
    talk.abort();
}

async fn speak(
    mut stream: TcpStream,
    app: Arc<App>,
    activity: Arc<Activity>,
    opened: Duration,
) -> std::io::Result<()> {
    stream.set_nodelay(true)?;
    let mut opening = [0; PREFACE.len()];
    stream.peek(&mut opening).await?;
    let mut tunnel = None;
    if opening == *proxy::CONNECT {
        let Some(provider) = Box::pin(proxy::open_tunnel(&mut stream, &app)).await? else { return Ok(()) };
        tunnel = Some(provider);
        stream.peek(&mut opening).await?;
    }
    let socket = Socket::new(stream, activity.clone());
    let id = app.last_connection.fetch_add(1, Relaxed);
    let peer = Peer { id, opened, secure: opening[0] == HANDSHAKE, tunnel, socket: socket.handle() };
    // A TLS port also hears plain HTTP, to answer health checks and to say what it wants. A plain one also
    // hears TLS, for the providers' hosts.
    if peer.secure {
        activity.is_encrypted.store(true, Relaxed);
        let secured = Box::pin(shake_hands(socket, &app, &peer)).await?;
        activity.partial.store(false, Relaxed);
        let http2 = secured.get_ref().1.alpn_protocol() == Some(b"h2");
        Box::pin(speak_http(secured, http2, &app, &activity, peer)).await;
    } else {
        speak_http(socket, opening == *PREFACE, &app, &activity, peer).await;
    }
    Ok(())
}

async fn shake_hands(socket: Socket, app: &App, peer: &Peer) -> std::io::Result<TlsStream<Socket>> {
    let greeting = LazyConfigAcceptor::new(Acceptor::default(), socket).await?;
    let is_named = |name: &str| app.site().engine().providers().at_host(name).is_some();
    let config = app
        .certificates
        .config(greeting.client_hello().server_name().is_some_and(is_named) || peer.tunnel.is_some());
    greeting.into_stream(config.map_err(std::io::Error::other)?).await
}

async fn speak_http(
    io: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    http2: bool,
    app: &Arc<App>,
    activity: &Arc<Activity>,
    peer: Peer,
) {
    let peer = Arc::new(peer);
    let service = service_fn(|request: Request<_>| {
        let is_first = activity.begun.load(Relaxed) == 0;
        let (app, peer, busy) = (app.clone(), peer.clone(), Busy::begin(activity.clone()));
        async move {
            let (head, frames) = request.into_parts();
            let incoming = Incoming { app: &app, frames, busy: &busy };
            match dispatch::respond(&app, &head, incoming, Caller { peer: &peer, is_first, link_base: None })
                .await
            {
                Some(response) => Ok::<_, Infallible>(response),
                None => busy.reset().await,
            }
        }
    });
    activity.multiplexed.store(http2, Relaxed);
    // An error from either is the client's: hyper has answered it if it could.
    if http2 {
        let mut builder = http2::Builder::new(TokioExecutor::new());
        _ = Box::pin(
            builder.max_header_list_size(HEAD_BYTES as u32).serve_connection(TokioIo::new(io), service),
        )
        .await;
    } else {
        // Replies are small, and copying one is cheaper than a vectored write.
        let mut builder = http1::Builder::new();
        builder.max_header_size(HEAD_BYTES).writev(false);
        _ = builder.serve_connection(TokioIo::new(io), service).await;
    }
}

/// Marks a request as under way, for as long as its future lives.
pub struct Busy(pub Arc<Activity>);

impl Busy {
    pub fn begin(activity: Arc<Activity>) -> Busy {
        activity.begun.fetch_add(1, Relaxed);
        activity.partial.store(false, Relaxed);
        Busy(activity)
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
async fn watch(activity: &Activity, limits: Limits) {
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
            return activity.timed_out.store(!activity.is_encrypted.load(Relaxed), Relaxed);
        }
    }
}
