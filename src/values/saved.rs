//! Files as people save them: their encoding and their syntax.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Json,
    Yaml,
}

impl Syntax {
    pub fn of_name(path: &Path) -> Option<Syntax> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "json" => Some(Syntax::Json),
            "yaml" | "yml" => Some(Syntax::Yaml),
            _ => None,
        }
    }

    /// Without an extension to go by, text that starts like JSON is JSON.
    pub fn of_text(text: &str) -> Syntax {
        let start = text.trim_start();
        let starts_like_json = start.starts_with('[')
            || start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}']));
        if starts_like_json { Syntax::Json } else { Syntax::Yaml }
    }
}

/// UTF-8, or UTF-16 as its byte-order mark or its zero bytes show. A legacy code page cannot be
/// told from another, so it is refused.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    let encoding: &Encoding = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            return Err("looks like UTF-32: save it as UTF-8".to_owned());
        }
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => return Err("is compressed: unpack it first".to_owned()),
        [0, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    match encoding.decode(bytes) {
        (Cow::Borrowed(text), _, false) => Ok(text.trim_start_matches('\u{feff}').into()),
        (text, _, false) => Ok(text.trim_start_matches('\u{feff}').to_owned().into()),
        (text, used, true) => {
            let line = text.split('\u{fffd}').next().unwrap_or_default().split('\n').count();
            Err(format!(
                "line {line} is not {} text, and a legacy code page cannot be guessed: save the file as UTF-8",
                used.name()
            ))
        }
    }
}
