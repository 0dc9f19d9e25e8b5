//! Numbers that are secrets: a card's wherever it stands, and any that follows a secret's name.

use super::Secret;
use crate::values::luhn::is_card_number;
use crate::values::secrets::SecretNames;

/// The secret that starts with the digit at `start`, if one does.
pub fn at(text: &[u8], start: usize, names: &SecretNames) -> Option<Secret> {
    let length = digits(&text[start..]);
    if length < 3 {
        return None;
    }
    let (words, is_in_address) = (without_gap(&text[..start]), text.get(start + length) == Some(&b'@'));
    if ends_in_secret_name(words, names) && !is_in_address {
        return groups(text, start).last().map(|last| (start..last.end).into());
    }
    // After the word "card", a number that has been mistyped is nearly as telling as the right one.
    let mistyped = (length > 12 && words.ends_with(b"card")).then_some(start + length);
    card_end(text, start).or(mistyped).map(|end| (start..end - 4).into())
}

pub fn digits(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// The runs of digits from `start` on that only spaces, dashes and the like come between.
fn groups(text: &[u8], start: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    let run = |from: usize| Some(from..from + digits(&text[from..])).filter(|run| !run.is_empty());
    std::iter::successors(run(start), move |before| {
        // A form's space is a plus, and any other character beyond ASCII may be some kind of space or dash.
        let is_gap = |byte: &&u8| byte.is_ascii_whitespace() || b"-+._/".contains(byte) || !byte.is_ascii();
        run(before.end + text[before.end..].iter().take_while(is_gap).take(3).count())
    })
}

/// Where the card number ends that starts at `start`, whole or in groups as they are printed.
fn card_end(text: &[u8], start: usize) -> Option<usize> {
    // No card number starts with a zero, and the rest of a decimal is none.
    if text[start] == b'0' || matches!(text[..start], [.., b'0'..=b'9', b'.']) {
        return None;
    }
    let (mut number, mut length, mut end) = ([0; 19], 0, None);
    for group in groups(text, start) {
        let Some(room) = number.get_mut(length..length + group.len()) else { break };
        room.copy_from_slice(&text[group.clone()]);
        length += group.len();
        // Of a number and a security code after it, both could pass.
        if is_issued(&number[..length])
            && is_card_number(&number[..length])
            && end.is_none_or(|_| length == 16)
        {
            end = Some(group.end);
        }
        if group.len() < 4 {
            break;
        }
    }
    end.filter(|end| !is_phone_number(text, start, *end) && !is_within_id(text, start, *end))
}

/// Whether cards of this length start like this. Timestamps and most phone numbers do not.
fn is_issued(number: &[u8]) -> bool {
    matches!(
        (number.len(), number),
        (13, [b'4', ..])
            | (14, [b'3', ..])
            | (15, [b'1' | b'3', ..])
            | (16.., [b'2', b'2'..=b'7', ..] | [b'3'..=b'9', ..])
    )
}

/// A plus before it may also be a form's space. No country code that starts with 3 has numbers this long.
fn is_phone_number(text: &[u8], start: usize, end: usize) -> bool {
    let before = [&b"+"[..], b"%2B", b"%2b"].iter().find_map(|plus| text[..start].strip_suffix(*plus));
    before.is_some_and(|before| !before.last().is_some_and(u8::is_ascii_alphanumeric))
        && text[start..end].iter().filter(|byte| byte.is_ascii_digit()).count() < 16
        && text[start] != b'3'
}

/// Now and then a UUID or an id in hex has a run of digits that passes for a card number.
fn is_within_id(text: &[u8], start: usize, end: usize) -> bool {
    let is_part = |byte: &&u8| byte.is_ascii_hexdigit() || **byte == b'-';
    let from = start - text[..start].iter().rev().take_while(is_part).take(36).count();
    let id = &text[from..end + text[end..].iter().take_while(is_part).take(36).count()];
    let is_hex = id.len() >= 24 && id.iter().all(u8::is_ascii_hexdigit);
    is_hex || id.windows(36).any(|part| uuid::Uuid::try_parse_ascii(part).is_ok())
}

/// As in `SSN is`, `<cvv>` or `"name": "ssn", "value": "`.
fn ends_in_secret_name(words: &[u8], names: &SecretNames) -> bool {
    let filler = [&b"is"[..], b"value"].into_iter().find_map(|filler| words.strip_suffix(filler));
    names.endings.is_at_end_of(words)
        || filler.is_some_and(|words| names.endings.is_at_end_of(without_gap(words)))
}

fn without_gap(text: &[u8]) -> &[u8] {
    &text[..text.len() - text.iter().rev().take_while(|byte| !byte.is_ascii_alphanumeric()).take(8).count()]
}
