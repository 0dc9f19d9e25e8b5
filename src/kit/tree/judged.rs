//! Lets jsonschema judge a [`Tree`] in place.

use std::borrow::Cow;
use std::cell::Cell;
use std::{iter, slice};

use jsonschema::JsonType;
use jsonschema::json::{Array, Json, Node, NodeIdentity, Object};
use jsonschema_value::LazyInstance;
use serde_json::{Number, Value};

use super::{Member, Tree};
use crate::kit::json::Fields;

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

/// Stands for trees of any lifetime.
pub struct Trees;

impl Json for Trees {
    type Node<'a> = &'a Tree<'a>;
    type PreparedKey = String;
    type StringBuffer = ();

    const ACYCLIC: bool = true;

    fn prepare_key(key: &str) -> String {
        key.to_owned()
    }

    fn with_string_node<T>((): &mut (), text: &str, judge: impl for<'a> FnOnce(&'a Tree<'a>) -> T) -> T {
        judge(&Tree::Text(text.into()))
    }
}

impl<'a> Node<'a, Trees> for &'a Tree<'a> {
    type Object = &'a Tree<'a>;
    type Array = &'a Tree<'a>;
    type Number = &'a Number;

    fn as_object(&self) -> Option<&'a Tree<'a>> {
        self.is_object().then_some(self)
    }

    fn as_array(&self) -> Option<&'a Tree<'a>> {
        matches!(self, Tree::List(_)).then_some(self)
    }

    fn as_string(&self) -> Option<Cow<'a, str>> {
        self.as_text().map(Cow::from)
    }

    fn as_number(&self) -> Option<&'a Number> {
        if let Tree::Number(number) = self { Some(number) } else { None }
    }

    fn as_boolean(&self) -> Option<bool> {
        self.as_flag()
    }

    fn is_null(&self) -> bool {
        Tree::is_null(self)
    }

    fn json_type(&self) -> JsonType {
        match self {
            Tree::Null => JsonType::Null,
            Tree::Bool(_) => JsonType::Boolean,
            Tree::Number(_) => JsonType::Number,
            Tree::Text(_) => JsonType::String,
            Tree::List(_) => JsonType::Array,
            Tree::Object(_) => JsonType::Object,
        }
    }

    fn string_length_within(&self, min: u64, max: u64) -> Option<bool> {
        // A character is one to four bytes, which nearly always settles it without counting.
        let (text, allowed) = (self.as_text()?, |count: usize| (min..=max).contains(&(count as u64)));
        Some(allowed(text.len()) && allowed(text.len().div_ceil(4)) || allowed(text.chars().count()))
    }

    fn to_value(&self) -> Cow<'a, Value> {
        Cow::Owned(Value::from(*self))
    }

    /// The value that an error is about. No message shows what a list or an object holds.
    fn lazy_value(&self) -> LazyInstance<'a> {
        ERRORS_WANTED.set(ERRORS_WANTED.get().saturating_sub(1));
        LazyInstance::Ready(match self {
            Tree::List(_) => Cow::Owned(Value::Array(Vec::new())),
            Tree::Object(_) => Cow::Owned(Value::Object(Default::default())),
            _ => self.to_value(),
        })
    }

    fn equals_value(&self, expected: &Value) -> bool {
        match (self, expected) {
            (Tree::Text(text), _) => expected == &**text,
            (Tree::List(_), Value::Array(_))
            | (Tree::Object(_), Value::Object(_))
            | (Tree::Null | Tree::Bool(_) | Tree::Number(_), _) => {
                jsonschema::json::cmp::equal(&self.to_value(), expected)
            }
            _ => false,
        }
    }

    fn identity(&self) -> Option<NodeIdentity> {
        Some(NodeIdentity::new(std::ptr::from_ref::<Tree>(self).addr()))
    }
}

impl<'a> Object<'a, Trees> for &'a Tree<'a> {
    type Node = &'a Tree<'a>;
    type MemberName = &'a str;
    type MembersIter =
        iter::Map<Wanted<slice::Iter<'a, Member<'a>>>, fn(&'a Member<'a>) -> (&'a str, &'a Tree<'a>)>;

    fn len(&self) -> usize {
        Tree::members(self).len()
    }

    fn get(&self, name: &String) -> Option<&'a Tree<'a>> {
        Tree::get(self, name)
    }

    fn members(&self) -> Self::MembersIter {
        Wanted(Tree::members(self).iter()).map(|(name, value)| (name, value))
    }
}

impl<'a> Array<'a, Trees> for &'a Tree<'a> {
    type Node = &'a Tree<'a>;
    type ElementsIter = Wanted<slice::Iter<'a, Tree<'a>>>;

    fn len(&self) -> usize {
        self.as_items().len()
    }

    fn elements(&self) -> Self::ElementsIter {
        Wanted(self.as_items().iter())
    }
}
