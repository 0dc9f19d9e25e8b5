//! Values as people type them, and as files of variables leave them: with spaces or a carriage return
//! around them, and with a separator too many.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, Command, Error};

/// Parses a value without the white space around it.
#[derive(Clone)]
pub struct Trimmed<P>(pub P);

/// Parses each part of a list. A line break separates too, and an empty part is passed over.
#[derive(Clone)]
pub struct Split<P>(pub char, pub P);

/// The values that one flag or variable gave.
#[derive(Clone)]
pub struct Several<T>(Vec<T>);

pub fn all<T>(lists: Vec<Several<T>>) -> Vec<T> {
    lists.into_iter().flat_map(|list| list.0).collect()
}

impl<P: TypedValueParser> TypedValueParser for Trimmed<P> {
    type Value = P::Value;

    fn parse_ref(&self, command: &Command, arg: Option<&Arg>, value: &OsStr) -> Result<P::Value, Error> {
        self.0.parse_ref(command, arg, value.to_str().map_or(value, |text| text.trim().as_ref()))
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        self.0.possible_values()
    }
}

impl<P: TypedValueParser> TypedValueParser for Split<P> {
    type Value = Several<P::Value>;

    fn parse_ref(&self, command: &Command, arg: Option<&Arg>, value: &OsStr) -> Result<Self::Value, Error> {
        let list = value.to_string_lossy();
        // A fault written as JSON may run over several lines.
        let by_line = !list.contains('{');
        let parts = list.split(|letter| letter == self.0 || by_line && letter == '\n').map(str::trim);
        let parsed =
            parts.filter(|part| !part.is_empty()).map(|part| self.1.parse_ref(command, arg, part.as_ref()));
        parsed.collect::<Result<_, _>>().map(Several)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        self.1.possible_values()
    }
}

/// Whether a variable's value counts as unset: one that holds nothing, which CI systems often leave,
/// and the `tcp://` address that container links put in `PAYDOUBLE_PORT` for a service of our name.
pub fn is_unset(value: &OsStr) -> bool {
    let value = value.as_encoded_bytes();
    value.iter().all(|byte| byte.is_ascii_whitespace() || b",;".contains(byte))
        || value.starts_with(b"tcp://")
}

/// One variable can hold several paths, joined as in `PATH`, or by commas, semicolons or line breaks.
/// A path that exists is taken as it is.
pub fn paths(list: PathBuf) -> Vec<PathBuf> {
    let Some(text) = list.to_str().filter(|_| !list.exists()) else { return vec![list] };
    if Path::new(text.trim()).exists() {
        return vec![text.trim().into()];
    }
    let parts = text.split([',', ';', '\n']).flat_map(std::env::split_paths);
    let paths: Vec<PathBuf> = parts
        .filter_map(|part| Some(part.to_str()?.trim()).filter(|part| !part.is_empty()).map(PathBuf::from))
        .collect();
    // With no path at all the demo data would load, and nobody would be told.
    if paths.is_empty() { vec![list] } else { paths }
}

/// One variable can hold several documents, joined by commas, semicolons or line breaks.
/// What names a file that exists is taken as it is.
pub fn specs(list: PathBuf) -> Vec<PathBuf> {
    let is_one = |text: &&str| {
        [Some(*text), text.split_once('=').map(|(_, file)| file)]
            .iter()
            .flatten()
            .any(|file| Path::new(file).exists())
    };
    let Some(text) = list.to_str().filter(|text| !is_one(text)) else { return vec![list] };
    let parts: Vec<PathBuf> = text
        .split([',', ';', '\n'])
        .map(str::trim)
        .filter(|part| !part.is_empty())
        .map(PathBuf::from)
        .collect();
    if parts.is_empty() { vec![list] } else { parts }
}
