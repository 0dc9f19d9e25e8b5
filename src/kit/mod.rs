//! What providers are made of. Nothing here knows a socket, a lock or a fault.

pub mod blocks;
pub mod call;
pub mod catalogue;
pub mod chunked;
pub mod collection;
pub mod decode;
pub mod fingerprint;
pub mod form;
pub mod headers;
pub mod ids;
pub mod index;
pub mod json;
pub mod limits;
pub mod luhn;
pub mod operation;
pub mod outbox;
pub mod provider;
pub mod ranked;
pub mod refusal;
pub mod rendered;
pub mod schema;
pub mod secrets;
pub mod sign;
pub mod store;
pub mod time;
pub mod tree;
pub mod violation;

/// An insertion-ordered map.
pub type Table<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;
