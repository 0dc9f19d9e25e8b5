//! Keeps web pages on other origins, and callers without the token, away from the control routes.

use hyper::header::ORIGIN;
use hyper::http::request::Parts;
use sha2::{Digest, Sha256};

use super::{ControlError, ControlResult};
use crate::values::headers::{authorization, host};
use crate::values::hosts::{host_name, is_local};
use crate::values::text::shorten;

/// Who may use the control routes.
#[derive(Clone)]
pub struct Guard {
    pub token: Option<String>,
    /// Whether the server listens on loopback alone, where any other `Host` is a rebinding attack.
    pub loopback_only: bool,
    /// That of `--public-url`. It is let in as a `Host` and as an `Origin`.
    pub public_origin: Option<String>,
}

impl Guard {
    pub fn check_origin(&self, request: &Parts) -> ControlResult<()> {
        let host = host(request);
        // A page whose name has been pointed at 127.0.0.1 is same-origin, and only Host gives it away.
        if let Some(foreign) =
            host.filter(|host| self.loopback_only && !is_local(host) && !self.is_public(host))
        {
            let message = format!(
                "the Host header is {}, which is not local: reach the control routes by localhost or 127.0.0.1, \
             name this address with --public-url, or let any Host in by starting paydouble with --host 0.0.0.0 and a --control-token",
                shorten(foreign)
            );
            return Err(ControlError::new(403, "forbidden_host", message));
        }
        let is_own = |origin: &[u8]| {
            let authority = origin.strip_prefix(b"http://").or(origin.strip_prefix(b"https://"));
            authority.zip(host).is_some_and(|(theirs, ours)| theirs.eq_ignore_ascii_case(ours.as_bytes()))
                || self
                    .public_origin
                    .as_ref()
                    .is_some_and(|public| origin.eq_ignore_ascii_case(public.as_bytes()))
        };
        match request.headers.get(ORIGIN) {
            Some(origin) if !is_own(origin.as_bytes()) => Err(ControlError::new(
                403,
                "forbidden_origin",
                "a page on another Origin may not use the control routes: behind a proxy, set --public-url",
            )),
            _ => Ok(()),
        }
    }

    /// Whether a `Host` has the public URL's name. A proxy may add a port to it, or drop one.
    pub fn is_public(&self, host: &str) -> bool {
        let public = self.public_origin.as_deref().and_then(|origin| host_name(origin.split_once("://")?.1));
        public.is_some() && public == host_name(host)
    }

    /// Whether only this machine is meant to reach the sandbox.
    pub fn is_private(&self) -> bool {
        self.loopback_only && self.public_origin.as_deref().is_none_or(is_local_origin)
    }

    pub fn check_token(&self, request: &Parts) -> ControlResult<()> {
        let Some(token) = &self.token else { return Ok(()) };
        // Digests are compared, so the time taken says nothing about the token.
        match authorization(&request.headers, "Bearer") {
            Ok(sent) if Sha256::digest(sent) == Sha256::digest(token) => Ok(()),
            _ => Err(ControlError::new(
                401,
                "unauthorized",
                "this sandbox has a control token: send Authorization: Bearer <token>",
            )),
        }
    }
}

/// Whether an `Origin` is a page on this machine, on any port.
pub fn is_local_origin(origin: &str) -> bool {
    origin.split_once("://").is_some_and(|(_, authority)| is_local(authority))
}
