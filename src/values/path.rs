//! URL paths, and the patterns that they are matched against.

use std::borrow::Cow;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED_IN_SEGMENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// The decoded segments of a path that stand where its pattern has a `{name}`.
#[derive(Default)]
pub struct Params<'a>(Vec<(&'a str, Cow<'a, str>)>);

impl<'a> Params<'a> {
    /// `path` [matches](path_matches) `pattern`.
    pub fn of(pattern: &'a str, path: &'a str) -> Params<'a> {
        if !pattern.contains('{') {
            return Params::default();
        }
        let param =
            |(wanted, segment): (&'a str, &'a str)| Some((param_name(wanted)?, decoded_segment(segment)));
        Params(pattern.split('/').zip(path.split('/')).filter_map(param).collect())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find_map(|(param, value)| (*param == name).then_some(&**value))
    }
}

/// The name in a pattern's segment, if that is a `{name}`.
pub fn param_name(segment: &str) -> Option<&str> {
    segment.strip_prefix('{')?.strip_suffix('}')
}

/// Whether a pattern's segment stands for any one.
pub fn is_wildcard(segment: &str) -> bool {
    segment == "*" || segment.starts_with('{')
}

pub fn decoded_segment(segment: &str) -> Cow<'_, str> {
    if segment.contains('%') { percent_decode_str(segment).decode_utf8_lossy() } else { segment.into() }
}

pub fn encoded_segment(text: &str) -> Cow<'_, str> {
    utf8_percent_encode(text, ESCAPED_IN_SEGMENT).into()
}

/// What stands after each slash of a path.
pub fn decoded_segments(path: &str) -> impl Iterator<Item = Cow<'_, str>> {
    path.split('/').skip(1).map(decoded_segment)
}

/// Whether `path` has the segments of `pattern`, where `{name}` and `*` stand for any one.
pub fn path_matches(pattern: &str, path: &str) -> bool {
    let mut segments = path.as_bytes().split(|byte| *byte == b'/');
    let fits = |wanted: &[u8]| match (wanted, segments.next()) {
        ([b'{', ..] | b"*", Some(segment)) => !segment.is_empty(),
        (_, segment) => segment == Some(wanted),
    };
    pattern.as_bytes().split(|byte| *byte == b'/').all(fits) && segments.next().is_none()
}

/// Drops doubled and trailing slashes, which a base URL that ends in a slash leaves behind.
pub fn tidy_path(path: &str) -> Cow<'_, str> {
    if path.starts_with('/') && !path.ends_with('/') && !path.as_bytes().windows(2).any(|pair| pair == b"//")
    {
        return Cow::Borrowed(path);
    }
    let segments: Vec<&str> = path.split('/').filter(|segment| !segment.is_empty()).collect();
    Cow::Owned(format!("/{}", segments.join("/")))
}
