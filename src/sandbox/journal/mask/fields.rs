//! Values that are secrets by their field's name, and uploads.

use std::ops::Range;

use super::{Mask, Secret};
use crate::values::json::string_length;

/// A longer run of base64 is taken for a file.
const LONGEST_TOKEN: usize = 200;

/// What to hide after the `:` or `=` at `mark`.
pub fn value_after(text: &[u8], mark: usize, mask: &Mask) -> Option<Secret> {
    let words = before_closers(&text[..mark]);
    let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_-".contains(byte);
    let name = &words[words.len() - words.iter().rev().take_while(is_in_name).count()..];
    let rest = &text[mark + 1..];
    // This is how Node writes a file's bytes as JSON.
    let is_buffer = name == b"data" && words.ends_with(br#""Buffer","data"#);
    if mask.names.contains(name) || is_buffer {
        return value(text, mark);
    }
    if name == b"data" && text[mark] == b':' {
        let head = rest.iter().take(100).take_while(|byte| !b"\"', ".contains(byte)).count();
        let start = mark + 1 + head + 1;
        return (rest.get(head) == Some(&b',') && rest[..head].ends_with(b"base64"))
            .then(|| until(text, start, b"\"'&").into());
    }
    // The head of a multipart body's file, in a body that was not declared as one.
    if name.eq_ignore_ascii_case(b"filename")
        && words[..words.len() - name.len()].trim_ascii_end().ends_with(b";")
    {
        return Some((until(text, mark, b"\r\n\\").end..text.len()).into());
    }
    let is_upload = mask.uploads.iter().any(|upload| name.eq_ignore_ascii_case(upload.as_bytes()));
    is_upload
        .then(|| value(text, mark))?
        .filter(|value| !value.is_bare && is_content(&text[value.at.clone()]))
}

/// Long runs of base64, wherever they are.
pub fn encoded_files(text: &[u8]) -> impl Iterator<Item = Secret> {
    let is_base64 = |byte: &u8| byte.is_ascii_alphanumeric() || b"+/".contains(byte);
    // Any run that is long enough covers one of these places, so most of the text is never looked at.
    let mut searched = 0;
    (LONGEST_TOKEN..text.len()).step_by(LONGEST_TOKEN).filter_map(move |at| {
        if at < searched {
            return None;
        }
        let start = at - text[..at].iter().rev().take_while(|byte| is_base64(byte)).count();
        searched = at + text[at..].iter().take_while(|byte| is_base64(byte)).count();
        let run = &text[start..searched];
        // A sentence in a form is such a run too, but it has a plus every few letters.
        let is_file = run.len() > LONGEST_TOKEN
            && run.iter().any(u8::is_ascii_uppercase)
            && run.iter().any(u8::is_ascii_lowercase)
            && run.iter().filter(|byte| **byte == b'+').count() < run.len() / 16;
        is_file.then(|| (start..searched).into())
    })
}

/// The text up to the end of a name: `"name" `, `[name]` and `[name][0]` all end with `name`.
fn before_closers(mut text: &[u8]) -> &[u8] {
    loop {
        text = match text {
            [rest @ .., b'[', b']'] | [rest @ .., b'[', b'0'..=b'9', b']'] => rest,
            [rest @ .., b']' | b'"' | b'\'' | b'\\' | b' ' | b'\t'] => rest,
            _ => return text,
        };
    }
}

fn value(text: &[u8], mark: usize) -> Option<Secret> {
    let is_space = |byte: &&u8| byte.is_ascii_whitespace() || **byte == b'+';
    let start = mark + 1 + text[mark + 1..].iter().take_while(is_space).count();
    let (rest, is_json) = (&text[start..], text[..mark].trim_ascii_end().ends_with(b"\""));
    let bare = |at| Secret { at, is_bare: is_json && !text[..mark].ends_with(b"\\\"") };
    match rest {
        [b'"', ..] => {
            let string = &rest[1..string_length(rest)];
            Some((start + 1..start + 1 + string.strip_suffix(b"\"").unwrap_or(string).len()).into())
        }
        [b'\'', ..] => Some(until(text, start + 1, b"'").into()),
        _ if text[mark] == b'=' => Some(until(text, mark + 1, b"&\n\"").into()),
        // It is escaped, and the next layer will show where it ends.
        [b'\\' | b'%', ..] => None,
        [b'[' | b'{', ..] => Some(bare(start..start + bracketed_length(rest))),
        _ if [&b"null"[..], b"true", b"false"].iter().any(|word| rest.starts_with(word)) => None,
        _ => Some(bare(until(text, start, b",}]&\r\n\""))),
    }
}

/// From `start` to the first of `stops`, less the backslashes that escape it.
fn until(text: &[u8], start: usize, stops: &[u8]) -> Range<usize> {
    let value = &text[start..];
    let length = value.iter().take_while(|byte| !stops.contains(byte)).count();
    start..start + length - value[..length].iter().rev().take_while(|byte| **byte == b'\\').count()
}

fn bracketed_length(text: &[u8]) -> usize {
    let mut depth = 0;
    let closes = |byte: &u8| {
        depth += i32::from(b"[{".contains(byte)) - i32::from(b"]}".contains(byte));
        depth == 0
    };
    text.iter().position(closes).map_or(text.len(), |last| last + 1)
}

/// Whether a value is a file itself. A data URI keeps its media type, by a rule of its own.
fn is_content(value: &[u8]) -> bool {
    let is_address = value.iter().take(12).any(|byte| *byte == b':')
        || value.starts_with(b"http")
        || value.starts_with(b"data%");
    let is_file_name =
        value.len() < 100 && !value.starts_with(b"%") && value.iter().rev().take(5).any(|byte| *byte == b'.');
    !is_address && !is_file_name && !value.starts_with(b"{") && !value.starts_with(b"[")
}
