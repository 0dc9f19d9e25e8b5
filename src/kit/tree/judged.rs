//! Lets jsonschema judge a [`Tree`] in place.

use std::borrow::Cow;
use std::{iter, slice};

use jsonschema::JsonType;
use jsonschema::json::{Array, Json, Node, NodeIdentity, Object};
use serde_json::{Number, Value};

use super::{Member, Tree};
use crate::kit::json::Fields;

impl Json for Tree {
    type Node<'a> = &'a Tree;
    type PreparedKey = String;
    type StringBuffer = ();

    const ACYCLIC: bool = true;

    fn prepare_key(key: &str) -> String {
        key.to_owned()
    }

    fn with_string_node<T>((): &mut (), text: &str, judge: impl FnOnce(&Tree) -> T) -> T {
        judge(&Tree::Text(text.into()))
    }
}

impl<'a> Node<'a, Tree> for &'a Tree {
    type Object = &'a Tree;
    type Array = &'a Tree;
    type Number = &'a Number;

    fn as_object(&self) -> Option<&'a Tree> {
        self.is_object().then_some(self)
    }

    fn as_array(&self) -> Option<&'a Tree> {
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

    fn to_value(&self) -> Cow<'a, Value> {
        Cow::Owned(Value::from(*self))
    }

    fn identity(&self) -> Option<NodeIdentity> {
        Some(NodeIdentity::new(std::ptr::from_ref::<Tree>(self).addr()))
    }
}

impl<'a> Object<'a, Tree> for &'a Tree {
    type Node = &'a Tree;
    type MemberName = &'a str;
    type MembersIter = iter::Map<slice::Iter<'a, Member>, fn(&Member) -> (&str, &Tree)>;

    fn len(&self) -> usize {
        Tree::members(self).len()
    }

    fn get(&self, name: &String) -> Option<&'a Tree> {
        Tree::get(self, name)
    }

    fn members(&self) -> Self::MembersIter {
        Tree::members(self).iter().map(|(name, value)| (name, value))
    }
}

impl<'a> Array<'a, Tree> for &'a Tree {
    type Node = &'a Tree;
    type ElementsIter = slice::Iter<'a, Tree>;

    fn len(&self) -> usize {
        self.as_items().len()
    }

    fn elements(&self) -> slice::Iter<'a, Tree> {
        self.as_items().iter()
    }
}
