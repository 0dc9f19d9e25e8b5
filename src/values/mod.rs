//! How values are read and written: JSON, YAML, forms, schemas, headers, paths, time and ids.
//!
//! Nothing here knows of providers, accounts or records.

pub mod blocks;
pub mod endings;
pub mod form;
pub mod headers;
pub mod hmac;
pub mod hosts;
pub mod ids;
pub mod json;
pub mod luhn;
pub mod path;
pub mod payload;
pub mod saved;
pub mod schema;
pub mod secrets;
pub mod text;
pub mod time;
pub mod violation;
pub mod yaml;

/// A hash map that keeps the order of insertion.
pub type OrderedMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;
