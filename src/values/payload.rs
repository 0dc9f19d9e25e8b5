//! From the bytes of a request to the value that its schema validates.

use std::borrow::Cow;

use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8};
use futures_util::FutureExt;
use serde_json::json;

use super::form;
use super::ids::stable_hash;
use super::json::{Json, ReadError, has_more_values_than};
use super::text::shorten;
use crate::limits::{BODY_BYTES, FORM_STEPS, MIB, REQUEST_DEPTH, REQUEST_VALUES};

/// What a request carries, not yet decoded. The error of each way to decode it says what is wrong.
#[derive(Clone, Copy)]
pub struct Payload<'a> {
    pub query: &'a str,
    pub content_type: &'a str,
    pub body: &'a Bytes,
}

impl<'a> Payload<'a> {
    pub fn json(&self) -> Result<Json<'a>, String> {
        if !self.is_json() {
            return Err(self.wrong_type("application/json"));
        }
        match self.text()? {
            Cow::Borrowed(text) => parse_json(text),
            Cow::Owned(recoded) => parse_json(&recoded).map(Json::into_owned),
        }
    }

    /// The body, in the character set that it declares.
    fn text(&self) -> Result<Cow<'a, str>, String> {
        let declared = self.content_type.split_once(';').and_then(|(_, parameters)| {
            let pairs = parameters.split(';').filter_map(|part| part.split_once('='));
            let mut charsets = pairs.filter(|(name, _)| name.trim().eq_ignore_ascii_case("charset"));
            charsets.find_map(|(_, label)| Encoding::for_label(label.trim_matches(['"', ' ']).as_bytes()))
        });
        match declared.unwrap_or(UTF_8).decode(self.body) {
            (text, _, false) => Ok(text),
            (_, encoding, true) => Err(format!("the body is not {} text", encoding.name())),
        }
    }

    /// The body, as JSON or a form, with the query laid over it.
    pub fn params(&self) -> Result<Json<'a>, String> {
        let body = if self.body.trim_ascii().is_empty() {
            Json::Object(Vec::new())
        } else if self.is_json() {
            Some(self.json()?).filter(Json::is_object).ok_or("the body must be a JSON object")?
        } else if self.is("multipart/form-data") {
            self.multipart()?
        } else if self.content_type.is_empty() || self.is("application/x-www-form-urlencoded") {
            form::nested(self.body)?
        } else {
            return Err(self.wrong_type("application/x-www-form-urlencoded or application/json"));
        };
        Ok(body.merged(form::nested(self.query.as_bytes())?))
    }

    /// The body alone, as whatever its type says that it is. Null if there is none.
    pub fn any_body(&self) -> Result<Json<'a>, String> {
        if self.body.trim_ascii().is_empty() {
            Ok(Json::Null)
        } else if self.is_json() {
            self.json()
        } else if self.is("multipart/form-data") {
            self.multipart()
        } else if self.content_type.is_empty() || self.is("application/x-www-form-urlencoded") {
            form::with_repeats(self.body)
        } else {
            Err(self.wrong_type("application/json or a form's"))
        }
    }

    /// The `query` and the `body`, side by side. A body that is neither JSON nor a form is given as a digest.
    pub fn apart(&self) -> Result<Json<'a>, String> {
        let is_read = self.is_json()
            || ["", "multipart/form-data", "application/x-www-form-urlencoded"]
                .iter()
                .any(|kind| self.is(kind));
        let body = match is_read || self.body.is_empty() {
            true => self.any_body()?,
            false => format!("{:016x}", stable_hash(self.body)).into(),
        };
        let query =
            if self.query.is_empty() { Json::Null } else { form::with_repeats(self.query.as_bytes())? };
        Ok(Json::Object(vec![("query".into(), query), ("body".into(), body)]))
    }

    /// Text parts nest like a form. A file is dropped, and only its name, size and type remain.
    pub fn multipart(&self) -> Result<Json<'static>, String> {
        let boundary = multer::parse_boundary(self.content_type)
            .map_err(|_| self.wrong_type("multipart/form-data with a boundary"))?;
        let whole = futures_util::stream::iter([Ok::<_, std::io::Error>(self.body.clone())]);
        let mut parts = multer::Multipart::new(whole, boundary);
        let (mut texts, mut files) = (form_urlencoded::Serializer::new(String::new()), Vec::new());
        let (mut count, mut text_bytes) = (0, 0);
        let read = async {
            while count <= FORM_STEPS
                && text_bytes <= BODY_BYTES
                && let Some(part) = parts.next_field().await?
            {
                count += 1;
                let name = part.name().unwrap_or_default().to_owned();
                let media_type = part.content_type().map(|mime| mime.essence_str().to_owned());
                if let Some(file_name) = part.file_name().map(str::to_owned) {
                    let size = part.bytes().await?.len();
                    files.push((
                        name.into(),
                        json!({"name": file_name, "size": size, "type": media_type}).into(),
                    ));
                } else {
                    let text = part.text().await?;
                    text_bytes += name.len() + text.len();
                    texts.append_pair(&name, &text);
                }
            }
            Ok(())
        };
        // The whole body is in memory, so the parser waits only when the body stops short.
        let finished = read.now_or_never().unwrap_or(Err(multer::Error::IncompleteStream));
        finished.map_err(|error| format!("the multipart body is malformed: {error}"))?;
        if count > FORM_STEPS || text_bytes > BODY_BYTES {
            let most = BODY_BYTES / MIB;
            return Err(format!(
                "the multipart body has more than {FORM_STEPS} parts, or {most} MiB outside its files"
            ));
        }
        Ok(form::nested(texts.finish().as_bytes())?.merged(Json::object(files)))
    }

    fn media_type(&self) -> &str {
        self.content_type.split(';').next().unwrap_or_default().trim()
    }

    pub fn is(&self, media_type: &str) -> bool {
        self.media_type().eq_ignore_ascii_case(media_type)
    }

    pub fn is_json(&self) -> bool {
        self.is("application/json") || self.media_type().to_ascii_lowercase().ends_with("+json")
    }

    fn wrong_type(&self, wanted: &str) -> String {
        match self.media_type() {
            "" => format!("the Content-Type header is missing: send {wanted}"),
            sent => format!("Content-Type must be {wanted}, not {}", shorten(sent)),
        }
    }
}

/// Parses a request's JSON body, within the nesting limit.
pub fn parse_json(text: &str) -> Result<Json<'_>, String> {
    if has_more_values_than(REQUEST_VALUES, text) {
        return Err(format!("the body has more than the limit of {REQUEST_VALUES} values"));
    }
    let too_deep = || format!("the body is nested deeper than {REQUEST_DEPTH} levels");
    match Json::parse(text) {
        Ok(body) if body.depth() > REQUEST_DEPTH => Err(too_deep()),
        Ok(body) => Ok(body),
        Err(_) if text.trim_ascii().is_empty() => Err("the body is empty: send a JSON object".to_owned()),
        Err(ReadError::TooDeep) => Err(too_deep()),
        Err(error) => Err(format!("the body is not valid JSON: {error}")),
    }
}
