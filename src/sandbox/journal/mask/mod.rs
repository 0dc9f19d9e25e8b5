//! Keeps secrets out of the journal and the log.
//!
//! It works on text, not on parsed values, because a body that fails to parse can hold a card
//! number too. The text is searched as it stands, and again with each layer of escapes undone, so
//! JSON within JSON or within a form needs no rules of its own.

mod fields;
mod layer;
mod numbers;

use std::collections::BTreeSet;
use std::ops::Range;

use self::layer::Layer;
use crate::contract::{Providers, Scheme};
use crate::sandbox::keys;
use crate::values::ids::is_uuid;
use crate::values::secrets::SecretNames;

pub const HIDDEN: &str = "***";
/// How many times over text may have been escaped.
const LAYERS: usize = 4;
/// Enough past a cut to see the whole of a card number that it would split.
const OVERLAP: usize = 256;

/// Fields that hold a file at any provider, unless they hold its name or its address.
const USUAL_UPLOADS: [&str; 3] = ["image", "selfie", "photo"];
/// What the secret of a webhook endpoint starts with, unless its provider has another form.
const WEBHOOK_SECRET: &str = "whsec_";

/// Replaces secrets with `***`. A sandbox has one, which knows what all its providers have declared.
pub struct Mask {
    /// Every field that holds a secret, and those of them that are hidden: fewer, with `--unmask`.
    pub secrets: SecretNames,
    names: SecretNames,
    uploads: Vec<String>,
    /// The headers, besides `Authorization`, in which a provider takes its key.
    key_headers: Vec<String>,
    /// What keys and other secrets start with.
    prefixes: Vec<String>,
    prefix_initials: BTreeSet<u8>,
    providers: Providers,
}

/// A stretch of text that is a secret.
struct Secret {
    at: Range<usize>,
    /// Whether it is a JSON value without quotes, which its replacement then needs.
    is_bare: bool,
}

impl From<Range<usize>> for Secret {
    fn from(at: Range<usize>) -> Secret {
        Secret { at, is_bare: false }
    }
}

impl Mask {
    pub fn new(providers: &Providers, unmask: bool) -> Mask {
        let declared = || providers.iter().map(|provider| &provider.secrets);
        let fields: Vec<&str> = declared().flat_map(|secrets| &secrets.fields).map(String::as_str).collect();
        let uploads =
            declared().flat_map(|secrets| &secrets.uploads).map(String::as_str).chain(USUAL_UPLOADS);
        let of_keys =
            providers.iter().flat_map(|provider| &provider.keys.prefixes).map(|prefix| &prefix.text);
        let prefixes = of_keys
            .chain(declared().flat_map(|secrets| &secrets.prefixes))
            .map(String::as_str)
            .chain([WEBHOOK_SECRET])
            .filter(|prefix| !prefix.is_empty());
        let key_headers = providers.iter().filter_map(|provider| match &provider.keys.scheme {
            Scheme::Header(name) => Some(name.to_ascii_lowercase()),
            Scheme::Bearer | Scheme::Basic => None,
        });
        let key_names: Vec<String> = declared().flat_map(|secrets| &secrets.keys).cloned().collect();
        let shown = if unmask { SecretNames::guarded() } else { SecretNames::new(&fields) };
        Mask {
            secrets: SecretNames::new(&fields),
            names: shown.and_keys(key_names.clone()),
            uploads: uploads.map(str::to_owned).collect(),
            key_headers: key_headers.chain(key_names.iter().map(|name| name.to_ascii_lowercase())).collect(),
            prefix_initials: prefixes.clone().filter_map(|prefix| prefix.bytes().next()).collect(),
            prefixes: prefixes.map(str::to_owned).collect(),
            providers: providers.clone(),
        }
    }

    /// Appends a header's value. Of a credential, only the scheme and the key's prefix remain.
    pub fn header(&self, name: &str, value: &[u8], out: &mut Vec<u8>) {
        if matches!(
            name,
            "host" | "accept" | "accept-encoding" | "connection" | "content-length" | "content-type"
        ) {
            return out.extend_from_slice(value);
        }
        if !self.is_credential(name) {
            // Most idempotency keys are UUIDs, whose many runs of digits are slow to rule out.
            let is_harmless = is_uuid(value);
            return if is_harmless { out.extend_from_slice(value) } else { self.text(value, out) };
        }
        let value = std::str::from_utf8(value).unwrap_or_default();
        let key = ["Bearer ", "Basic "].iter().find_map(|scheme| value.strip_prefix(scheme)).unwrap_or(value);
        let tail = self.providers.split_key(key).map_or(key, |(tail, _)| tail);
        out.extend_from_slice(&value.as_bytes()[..value.len() - tail.len()]);
        out.extend_from_slice(HIDDEN.as_bytes());
    }

    /// Whether a header, named in lower case, holds a secret.
    pub fn is_credential(&self, name: &str) -> bool {
        matches!(name, "authorization" | "proxy-authorization" | "cookie")
            || name.ends_with("-token")
            || name.ends_with("-key") && !name.ends_with("idempotency-key")
            || self.key_headers.iter().any(|header| header == name)
            || self.hides_field(name)
    }

    pub fn hides_field(&self, name: &str) -> bool {
        self.names.contains(name.as_bytes())
    }

    pub fn string(&self, input: &[u8]) -> String {
        self.string_up_to(input.len(), input)
    }

    pub fn string_up_to(&self, most: usize, input: &[u8]) -> String {
        let mut masked = Vec::with_capacity(input.len().min(most));
        self.text_up_to(most, input, &mut masked);
        String::from_utf8_lossy(&masked).into_owned()
    }

    /// Appends `input`, less the values of secret fields, card numbers, uploads and real-looking keys.
    pub fn text(&self, input: &[u8], out: &mut Vec<u8>) {
        self.text_up_to(input.len(), input, out);
    }

    /// The same for the first `most` bytes of `input`.
    pub fn text_up_to(&self, most: usize, input: &[u8], out: &mut Vec<u8>) {
        let kept = &input[..input.len().min(most)];
        let mut copied = 0;
        for Secret { at, is_bare } in self.find_in_all_layers(&input[..input.len().min(most + OVERLAP)]) {
            if (copied..kept.len()).contains(&at.start) {
                let quote: &[u8] = if is_bare { b"\"" } else { b"" };
                [&kept[copied..at.start], quote, HIDDEN.as_bytes(), quote]
                    .iter()
                    .for_each(|part| out.extend_from_slice(part));
            }
            if at.start < kept.len() {
                copied = copied.max(at.end);
            }
        }
        out.extend_from_slice(kept.get(copied..).unwrap_or_default());
    }

    /// In order of their starts. They may overlap.
    fn find_in_all_layers(&self, input: &[u8]) -> Vec<Secret> {
        let mut secrets = self.find(input);
        for layer in std::iter::successors(Layer::under(input), Layer::next).take(LAYERS) {
            secrets.extend(
                self.find(&layer.text).into_iter().map(|secret| Secret::from(layer.in_original(secret.at))),
            );
        }
        secrets.sort_by_key(|secret| (secret.at.start, !secret.is_bare));
        secrets
    }

    fn find(&self, text: &[u8]) -> Vec<Secret> {
        let (mut secrets, mut at) = (Vec::from_iter(fields::encoded_files(text)), 0);
        while let Some(skipped) = text[at..].iter().position(|byte| is_of_interest(*byte)) {
            at += skipped;
            let (secret, next) = match text[at] {
                b':' | b'=' => (fields::value_after(text, at, self), at + 1),
                b'_' => (self.key_around(text, at), at + 1),
                // The digits of an escape are no part of what follows it.
                b'%' | b'\\' => (None, at + layer::escape(&text[at..]).map_or(1, |(_, length)| length)),
                _ => (numbers::at(text, at, &self.names), at + numbers::digits(&text[at..])),
            };
            at = secret.as_ref().map_or(next, |secret| secret.at.end.max(next));
            secrets.extend(secret.filter(|secret| !secret.at.is_empty()));
        }
        secrets
    }

    /// The part after its prefix of a real-looking key whose first underscore is at `underscore`.
    fn key_around(&self, text: &[u8], underscore: usize) -> Option<Secret> {
        const LONGEST: usize = 256;
        let letters =
            text[..underscore].iter().rev().take_while(|byte| byte.is_ascii_lowercase()).take(6).count();
        let start = underscore - letters;
        // Nearly every underscore is in a field's name, which its first letter rules out.
        if !self.prefix_initials.contains(&text[start]) {
            return None;
        }
        let prefix = self.prefixes.iter().find(|prefix| text[start..].starts_with(prefix.as_bytes()))?;
        let length = text[start..]
            .iter()
            .take(LONGEST)
            .take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_')
            .count();
        let tail = str::from_utf8(text.get(start + prefix.len()..start + length)?).ok()?;
        keys::may_be_secret(tail).then(|| (start + length - tail.len()..start + length).into())
    }
}

fn is_of_interest(byte: u8) -> bool {
    // Every byte of every request comes through here, and a table is much faster than the ranges.
    const TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte.is_ascii() {
            table[byte as usize] = matches!(byte, b'0'..=b'9' | b':' | b'=' | b'_' | b'%' | b'\\');
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

#[cfg(test)]
mod tests {
    use super::*;

    static MASK: std::sync::LazyLock<Mask> =
        std::sync::LazyLock::new(|| Mask::new(&crate::providers::built_in(), false));

    #[test]
    fn secrets_go_and_the_rest_stays() {
        for (sent, kept) in [
            (
                r#"{"card":{"number" : "4242 4242","security_code":123}}"#,
                r#"{"card":{"number" : "***","security_code":"***"}}"#,
            ),
            (
                "card%5Bnumber%5D=1&card[security_code][]=2&a=b",
                "card%5Bnumber%5D=***&card[security_code][]=***&a=b",
            ),
            (
                r#"{'bvn': '22345678901', "TaxIdentificationNumber":"1\"2"#,
                r#"{'bvn': '***', "TaxIdentificationNumber":"***"#,
            ),
            ("note=pay+by%204242424242424242.", "note=pay+by%20***4242."),
            ("q=visa+4242+4242+4242+4242+987", "q=visa+***4242+987"),
            (r#"{"a":"amex\n3782-822463-10005"}"#, r#"{"a":"amex\n***0005"}"#),
            (r#""{\"cvv\":\"987\",\"b\":1}""#, r#""{\"cvv\":\"***\",\"b\":1}""#),
            ("card=%7B%22cvc%22%3A+987%7D&a=1", "card=%7B%22cvc%22%3A+***%7D&a=1"),
            (r#"{"bvn":["22345678901"],"b":2}"#, r#"{"bvn":"***","b":2}"#),
            ("my BVN is 223 4567 8901, <cvv>987</cvv>", "my BVN is ***, <cvv>***</cvv>"),
            (
                r#"{"a":"data:image\/png;base64,U0VM\nRklF","b":1}"#,
                r#"{"a":"data:image\/png;base64,***","b":1}"#,
            ),
            (
                r#"{"a":{"type":"Buffer","data":[137,80]},"b":1}"#,
                r#"{"a":{"type":"Buffer","data":"***"},"b":1}"#,
            ),
            ("card=4532015112830367&a=4532/0151/1283/0366", "card=***0367&a=***0366"),
            (
                "card[verification_value]=987&a=BVN+no.+22345678901",
                "card[verification_value]=***&a=BVN+no.+***",
            ),
            (r#"{"image_front":"U0VMRklF"}"#, r#"{"image_front":"***"}"#),
            (
                "sk_live_0123456789abcdefXYZ sk_test_a_long_but_harmless_name",
                "sk_live_*** sk_test_a_long_but_harmless_name",
            ),
        ] {
            assert_eq!(MASK.string(sent.as_bytes()), kept);
        }
        for harmless in [
            r#"{"phone_number":"+4242424242422","taxIdentificationNumberType":"ssn","at":1767605400006}"#,
            r#"{"image_url":"https://example.com/a.jpg","file":"a.pdf","bvn":null,"at":"2026-01-05 09:30:00"}"#,
            "phone=%2B4242424242422&security_code_check=true",
            "/v2/customer/customer_ab4242424242424242cdef0123456789",
            "2348039272191 20260120013335 0.5627133506186718 bvn1234@example.com",
            "42424242-4242-4242-8242-424242424242",
        ] {
            assert_eq!(MASK.string(harmless.as_bytes()), harmless);
        }
    }

    #[test]
    fn a_cut_leaves_no_part_of_a_card_number() {
        for most in 6..=17 {
            assert_eq!(MASK.string_up_to(most, b"visa 4242424242424242"), "visa ***");
        }
    }

    #[test]
    fn a_secret_is_hidden_under_any_escaping_and_among_any_text() {
        let noise =
            ["\"", "\\", "%", "%2", "=", ":", "_", "&", " ", "[", "{", "'", "é", "data:", "file", "x"];
        let mut dice = fastrand::Rng::with_seed(6);
        for _ in 0..5_000 {
            let (plain, secret) = *dice
                .choice(&[
                    ("visa 4012 8888 8888 1881", "8888"),
                    ("visa\t4012888888881881", "8888"),
                    (r#"{"security_code": "987"}"#, "987"),
                    ("bvn=22345678901", "4567"),
                ])
                .unwrap();
            let escaped = (0..dice.usize(..4)).fold(plain.to_owned(), |text, _| match dice.bool() {
                true => serde_json::json!({"a": text}).to_string(),
                false => form_urlencoded::Serializer::new(String::new()).append_pair("a", &text).finish(),
            });
            let mut any = || (0..dice.usize(..6)).map(|_| dice.choice(noise).unwrap()).collect::<String>();
            let sent = format!("{}\n{escaped}\n{}", any(), any());
            assert!(!MASK.string(sent.as_bytes()).contains(secret), "{sent}");
        }
    }
}
