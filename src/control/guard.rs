//! Keeps web pages on other origins, and callers without the token, away from the control routes.

use hyper::header::ORIGIN;
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use sha2::{Digest, Sha256};

use super::{Control, Error};
use crate::kit::headers::{authorization, host};
use crate::kit::violation::shorten;
use crate::sandbox::webhooks::loopback_addresses;

pub fn check_origin(control: &Control, request: &Parts) -> Result<(), Error> {
    let host = host(request);
    // A page whose name has been pointed at 127.0.0.1 is same-origin, and only Host gives it away.
    if let Some(foreign) = host.filter(|host| control.loopback_only && !is_local(host)) {
        let message = format!(
            "the Host header is {}, which is not local: reach the control routes by localhost or 127.0.0.1, \
             or let any Host in by starting paydouble with --host 0.0.0.0 and a --control-token",
            shorten(foreign)
        );
        return Err(Error::new(403, "forbidden_host", message));
    }
    let is_own = |origin: &[u8]| {
        let authority = origin.strip_prefix(b"http://").or(origin.strip_prefix(b"https://"));
        authority.zip(host).is_some_and(|(theirs, ours)| theirs.eq_ignore_ascii_case(ours.as_bytes()))
    };
    match request.headers.get(ORIGIN) {
        Some(origin) if !is_own(origin.as_bytes()) => Err(Error::new(
            403,
            "forbidden_origin",
            "a page on another Origin may not use the control routes",
        )),
        _ => Ok(()),
    }
}

pub fn check_token(control: &Control, request: &Parts) -> Result<(), Error> {
    let Some(token) = &control.token else { return Ok(()) };
    // Digests are compared, so the time taken says nothing about the token.
    match authorization(&request.headers, "Bearer") {
        Ok(sent) if Sha256::digest(sent) == Sha256::digest(token) => Ok(()),
        _ => Err(Error::new(
            401,
            "unauthorized",
            "this sandbox has a control token: send Authorization: Bearer <token>",
        )),
    }
}

/// Whether an `Origin` is a page on this machine, on any port.
pub fn is_local_origin(origin: &str) -> bool {
    origin.split_once("://").is_some_and(|(_, authority)| is_local(authority))
}

fn is_local(authority: &str) -> bool {
    let host = |parsed: Authority| parsed.host().trim_matches(['[', ']']).to_ascii_lowercase();
    !authority.contains('@')
        && authority.parse().is_ok_and(|parsed| !loopback_addresses(&host(parsed)).is_empty())
}
