//! What a field is for, as far as its name tells.

use crate::providers::openapi::names::words;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Meaning {
    #[default]
    Unknown,
    /// Of its own record, or of another.
    Id,
    Created,
    Updated,
    Expires,
    Time,
    Status,
    /// It counts a record's changes.
    Version,
    /// It says what kind of record this is, as `"object": "customer"` does.
    Kind,
    Mode,
    Live,
    Test,
    /// A flag that is on while all is well.
    Good,
    Deleted,
    Errors,
    Links,
    /// It leads to another page of a list.
    Cursor,
    Message,
    Email,
    Phone,
    Url,
    Currency,
    Country,
    Amount,
    Balance,
    /// One that the provider hands out.
    Secret,
    LastFour,
    Month,
    Year,
}

impl Meaning {
    pub fn of(name: &str) -> Meaning {
        let words = words(name);
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        match words[..] {
            ["created" | "create" | "creation"]
            | [
                "created" | "create" | "creation" | "inserted",
                "at" | "on" | "time" | "date" | "timestamp" | "utc",
                ..,
            ]
            | ["date" | "time", "created"]
            | ["createdat"] => Meaning::Created,
            [.., "updated" | "modified"]
            | [
                ..,
                "updated" | "update" | "modified" | "modification",
                "at" | "on" | "time" | "date" | "timestamp",
            ]
            | ["updatedat"] => Meaning::Updated,
            ["expires" | "expire" | "expiry" | "expiration", "at" | "on" | "time" | "date"]
            | ["valid", "until" | "till"] => Meaning::Expires,
            ["object" | "entity"] => Meaning::Kind,
            ["mode"] => Meaning::Mode,
            ["status" | "state"] => Meaning::Status,
            ["version"] | ["lock" | "resource", "version"] => Meaning::Version,
            ["livemode" | "live"] | ["live", "mode"] | ["is", "live"] => Meaning::Live,
            ["testmode" | "test"] | ["test", "mode"] | ["is", "test"] => Meaning::Test,
            ["success" | "ok" | "active" | "enabled" | "valid"] | ["is", "active" | "enabled"] => {
                Meaning::Good
            }
            ["deleted"] | ["is", "deleted"] => Meaning::Deleted,
            ["error" | "errors" | "warnings"] | ["error", "code" | "message"] => Meaning::Errors,
            ["links"] => Meaning::Links,
            [.., "cursor"] | ["next"] | ["next", "page" | "token" | "offset", ..] => Meaning::Cursor,
            ["message"] => Meaning::Message,
            [.., "id" | "uuid" | "guid" | "sid"] | ["token"] => Meaning::Id,
            [.., "at" | "date" | "timestamp"] => Meaning::Time,
            [.., "email"] | [.., "email", "address"] => Meaning::Email,
            [.., "phone"] | [.., "phone", "number"] => Meaning::Phone,
            [.., "url" | "uri" | "href"] => Meaning::Url,
            [.., "currency"] | [.., "currency", "code"] => Meaning::Currency,
            [.., "country"] | [.., "country", "code"] => Meaning::Country,
            ["balance"] => Meaning::Balance,
            ["amount"] | ["amount", "money" | "cents"] | [.., "in", "cents"] => Meaning::Amount,
            [.., "secret"] => Meaning::Secret,
            ["last4"] | ["last", "4" | "four"] => Meaning::LastFour,
            [.., "month"] => Meaning::Month,
            [.., "year"] => Meaning::Year,
            _ => Meaning::Unknown,
        }
    }

    pub fn is_a_time(self) -> bool {
        matches!(self, Meaning::Created | Meaning::Updated | Meaning::Expires | Meaning::Time)
    }
}
