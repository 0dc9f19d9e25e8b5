//! Reading the head of a request, and declaring a provider's own headers.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use hyper::Method;
use hyper::header::{AUTHORIZATION, HOST, HeaderMap, HeaderName, HeaderValue};
use hyper::http::request::Parts;

/// A header's first value.
pub fn find<'a>(headers: &'a HeaderMap, name: &HeaderName) -> Option<&'a HeaderValue> {
    // A request has so few headers that looking at each is faster than hashing one name.
    headers.iter().find_map(|(sent, value)| (sent == name).then_some(value))
}

/// A header's first value, when it is UTF-8.
pub fn text<'a>(headers: &'a HeaderMap, name: &HeaderName) -> Option<&'a str> {
    std::str::from_utf8(find(headers, name)?.as_bytes()).ok()
}

/// A value as text, with a mark in place of what is not UTF-8.
pub fn lossy_text(value: &HeaderValue) -> Cow<'_, str> {
    str::from_utf8(value.as_bytes()).map_or_else(|_| String::from_utf8_lossy(value.as_bytes()), Cow::from)
}

/// The host that a request was sent to. HTTP/2, and a request to a proxy, have it in the target.
pub fn host(request: &Parts) -> Option<&str> {
    request.uri.authority().map(|authority| authority.as_str()).or_else(|| text(&request.headers, &HOST))
}

/// The method to route by. HEAD runs as GET, and hyper leaves the body out.
pub fn routed_method(request: &Parts) -> &str {
    if request.method == Method::HEAD { "GET" } else { request.method.as_str() }
}

/// What follows `scheme` in the `Authorization` header.
pub fn authorization<'a>(headers: &'a HeaderMap, scheme: &str) -> Result<&'a str, String> {
    let value = text(headers, &AUTHORIZATION).ok_or("the Authorization header is missing")?;
    match value.split_at_checked(scheme.len()) {
        Some((sent, rest)) if sent.eq_ignore_ascii_case(scheme) && rest.starts_with(' ') => Ok(&rest[1..]),
        _ => Err(format!("the Authorization header must be {scheme}, a space and the key")),
    }
}

/// The user name of HTTP Basic. The password is ignored.
pub fn basic_user(headers: &HeaderMap) -> Result<String, String> {
    let encoded = authorization(headers, "Basic")?.trim().trim_end_matches('=');
    let decoded = STANDARD_NO_PAD.decode(encoded).ok().and_then(|bytes| String::from_utf8(bytes).ok());
    let mut user = decoded.ok_or("the Basic value is not base64 of the key and a colon")?;
    user.truncate(user.find(':').unwrap_or(user.len()));
    Ok(user)
}

/// A header that is always the same. The name is in lower case.
pub fn fixed(name: &'static str, value: &'static str) -> (HeaderName, HeaderValue) {
    (HeaderName::from_static(name), HeaderValue::from_static(value))
}
