//! Keeps secrets out of the journal and the log.
//!
//! It works on text, not on parsed values, because a body that fails to parse can hold a card
//! number too.

use crate::kit::json::string_length;
use crate::kit::luhn::is_card_number;
use crate::sandbox::keys;

const HIDDEN: &[u8] = b"***";

/// Fields whose value is hidden, in JSON, forms and queries, in any letter case.
const FIELDS: [&str; 16] = [
    "number",
    "card_number",
    "cardNumber",
    "security_code",
    "securityCode",
    "cvv",
    "cvc",
    "bvn",
    "taxIdentificationNumber",
    "identificationNumber",
    "tax_id",
    "ssn",
    "client_secret",
    "secret",
    "password",
    "api_key",
];

/// Appends a header's value. Of a credential, only the scheme and the key's prefix remain.
pub fn header(name: &str, value: &[u8], out: &mut Vec<u8>) {
    if matches!(
        name,
        "host" | "accept" | "accept-encoding" | "connection" | "content-length" | "content-type"
    ) {
        return out.extend_from_slice(value);
    }
    let credential = matches!(name, "authorization" | "proxy-authorization" | "cookie")
        || name.ends_with("-token")
        || name.ends_with("-key") && !name.ends_with("idempotency-key");
    if !credential {
        return text(value, out);
    }
    let value = std::str::from_utf8(value).unwrap_or_default();
    let key = ["Bearer ", "Basic "].iter().find_map(|scheme| value.strip_prefix(scheme)).unwrap_or(value);
    let tail = keys::split(key).map_or(key, |(tail, _)| tail);
    out.extend_from_slice(&value.as_bytes()[..value.len() - tail.len()]);
    out.extend_from_slice(HIDDEN);
}

pub fn string(input: &[u8]) -> String {
    let mut masked = Vec::with_capacity(input.len());
    text(input, &mut masked);
    String::from_utf8_lossy(&masked).into_owned()
}

/// Appends `input`, less the values of sensitive fields, card numbers and real-looking keys.
pub fn text(input: &[u8], out: &mut Vec<u8>) {
    let (mut copied, mut at) = (0, 0);
    while let Some(&byte) = input.get(at) {
        if !is_word(byte) {
            // `%5B` separates words as the bracket that it stands for would.
            let escape = byte == b'%'
                && input.get(at + 1..at + 3).is_some_and(|hex| hex.iter().all(u8::is_ascii_hexdigit));
            at += if escape { 3 } else { 1 };
            continue;
        }
        let start = at;
        at += input[at..].iter().take_while(|byte| is_word(**byte)).count();
        if let Some((hidden, replacement)) = find_secret(input, start, at) {
            out.extend_from_slice(&input[copied..hidden.start]);
            out.extend_from_slice(replacement);
            (copied, at) = (hidden.end, at.max(hidden.end));
        }
    }
    out.extend_from_slice(&input[copied..]);
}

fn is_word(byte: u8) -> bool {
    // Every byte of every request comes through here, and a table is much faster than the ranges.
    const WORD: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte.is_ascii() {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
            byte += 1;
        }
        table
    };
    WORD[usize::from(byte)]
}

/// What to hide on account of the word at `start..end`, and what to put in its place.
fn find_secret(input: &[u8], start: usize, end: usize) -> Option<(std::ops::Range<usize>, &'static [u8])> {
    let word = &input[start..end];
    if word[0].is_ascii_digit() {
        // A millisecond timestamp starts with 1 and a phone number with a plus; no card does.
        let is_card = word[0] > b'1' && !input[..start].ends_with(b"+") && is_card_number(word);
        return is_card.then(|| (start..end - 4, HIDDEN));
    }
    if is_field(word) {
        return value_after(input, end);
    }
    let word =
        std::str::from_utf8(Some(word).filter(|word| word.len() > 20 && word.contains(&b'_'))?).ok()?;
    let tail = keys::split(word)
        .map(|(tail, _)| tail)
        .or(word.strip_prefix("whsec_"))
        .or(word.strip_prefix("gsec_"))?;
    keys::may_be_secret(tail).then(|| (end - tail.len()..end, HIDDEN))
}

fn is_field(word: &[u8]) -> bool {
    // For each first letter, the lengths that a field has. This turns nearly every word away.
    const LENGTHS: [u32; 32] = {
        let (mut lengths, mut at) = ([0; 32], 0);
        while at < FIELDS.len() {
            lengths[FIELDS[at].as_bytes()[0] as usize % 32] |= 1 << FIELDS[at].len();
            at += 1;
        }
        lengths
    };
    LENGTHS[usize::from(word[0]) % 32] >> (word.len() % 32) & 1 == 1
        && FIELDS.iter().any(|field| field.as_bytes().eq_ignore_ascii_case(word))
}

/// The value of the field whose name ends at `end`: `"name": value`, `name=value` or `[name]=value`.
fn value_after(input: &[u8], end: usize) -> Option<(std::ops::Range<usize>, &'static [u8])> {
    let rest = &input[end..];
    let until = |value: &[u8], stops: &[u8]| value.iter().take_while(|byte| !stops.contains(byte)).count();
    if let Some(value) = [&b"="[..], b"]=", b"%5D=", b"%5d="].iter().find_map(|mark| rest.strip_prefix(*mark))
    {
        let start = input.len() - value.len();
        return Some((start..start + until(value, b"&\n"), HIDDEN));
    }
    let unquoted = rest.strip_prefix(b"\"").or(rest.strip_prefix(b"'")).unwrap_or(rest);
    let value = unquoted.trim_ascii_start().strip_prefix(b":")?.trim_ascii_start();
    let length = match value.first()? {
        b'"' => string_length(value),
        b'\'' | b'0'..=b'9' => until(value, b",}]\r\n"),
        _ => return None,
    };
    let start = input.len() - value.len();
    Some((start..start + length, b"\"***\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_go_and_the_rest_stays() {
        for (sent, kept) in [
            (
                r#"{"card":{"number" : "4242 4242","security_code":123}}"#,
                r#"{"card":{"number" : "***","security_code":"***"}}"#,
            ),
            (
                "card%5Bnumber%5D=1&card[security_code]=2&a=b",
                "card%5Bnumber%5D=***&card[security_code]=***&a=b",
            ),
            (
                r#"{'bvn': '22345678901', "TaxIdentificationNumber":"1\"2"#,
                r#"{'bvn': "***", "TaxIdentificationNumber":"***""#,
            ),
            ("note=pay+by%204242424242424242.", "note=pay+by%20***4242."),
            (
                "sk_live_0123456789abcdefXYZ sk_test_a_long_but_harmless_name",
                "sk_live_*** sk_test_a_long_but_harmless_name",
            ),
        ] {
            assert_eq!(string(sent.as_bytes()), kept);
        }
        let harmless =
            r#"{"phone_number":"+4242424242422","taxIdentificationNumberType":"ssn","at":1767605400006}"#;
        assert_eq!(string(harmless.as_bytes()), harmless);
    }
}
