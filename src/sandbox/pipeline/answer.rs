//! A response, kept small: its headers are worked out when it is sent and when it is looked up.

use std::sync::Arc;

use bytes::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderMap, HeaderName, HeaderValue, RETRY_AFTER};

use crate::sandbox::faults::Fault;
use crate::sandbox::journal::{Entry, mask};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const WHY_CHARS: usize = 2_000;

#[derive(Clone)]
pub struct Answer {
    pub status: u16,
    pub body: Bytes,
    pub form: Form,
    /// The plain cause of a refusal, masked.
    pub why: Option<Arc<str>>,
    pub retry_after: Option<u32>,
    pub replayed: bool,
    /// Whether a fault made this response.
    pub faulted: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Json,
    Page,
    /// A proxy's page, with none of the provider's headers.
    Gateway,
}

impl Answer {
    pub fn new(status: u16, body: Bytes) -> Answer {
        Answer {
            status,
            body,
            form: Form::Json,
            why: None,
            retry_after: None,
            replayed: false,
            faulted: false,
        }
    }

    pub fn because(self, why: &str) -> Answer {
        let length = why.char_indices().nth(WHY_CHARS).map_or(why.len(), |(at, _)| at);
        Answer { why: Some(mask::string_up_to(length, why.as_bytes()).into()), ..self }
    }

    pub fn gateway(fault: &Fault) -> Answer {
        let page = "<!doctype html>\n<html>\n<head><title>502 Bad Gateway</title></head>\n\
                    <body><h1>502 Bad Gateway</h1><p>The upstream server did not answer.</p></body>\n</html>\n";
        let answer = Answer::new(502, Bytes::from_static(page.as_bytes()));
        Answer {
            form: Form::Gateway,
            faulted: true,
            ..answer.because(&format!("injected by the fault {fault}"))
        }
    }

    pub fn headers(&self, entry: &Entry) -> HeaderMap {
        let mut headers = HeaderMap::with_capacity(6);
        if let Some(provider) = entry.provider.filter(|_| self.form != Form::Gateway) {
            provider.headers.iter().for_each(|(name, value)| _ = headers.insert(name, value.clone()));
            let id = entry.request_id().filter(|_| provider.sends_request_id);
            headers.extend(id.and_then(|id| Some((REQUEST_ID, HeaderValue::try_from(id).ok()?))));
        }
        if self.form != Form::Json {
            headers.insert(CONTENT_TYPE, HeaderValue::from_static("text/html; charset=utf-8"));
        } else if entry.provider.is_none() {
            headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        }
        if let Some(seconds) = self.retry_after {
            headers.insert(RETRY_AFTER, seconds.into());
        }
        if self.replayed {
            headers.insert("sandbox-replayed", HeaderValue::from_static("true"));
        }
        if let Some(fault) = entry.fault.as_ref().filter(|_| self.faulted) {
            headers.insert("sandbox-fault", printable(&fault.to_string()));
        }
        if let Some(why) = &self.why {
            headers.insert("sandbox-why", printable(why));
        }
        headers
    }
}

/// A user's text as a header's value: what is not printable ASCII is escaped.
fn printable(text: &str) -> HeaderValue {
    let mut escaped = String::new();
    for letter in text.trim().chars() {
        match letter {
            _ if escaped.len() >= WHY_CHARS => break,
            ' '..='~' => escaped.push(letter),
            _ => escaped.extend(letter.escape_default()),
        }
    }
    HeaderValue::try_from(escaped).unwrap_or(HeaderValue::from_static(""))
}
