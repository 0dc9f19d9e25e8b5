//! From the bytes of a request to the JSON value that its schema judges.

use std::borrow::Cow;

use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8};
use futures_util::FutureExt;
use serde_json::{Map, Value, json};

use super::limits::{BODY_BYTES, FORM_STEPS, MIB, REQUEST_DEPTH, REQUEST_VALUES};
use super::operation::Input;
use super::schema::{Bundle, coerce};
use super::tree::Tree;
use super::violation::shorten;
use super::{form, json};

/// What a request carries.
pub struct Payload<'a> {
    pub query: &'a str,
    pub content_type: &'a str,
    pub body: &'a Bytes,
}

impl<'a> Payload<'a> {
    /// Decodes the payload as `input` asks. The error says what is wrong with it.
    pub fn decode(&self, input: Input, schemas: &Bundle) -> Result<Tree<'a>, String> {
        let typed = |fields: Map<String, Value>, schema: &str| {
            let mut value = Value::Object(fields);
            coerce(&mut value, schemas.schema(schema));
            Tree::from(value)
        };
        match input {
            Input::None => Ok(Tree::Null),
            Input::Query(schema) => Ok(typed(form::flat(self.query.as_bytes()), schema)),
            Input::Json(_) if self.is_json() => self.json(),
            Input::Json(_) => Err(self.wrong_type("application/json")),
            Input::Params(schema) => Ok(typed(self.params()?, schema)),
            Input::Multipart(_) => Ok(Value::Object(self.multipart()?).into()),
        }
    }

    fn json(&self) -> Result<Tree<'a>, String> {
        match self.text()? {
            Cow::Borrowed(text) => parse_json(text),
            Cow::Owned(recoded) => Ok(Value::from(&parse_json(&recoded)?).into()),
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
    fn params(&self) -> Result<Map<String, Value>, String> {
        let mut fields = if self.body.trim_ascii().is_empty() {
            Map::new()
        } else if self.is_json() {
            match Value::from(&self.json()?) {
                Value::Object(fields) => fields,
                _ => return Err("the body must be a JSON object".to_owned()),
            }
        } else if self.is("multipart/form-data") {
            self.multipart()?
        } else if self.content_type.is_empty() || self.is("application/x-www-form-urlencoded") {
            form::nested(self.body)?
        } else {
            return Err(self.wrong_type("application/x-www-form-urlencoded or application/json"));
        };
        fields.extend(form::nested(self.query.as_bytes())?);
        Ok(fields)
    }

    /// Text parts nest like a form. A file is dropped, and only its name, size and type remain.
    pub fn multipart(&self) -> Result<Map<String, Value>, String> {
        let boundary = multer::parse_boundary(self.content_type)
            .map_err(|_| self.wrong_type("multipart/form-data with a boundary"))?;
        let whole = futures_util::stream::iter([Ok::<_, std::io::Error>(self.body.clone())]);
        let mut parts = multer::Multipart::new(whole, boundary);
        let (mut texts, mut files) = (form_urlencoded::Serializer::new(String::new()), Map::new());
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
                    files.insert(name, json!({"name": file_name, "size": size, "type": media_type}));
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
        let mut fields = form::nested(texts.finish().as_bytes())?;
        fields.extend(files);
        Ok(fields)
    }

    fn media_type(&self) -> &str {
        self.content_type.split(';').next().unwrap_or_default().trim()
    }

    pub fn is(&self, media_type: &str) -> bool {
        self.media_type().eq_ignore_ascii_case(media_type)
    }

    fn is_json(&self) -> bool {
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
pub fn parse_json(text: &str) -> Result<Tree<'_>, String> {
    json::check_reserved(text)?;
    if json::has_more_values_than(REQUEST_VALUES, text) {
        return Err(format!("the body has more than the limit of {REQUEST_VALUES} values"));
    }
    let too_deep = || format!("the body is nested deeper than {REQUEST_DEPTH} levels");
    match serde_json::from_str::<Tree>(text) {
        Ok(tree) if tree.depth() > REQUEST_DEPTH => Err(too_deep()),
        // An escape could have hidden the reserved text.
        Ok(tree) if memchr::memchr(b'\\', text.as_bytes()).is_some() => {
            json::check_reserved(json::raw(&tree).get()).map(|()| tree)
        }
        Ok(tree) => Ok(tree),
        Err(_) if text.trim_ascii().is_empty() => Err("the body is empty: send a JSON object".to_owned()),
        Err(error) if error.to_string().starts_with("recursion limit") => Err(too_deep()),
        Err(error) => Err(format!("the body is not valid JSON: {error}")),
    }
}
