//! Lets jsonschema validate a [`Json`] in place, without copying it to a `Value`.

use std::borrow::Cow;
use std::cell::Cell;
use std::{iter, slice};

use jsonschema::JsonType;
use jsonschema::json::{Array, JsonNumber, Node, NodeIdentity, Object};
use jsonschema_value::LazyInstance;
use serde_json::{Number, Value};

use crate::values::json::{Json, Member, rounded};

thread_local! {
    /// How many more errors the validation on this thread may find before it stops looking.
    static ERRORS_WANTED: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// Runs a validation that stops once it has found more than `most` errors. jsonschema collects all
/// before it returns one, and has no limit of its own, so from then on every list and object seems
/// to end. Errors after the first `most + 1` may therefore be untrue.
pub fn looking_for<T>(most: usize, validate: impl FnOnce() -> T) -> T {
    struct Restore;
    impl Drop for Restore {
        fn drop(&mut self) {
            ERRORS_WANTED.set(usize::MAX);
        }
    }
    // Some errors are made only to be kept inside that of an `anyOf`, hence the margin.
    ERRORS_WANTED.set(4 * most);
    let _restore = Restore;
    validate()
}

/// The items of a list or the members of an object, for as long as errors are wanted.
pub struct Wanted<I>(I);

impl<I: Iterator> Iterator for Wanted<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.0.next().filter(|_| ERRORS_WANTED.get() > 0)
    }
}

/// Tells jsonschema that an instance is a [`Json`], of any lifetime.
pub struct InPlace;

impl jsonschema::json::Json for InPlace {
    type Node<'a> = &'a Json<'a>;
    type PreparedKey = String;
    type StringBuffer = ();

    const ACYCLIC: bool = true;

    fn prepare_key(key: &str) -> String {
        key.to_owned()
    }

    fn with_string_node<T>((): &mut (), text: &str, validate: impl for<'a> FnOnce(&'a Json<'a>) -> T) -> T {
        validate(&Json::String(text.into()))
    }
}

impl<'a> Node<'a, InPlace> for &'a Json<'a> {
    type Object = &'a Json<'a>;
    type Array = &'a Json<'a>;
    type Number = Digits<'a>;

    fn as_object(&self) -> Option<&'a Json<'a>> {
        self.is_object().then_some(self)
    }

    fn as_array(&self) -> Option<&'a Json<'a>> {
        matches!(self, Json::Array(_)).then_some(self)
    }

    fn as_string(&self) -> Option<Cow<'a, str>> {
        self.as_str().map(Cow::from)
    }

    fn as_number(&self) -> Option<Digits<'a>> {
        self.as_digits().map(Digits)
    }

    fn as_boolean(&self) -> Option<bool> {
        self.as_bool()
    }

    fn is_null(&self) -> bool {
        Json::is_null(self)
    }

    fn json_type(&self) -> JsonType {
        match self {
            Json::Null => JsonType::Null,
            Json::Bool(_) => JsonType::Boolean,
            Json::Number(_) => JsonType::Number,
            Json::String(_) => JsonType::String,
            Json::Array(_) => JsonType::Array,
            Json::Object(_) => JsonType::Object,
        }
    }

    fn string_length_within(&self, min: u64, max: u64) -> Option<bool> {
        // A character is one to four bytes, which nearly always settles it without counting.
        let (text, allowed) = (self.as_str()?, |count: usize| (min..=max).contains(&(count as u64)));
        Some(allowed(text.len()) && allowed(text.len().div_ceil(4)) || allowed(text.chars().count()))
    }

    fn to_value(&self) -> Cow<'a, Value> {
        Cow::Owned(self.to_rounded_value())
    }

    /// The value that an error is about. No message shows what a list or an object holds.
    fn lazy_value(&self) -> LazyInstance<'a> {
        ERRORS_WANTED.set(ERRORS_WANTED.get().saturating_sub(1));
        LazyInstance::Ready(match self {
            Json::Array(_) => Cow::Owned(Value::Array(Vec::new())),
            Json::Object(_) => Cow::Owned(Value::Object(Default::default())),
            _ => self.to_value(),
        })
    }

    fn equals_value(&self, expected: &Value) -> bool {
        match (self, expected) {
            (Json::String(text), _) => expected == &**text,
            (Json::Array(_), Value::Array(_))
            | (Json::Object(_), Value::Object(_))
            | (Json::Null | Json::Bool(_) | Json::Number(_), _) => {
                jsonschema::json::cmp::equal(&self.to_value(), expected)
            }
            _ => false,
        }
    }

    fn identity(&self) -> Option<NodeIdentity> {
        Some(NodeIdentity::new(std::ptr::from_ref::<Json>(self).addr()))
    }
}

impl<'a> Object<'a, InPlace> for &'a Json<'a> {
    type Node = &'a Json<'a>;
    type MemberName = &'a str;
    type MembersIter =
        iter::Map<Wanted<slice::Iter<'a, Member<'a>>>, fn(&'a Member<'a>) -> (&'a str, &'a Json<'a>)>;

    fn len(&self) -> usize {
        Json::members(self).len()
    }

    fn get(&self, name: &String) -> Option<&'a Json<'a>> {
        Json::get(self, name)
    }

    fn members(&self) -> Self::MembersIter {
        Wanted(Json::members(self).iter()).map(|(name, value)| (name, value))
    }
}

impl<'a> Array<'a, InPlace> for &'a Json<'a> {
    type Node = &'a Json<'a>;
    type ElementsIter = Wanted<slice::Iter<'a, Json<'a>>>;

    fn len(&self) -> usize {
        self.as_items().len()
    }

    fn elements(&self) -> Self::ElementsIter {
        Wanted(self.as_items().iter())
    }
}

/// A number as it was written.
pub struct Digits<'a>(&'a str);

impl JsonNumber for Digits<'_> {
    fn as_u64(&self) -> Option<u64> {
        self.0.parse().ok()
    }

    fn as_i64(&self) -> Option<i64> {
        self.0.parse().ok()
    }

    fn as_f64(&self) -> Option<f64> {
        self.0.parse().ok().filter(|number: &f64| number.is_finite())
    }

    fn as_str(&self) -> Cow<'_, str> {
        self.0.into()
    }

    fn to_number(&self) -> Cow<'_, Number> {
        Cow::Owned(rounded(self.0))
    }

    fn is_integer(&self) -> bool {
        let is_written_whole = || {
            let fraction = self.0.split_once('.').map_or("", |(_, fraction)| fraction);
            !self.0.contains('e') && fraction.bytes().all(|digit| digit == b'0')
        };
        self.as_f64().map_or_else(is_written_whole, |number| number.fract() == 0.0)
    }
}
