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
        let mut params = Vec::new();
        for (wanted, segment) in pattern.split('/').zip(path.split('/')) {
            capture(wanted, segment, |name, value| params.push((name, decoded_segment(value))));
        }
        Params(params)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find_map(|(param, value)| (*param == name).then_some(&**value))
    }

    /// In the order of the path.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&'a str, &str)> {
        self.0.iter().map(|(name, value)| (*name, &**value))
    }
}

/// Whether a segment fits a pattern's, such as `{id}` or `{id}.json`. It tells `found` of each parameter.
fn capture<'a>(mut wanted: &'a str, mut segment: &'a str, mut found: impl FnMut(&'a str, &'a str)) -> bool {
    while let Some((before, name, after)) = split_at_param(wanted) {
        let Some(rest) = segment.strip_prefix(before) else { return false };
        let end = match split_at_param(after) {
            Some((between, ..)) => rest.rfind(between),
            None => rest.strip_suffix(after).map(str::len),
        };
        let Some(end @ 1..) = end else { return false };
        found(name, &rest[..end]);
        (wanted, segment) = (after, &rest[end..]);
    }
    wanted == segment
}

/// What stands before a pattern's first `{name}`, the name, and what follows.
pub fn split_at_param(pattern: &str) -> Option<(&str, &str, &str)> {
    let (before, rest) = pattern.split_once('{')?;
    rest.split_once('}').map(|(name, after)| (before, name, after))
}

/// A pattern with a value in place of each `{name}`.
pub fn filled(mut pattern: &str, mut value: impl FnMut(&str) -> String) -> String {
    let mut path = String::new();
    while let Some((before, name, after)) = split_at_param(pattern) {
        path += before;
        path += &value(name);
        pattern = after;
    }
    path + pattern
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
        (_, None) => false,
        (_, Some(segment)) if wanted == b"*" => !segment.is_empty(),
        (_, Some(segment)) if segment == wanted => true,
        (_, Some(segment)) => {
            wanted.contains(&b'{')
                && capture(&String::from_utf8_lossy(wanted), &String::from_utf8_lossy(segment), |_, _| {})
        }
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
