//! Text with one layer of escapes undone, and the way back to where each byte was.

use std::ops::Range;

/// What some escaped text says.
pub struct Layer {
    pub text: Vec<u8>,
    /// Where in the original each byte starts, and then where the last one ends.
    starts: Vec<usize>,
}

impl Layer {
    /// `None` if the text has no escape.
    pub fn under(escaped: &[u8]) -> Option<Layer> {
        memchr::memchr2_iter(b'%', b'\\', escaped).find(|at| escape(&escaped[*at..]).is_some())?;
        let (mut text, mut starts, mut at) =
            (Vec::with_capacity(escaped.len()), Vec::with_capacity(escaped.len()), 0);
        while let Some(&plain) = escaped.get(at) {
            let (byte, length) = escape(&escaped[at..]).unwrap_or((plain, 1));
            text.push(byte);
            starts.push(at);
            at += length;
        }
        starts.push(at);
        Some(Layer { text, starts })
    }

    pub fn next(&self) -> Option<Layer> {
        let mut deeper = Layer::under(&self.text)?;
        deeper.starts.iter_mut().for_each(|start| *start = self.starts[*start]);
        Some(deeper)
    }

    pub fn in_original(&self, at: Range<usize>) -> Range<usize> {
        self.starts[at.start]..self.starts[at.end]
    }
}

/// The byte that text starts with, and the length of its escape, if it is escaped as in a URL or in
/// JSON. A character beyond ASCII counts as a space: in a number it is most likely some kind of one.
pub fn escape(text: &[u8]) -> Option<(u8, usize)> {
    let hex = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, digit| Some(sum * 16 + char::from(*digit).to_digit(16)?))
    };
    match text {
        [b'%', rest @ ..] => Some((hex(rest.get(..2)?)? as u8, 3)),
        [b'\\', b'u', rest @ ..] => {
            Some((u8::try_from(hex(rest.get(..4)?)?).ok().filter(u8::is_ascii).unwrap_or(b' '), 6))
        }
        [b'\\', b'n' | b'r', ..] => Some((b'\n', 2)),
        [b'\\', b't', ..] => Some((b'\t', 2)),
        [b'\\', plain @ (b'"' | b'\'' | b'\\' | b'/'), ..] => Some((*plain, 2)),
        _ => None,
    }
}
