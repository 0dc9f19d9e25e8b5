//! Lets jsonschema judge a [`Tree`] in place.

use std::borrow::Cow;
use std::{iter, slice};

use jsonschema::JsonType;
use jsonschema::json::{Array, Json, Node, NodeIdentity, Object};
use serde_json::{Number, Value};

use super::{Member, Tree};
use crate::kit::json::Fields;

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

    fn identity(&self) -> Option<NodeIdentity> {
        Some(NodeIdentity::new(std::ptr::from_ref::<Tree>(self).addr()))
    }
}

impl<'a> Object<'a, Trees> for &'a Tree<'a> {
    type Node = &'a Tree<'a>;
    type MemberName = &'a str;
    type MembersIter = iter::Map<slice::Iter<'a, Member<'a>>, fn(&'a Member<'a>) -> (&'a str, &'a Tree<'a>)>;

    fn len(&self) -> usize {
        Tree::members(self).len()
    }

    fn get(&self, name: &String) -> Option<&'a Tree<'a>> {
        Tree::get(self, name)
    }

    fn members(&self) -> Self::MembersIter {
        Tree::members(self).iter().map(|(name, value)| (name, value))
    }
}

impl<'a> Array<'a, Trees> for &'a Tree<'a> {
    type Node = &'a Tree<'a>;
    type ElementsIter = slice::Iter<'a, Tree<'a>>;

    fn len(&self) -> usize {
        self.as_items().len()
    }

    fn elements(&self) -> slice::Iter<'a, Tree<'a>> {
        self.as_items().iter()
    }
}
