//! A response, kept small: its headers are worked out when it is sent and when it is looked up.

use std::sync::Arc;

use bytes::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderMap, HeaderName, HeaderValue, RETRY_AFTER};

use crate::contract::Headers;
use crate::sandbox::journal::{Entry, Mask};
use crate::values::text::printable;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const WHY_CHARS: usize = 2_000;

/// What the pipeline answers, whether a handler, a stub, a replay, a refusal or a fault gave it.
/// `contract/refusal.rs` says how an error becomes one.
#[derive(Clone)]
pub struct Reply {
    pub status: u16,
    pub body: Bytes,
    pub media: Media,
    /// The plain cause of a refusal, masked.
    pub why: Option<Arc<str>>,
    pub retry_after: Option<u32>,
    /// Those that its handler has added.
    pub added_headers: Option<Arc<Headers>>,
    pub replayed: bool,
    /// Whether a fault made this response.
    pub faulted: bool,
}

/// What a reply's body is.
#[derive(Clone, Copy, PartialEq)]
pub enum Media {
    Json,
    Html,
    Svg,
    /// A proxy's page, with none of the provider's headers.
    Gateway,
    /// Whatever the entry's stub says.
    Stub,
}

impl Reply {
    pub fn new(status: u16, body: Bytes) -> Reply {
        Reply {
            status,
            body,
            media: Media::Json,
            why: None,
            retry_after: None,
            added_headers: None,
            replayed: false,
            faulted: false,
        }
    }

    pub fn because(self, why: &str, mask: &Mask) -> Reply {
        let length = why.char_indices().nth(WHY_CHARS).map_or(why.len(), |(at, _)| at);
        Reply { why: Some(mask.string_up_to(length, why.as_bytes()).into()), ..self }
    }

    pub fn headers(&self, entry: &Entry) -> HeaderMap {
        let mut headers = HeaderMap::with_capacity(6);
        if let Some(provider) = entry.provider.as_ref().filter(|_| self.media != Media::Gateway) {
            provider.headers.iter().for_each(|(name, value)| _ = headers.insert(name, value.clone()));
            let id = entry.request_id().filter(|_| provider.request_ids.in_header);
            headers.extend(id.and_then(|id| Some((REQUEST_ID, HeaderValue::try_from(id).ok()?))));
        }
        if let Some(stub) = entry.stub.as_ref().filter(|_| self.media == Media::Stub) {
            headers.remove(CONTENT_TYPE);
            stub.headers.iter().for_each(|(name, value)| _ = headers.insert(name, value.clone()));
            headers.insert("sandbox-stub", as_header(&stub.id));
        } else if self.media == Media::Svg {
            headers.insert(CONTENT_TYPE, HeaderValue::from_static("image/svg+xml"));
        } else if self.media != Media::Json {
            headers.insert(CONTENT_TYPE, HeaderValue::from_static("text/html; charset=utf-8"));
        } else if entry.provider.is_none() {
            headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        }
        if let Some(seconds) = self.retry_after {
            headers.insert(RETRY_AFTER, seconds.into());
        }
        if self.body.is_empty() && self.media == Media::Json {
            headers.remove(CONTENT_TYPE);
        }
        self.added_headers
            .iter()
            .flat_map(|added| added.iter())
            .for_each(|(name, value)| _ = headers.insert(name, value.clone()));
        if self.replayed {
            headers.insert("sandbox-replayed", HeaderValue::from_static("true"));
        }
        if let Some(fault) = entry.fault.as_ref().filter(|_| self.faulted) {
            headers.insert("sandbox-fault", as_header(fault));
        }
        if let Some(why) = &self.why {
            headers.insert("sandbox-why", as_header(why));
        }
        headers
    }
}

fn as_header(text: &str) -> HeaderValue {
    let mut escaped = printable(text.trim());
    escaped.truncate(WHY_CHARS);
    HeaderValue::try_from(escaped.trim_end()).unwrap_or(HeaderValue::from_static(""))
}
