//! A provider's credentials.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hyper::header::HeaderMap;

use super::mode::Mode;
use crate::values::headers::{authorization, basic_user};

type ReadKey = Box<dyn Fn(&HeaderMap, Access) -> Result<Cow<'_, str>, String> + Send + Sync>;
type ExampleKey = Box<dyn Fn(&str, Access) -> String + Send + Sync>;

/// How a provider's keys look and how they are sent. What follows a key's prefix names its account.
pub struct Keys {
    pub scheme: Scheme,
    /// Longest first.
    pub prefixes: Vec<KeyPrefix>,
    /// Finds a key that this kind of access accepts, or says what is wrong.
    pub read: ReadKey,
    /// A test key for the account of this name.
    pub example: ExampleKey,
}

/// Where a request has its key.
pub enum Scheme {
    Bearer,
    /// As the user name.
    Basic,
    Header(String),
}

/// The start of a key, such as `sk_test_`, and the mode that it picks.
#[derive(Clone)]
pub struct KeyPrefix {
    pub text: String,
    pub mode: Mode,
}

/// The credential that an operation asks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Secret,
    /// A key that is meant for browsers.
    Public,
    /// A secret key or a public one.
    Either,
    /// A secret key, or none at all for the account `demo`.
    Optional,
    /// No credential, and no account.
    Open,
    /// A page that a person opens. Its path has a `{mode}` and an `{account}`.
    Link,
}

impl Keys {
    /// Whether a request's credential is one of this provider's keys, by its scheme and its prefix.
    pub fn issued(&self, headers: &HeaderMap) -> bool {
        let key: Option<Cow<'_, str>> = match &self.scheme {
            Scheme::Bearer => authorization(headers, "Bearer").ok().map(|key| key.trim_start().into()),
            Scheme::Basic => basic_user(headers).ok().map(Cow::from),
            Scheme::Header(name) => headers.get(name).map(|key| String::from_utf8_lossy(key.as_bytes())),
        };
        key.is_some_and(|key| self.prefixes.iter().any(|prefix| prefix.strip(&key).is_some()))
    }

    /// The name and the value of a header that lets this account in.
    pub fn example_header(&self, account: &str, access: Access) -> (&str, String) {
        self.header((self.example)(account, access))
    }

    /// The name and the value of the header that carries a key.
    pub fn header(&self, key: String) -> (&str, String) {
        match &self.scheme {
            Scheme::Bearer => ("Authorization", format!("Bearer {key}")),
            Scheme::Basic => ("Authorization", format!("Basic {}", STANDARD.encode(key + ":"))),
            Scheme::Header(name) => (name, key),
        }
    }
}

impl Scheme {
    /// Whether a request has a credential of this kind, good or bad.
    pub fn is_used(&self, headers: &HeaderMap) -> bool {
        match self {
            Scheme::Bearer => authorization(headers, "Bearer").is_ok(),
            Scheme::Basic => authorization(headers, "Basic").is_ok(),
            Scheme::Header(name) => headers.contains_key(name),
        }
    }
}

impl KeyPrefix {
    /// The rest of a key that starts with this. An empty prefix tells nothing, and so fits no key.
    pub fn strip<'k>(&self, key: &'k str) -> Option<&'k str> {
        key.strip_prefix(&self.text).filter(|_| !self.text.is_empty())
    }

    pub fn test(text: &str) -> KeyPrefix {
        KeyPrefix { text: text.to_owned(), mode: Mode::Test }
    }

    pub fn live(text: &str) -> KeyPrefix {
        KeyPrefix { text: text.to_owned(), mode: Mode::Live }
    }
}

impl Access {
    pub fn needs_key(self) -> bool {
        matches!(self, Access::Secret | Access::Public | Access::Either)
    }
}
