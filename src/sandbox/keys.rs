//! From a key to the name of its account.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::contract::Providers;
use crate::values::ids::stable_hash;

/// The account that is always refused, so that the bad-key branch needs no set-up.
pub const INVALID: &str = "invalid";
/// In a fixture: every account that is not named.
pub const TEMPLATE: &str = "*";

const LONGEST_NAME: usize = 128;

/// The name of the account that a key picks. A bare name picks itself, so this can be applied to
/// whatever a user calls an account.
pub fn account_of<'k>(key: &'k str, providers: &Providers) -> Cow<'k, str> {
    let mut name = key;
    while let Some((shorter, _)) = providers.split_key(name) {
        name = shorter;
    }
    // These could not stand in a fixture or in a URL's path.
    let is_unfit = matches!(name, TEMPLATE | "." | "..");
    if may_be_secret(name) || name.len() > LONGEST_NAME || is_unfit {
        return format!("key-{:012x}", stable_hash(name.as_bytes()) >> 16).into();
    }
    name.into()
}

/// A key as it may be stored and shown: itself, unless it could be a real secret.
pub fn safe_form(key: &str, providers: &Providers) -> String {
    let name = account_of(key, providers);
    if key.ends_with(&*name) { key.to_owned() } else { name.into_owned() }
}

/// Whether there is an unbroken run of 16 letters and digits.
pub fn may_be_secret(text: &str) -> bool {
    text.as_bytes().split(|byte| !byte.is_ascii_alphanumeric()).any(|run| run.len() >= 16)
}

/// The extra keys of every account. Provider routes and control routes both ask this, and nothing else.
#[derive(Clone)]
pub struct Directory {
    providers: Providers,
    /// From the name that a key would pick to the account that lists it.
    owners: HashMap<String, String>,
    /// Each in its safe form.
    keys: HashMap<String, Vec<String>>,
}

impl Directory {
    pub fn new(providers: &Providers) -> Directory {
        Directory { providers: providers.clone(), owners: HashMap::new(), keys: HashMap::new() }
    }

    /// The account that lists `name` among its keys, or else `name`.
    pub fn resolve<'a>(&'a self, name: &'a str) -> &'a str {
        self.owners.get(name).map_or(name, String::as_str)
    }

    pub fn keys_of(&self, account: &str) -> &[String] {
        self.keys.get(account).map_or(&[], Vec::as_slice)
    }

    /// The account, other than `account`, that a key belongs to. `exists` says which names are accounts.
    pub fn other_holder(&self, key: &str, account: &str, exists: impl Fn(&str) -> bool) -> Option<String> {
        let name = account_of(key, &self.providers);
        let holder = self.owners.get(&*name).map(String::as_str).or(exists(&name).then_some(&*name));
        holder.filter(|holder| *holder != account).map(str::to_owned)
    }

    /// Gives an account a key that has no other holder.
    pub fn add(&mut self, account: &str, key: &str) {
        self.owners.insert(account_of(key, &self.providers).into_owned(), account.to_owned());
        self.keys.entry(account.to_owned()).or_default().push(key.to_owned());
    }

    pub fn remove_keys_of(&mut self, account: &str) {
        for key in self.keys.remove(account).unwrap_or_default() {
            self.owners.remove(&*account_of(&key, &self.providers));
        }
    }
}
