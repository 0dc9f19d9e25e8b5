//! What the server tells the pipeline of the connection that a request came on.

use std::sync::{Arc, Weak};
use std::time::Duration;

use crate::contract::Provider;

/// One connection.
pub struct Peer {
    pub id: u64,
    /// When it was accepted, by [`crate::sandbox::clock::uptime`].
    pub opened: Duration,
    pub secure: bool,
    /// The provider whose host it was opened to with CONNECT.
    pub tunnel: Option<Arc<Provider>>,
    pub socket: Weak<dyn PeerSocket>,
}

/// A connection's socket.
pub trait PeerSocket: Send + Sync {
    /// Whether the client has yet to hang up.
    fn is_open(&self) -> bool;
}

/// One request's place on its connection.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    pub peer: &'a Peer,
    /// Whether the connection was opened for this request.
    pub is_first: bool,
    /// What links to the sandbox start with, if not with the host that the request names.
    pub link_base: Option<&'a str>,
}
