//! Binding, and the accept loop.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::time::Duration;

use hyper::header::{HeaderMap, HeaderName};
use socket2::{Domain, Socket, Type};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use super::socket::last_words;
use super::{App, connection};
use crate::contract::{Mode, Reason, own_error};
use crate::limits::HEAD_BYTES;
use crate::values::ids::{Ids, random_seed};

const BACKLOG: i32 = 4096;
/// How long a connection that is turned away has to send its head, and then to read the answer.
const PATIENCE: Duration = Duration::from_millis(500);

/// The sockets that the server listens on.
pub struct Bound {
    pub listeners: Vec<TcpListener>,
    /// An address by which this machine reaches the first listener.
    pub address: SocketAddr,
    pub loopback_only: bool,
}

pub fn bind(host: Option<&str>, port: u16) -> Result<Bound, String> {
    let addresses: Vec<IpAddr> = match host.map(|host| host.trim_matches(['[', ']'])) {
        None | Some("localhost") => vec![Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()],
        Some(host) => {
            let resolved = (host, port)
                .to_socket_addrs()
                .map_err(|error| format!("cannot resolve --host {host}: {error}"))?;
            resolved.take(1).map(|address| address.ip()).collect()
        }
    };
    // A port that is free in one family may be taken in the other. With port 0, pick again.
    let mut result = bind_all(&addresses, port);
    for _ in 0..20 {
        if port == 0 && result.is_err() {
            result = bind_all(&addresses, port);
        }
    }
    result.map_err(|(address, error)| match error.kind() {
        ErrorKind::AddrInUse => format!("port {port} is already in use on {address}: stop what is using it, or pass --port (0 picks a free one)"),
        _ => format!("cannot listen on {}: {error}", SocketAddr::new(address, port)),
    })
}

fn bind_all(addresses: &[IpAddr], port: u16) -> Result<Bound, (IpAddr, io::Error)> {
    let first = addresses.first().copied().unwrap_or(Ipv4Addr::LOCALHOST.into());
    let listener = listener((first, port).into()).map_err(|error| (first, error))?;
    let port = listener.local_addr().map_err(|error| (first, error))?.port();
    let mut listeners = vec![listener];
    for other in addresses.iter().skip(1) {
        match self::listener((*other, port).into()) {
            Ok(listener) => listeners.push(listener),
            // Then `localhost` could reach somebody else's server.
            Err(error) if error.kind() == ErrorKind::AddrInUse => return Err((*other, error)),
            // The machine has no IPv6.
            Err(_) => {}
        }
    }
    let reachable = if first.is_unspecified() { Ipv4Addr::LOCALHOST.into() } else { first };
    Ok(Bound { listeners, address: (reachable, port).into(), loopback_only: first.is_loopback() })
}

fn listener(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    // On Windows this option would let two servers share a port.
    socket.set_reuse_address(cfg!(unix))?;
    if address.is_ipv6() && address.ip().is_unspecified() {
        socket.set_only_v6(false)?;
    }
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    TcpListener::from_std(socket.into())
}

/// Never ends. When file descriptors run out, connections wait in the backlog until some are freed.
pub async fn accept(listener: TcpListener, app: Arc<App>) {
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(20)).await;
            continue;
        };
        match app.connections.clone().try_acquire_owned() {
            Ok(permit) => tokio::spawn(connection::serve(stream, app.clone(), permit)),
            Err(_) => tokio::spawn(turn_away(stream, app.clone())),
        };
    }
}

async fn turn_away(mut stream: TcpStream, app: Arc<App>) {
    let why = format!("the sandbox has its limit of {} open connections", app.limits.connections);
    let headers = timeout(PATIENCE, read_headers(&mut stream)).await.unwrap_or_default();
    let body = match app.site().engine().providers().suggested_by(&headers) {
        Some(provider) => {
            let request_id = (provider.request_ids.make)(Ids::new(random_seed(), "", 0).draw(), Mode::Test);
            provider.envelope(&provider.refuse(Reason::Sandbox(503), why), &request_id)
        }
        None => own_error("too_many_connections", &why),
    };
    let refuse = async {
        stream.write_all(&last_words("503 Service Unavailable", &body)).await?;
        stream.shutdown().await?;
        // Closing with the request unread would reset the connection, and lose the message.
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    _ = timeout(PATIENCE, refuse).await;
}

/// Enough of a request to tell whose envelope its client expects.
async fn read_headers(stream: &mut TcpStream) -> HeaderMap {
    let (mut lines, mut headers) = (BufReader::new(stream.take(HEAD_BYTES as u64)).lines(), HeaderMap::new());
    while let Ok(Some(line)) = lines.next_line().await
        && !line.is_empty()
    {
        if let Some((name, value)) = line.split_once(':')
            && let (Ok(name), Ok(value)) = (name.parse::<HeaderName>(), value.trim().parse())
        {
            _ = headers.try_insert(name, value);
        }
    }
    headers
}
