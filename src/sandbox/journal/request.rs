//! What a client sent. Whatever is read from it has been masked.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::Arc;

use hyper::http::request::Parts;

use super::mask::{HIDDEN, Mask};
use crate::contract::Operation;
use crate::limits::JOURNAL_BODY_BYTES;
use crate::values::form;
use crate::values::json::{self, Json};
use crate::values::payload::Payload;

const BINARY: &str = "(binary data)";

/// A request's target, headers and body. One allocation holds it all, and pins none of the connection's buffers.
#[derive(Clone, Default)]
pub struct RecordedRequest {
    /// The target, a line of `name:value` for each header, then the body.
    text: Option<Arc<[u8]>>,
    body_starts: usize,
    /// If not, the body is masked each time that it is read.
    is_body_masked: bool,
    /// The length of the whole body, however much of it is kept.
    pub body_bytes: usize,
    /// Whether the end of the body has been left out.
    pub is_cut: bool,
}

impl RecordedRequest {
    /// There is no `payload` while the body is on its way, or if it could not be read.
    ///
    /// The body of an operation that [echoes](Operation::echoes) it is left as it is for now, which
    /// saves a twentieth of a create. Call [`RecordedRequest::mask_body`] unless the operation succeeds.
    pub fn new(
        request: &Parts,
        payload: Option<&Payload<'_>>,
        operation: Option<&Operation>,
        mask: &Mask,
    ) -> RecordedRequest {
        let mut text = Vec::with_capacity(1024);
        mask.text(request.uri.path_and_query().map_or("", |target| target.as_str()).as_bytes(), &mut text);
        for (name, value) in &request.headers {
            text.push(b'\n');
            text.extend_from_slice(name.as_str().as_bytes());
            text.push(b':');
            mask.header(name.as_str(), value.as_bytes(), &mut text);
        }
        let (body_starts, body_bytes) = (text.len(), payload.map_or(0, |payload| payload.body.len()));
        let is_body_masked = body_bytes > JOURNAL_BODY_BYTES || !operation.is_some_and(|one| one.echoes);
        let body = payload.filter(|_| body_bytes > 0).map(without_files);
        let is_cut = body.as_ref().is_some_and(|body| body.len() > JOURNAL_BODY_BYTES);
        if let Some(body) = body {
            match is_body_masked {
                true => mask.text_up_to(JOURNAL_BODY_BYTES, &body, &mut text),
                false => text.extend_from_slice(&body),
            }
        }
        RecordedRequest { text: Some(text.into()), body_starts, is_body_masked, body_bytes, is_cut }
    }

    pub fn mask_body(&mut self, mask: &Mask) {
        if !self.is_body_masked {
            self.text = Some([&self.text()[..self.body_starts], &self.body(mask)].concat().into());
            self.is_body_masked = true;
        }
    }

    /// The path and query.
    pub fn url(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.lines().next().unwrap_or_default())
    }

    pub fn headers(&self) -> impl Iterator<Item = (Cow<'_, str>, Cow<'_, str>)> {
        self.lines().skip(1).map(|line| {
            let mut halves = line.splitn(2, |byte| *byte == b':').map(String::from_utf8_lossy);
            (halves.next().unwrap_or_default(), halves.next().unwrap_or_default())
        })
    }

    pub fn body(&self, mask: &Mask) -> Cow<'_, [u8]> {
        let kept = &self.text()[self.body_starts..];
        if self.is_body_masked {
            return kept.into();
        }
        let mut masked = Vec::new();
        mask.text(kept, &mut masked);
        masked.into()
    }

    /// A [field](Json::dotted) of a JSON body or of a form. It must be one that is never masked.
    pub fn text_field(&self, name: &str) -> Option<String> {
        let body = &self.text()[self.body_starts..];
        let fields = str::from_utf8(body).ok().and_then(|text| Json::parse(text).ok());
        fields.unwrap_or_else(|| form::flat(body)).dotted(name).as_str().map(str::to_owned)
    }

    /// Whether the body was a file, of which nothing is kept.
    pub fn is_file(&self) -> bool {
        self.text()[self.body_starts..] == *BINARY.as_bytes()
    }

    /// The same for two requests with the same body.
    pub fn body_hash(&self) -> u64 {
        foldhash::quality::FixedState::default().hash_one(&self.text()[self.body_starts..])
    }

    /// Whether the target and the body are shown just as they were sent.
    pub fn is_whole(&self, mask: &Mask) -> bool {
        let is_masked = |text: &[u8]| memchr::memmem::find(text, HIDDEN.as_bytes()).is_some();
        let body = self.body(mask);
        body.len() == self.body_bytes && !is_masked(&body) && !is_masked(self.url().as_bytes())
    }

    pub(super) fn weight(&self) -> usize {
        self.text().len()
    }

    fn lines(&self) -> impl Iterator<Item = &[u8]> {
        self.text()[..self.body_starts].split(|byte| *byte == b'\n')
    }

    fn text(&self) -> &[u8] {
        self.text.as_deref().unwrap_or_default()
    }
}

/// Files are never kept, so of a multipart body the journal gets the decoded fields.
fn without_files<'a>(payload: &Payload<'a>) -> Cow<'a, [u8]> {
    let body = match payload.is("multipart/form-data") {
        true => json::to_vec(&payload.multipart().ok().map(without_binary_parts)).into(),
        false => Cow::from(&**payload.body),
    };
    let is_file =
        is_binary(&body) || payload.content_type.starts_with("image/") || payload.is("application/pdf");
    if is_file { BINARY.as_bytes().into() } else { body }
}

/// A part without a file name has been decoded as text, whatever it held.
fn without_binary_parts(fields: Json<'_>) -> Json<'_> {
    let is_file = |value: &Json| value.as_str().is_some_and(|text| is_binary(text.as_bytes()));
    let fields = fields.into_members().into_iter();
    Json::Object(
        fields.map(|(name, value)| (name, if is_file(&value) { BINARY.into() } else { value })).collect(),
    )
}

/// A file, or UTF-16, in which masking would miss a card number.
fn is_binary(bytes: &[u8]) -> bool {
    memchr::memchr(0, &bytes[..bytes.len().min(JOURNAL_BODY_BYTES)]).is_some()
        || [&b"%PDF"[..], b"\x89PNG", b"\xff\xd8\xff", b"GIF8"].iter().any(|magic| bytes.starts_with(magic))
}
