//! The JSON that schemas judge and handlers read.

mod judged;

use std::ops::Index;

use compact_str::CompactString;
use jsonschema::json::{Array, Json, JsonText, Node, Object, SerdeJson};
use serde::de::DeserializeOwned;
use serde::{Serialize, Serializer};
use serde_json::{Number, Value};

use super::json::Fields;

/// A read-only [`Value`] that costs a third as much to parse: an object is one plain list, and
/// short text needs no allocation.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Tree {
    #[default]
    Null,
    Bool(bool),
    Number(Number),
    Text(CompactString),
    List(Vec<Tree>),
    /// In the order that they were sent. No two have the same name.
    Object(Vec<Member>),
}

pub type Member = (CompactString, Tree);

impl Tree {
    /// Of a repeated name, the last value counts.
    pub fn parse(text: &str) -> serde_json::Result<Tree> {
        match JsonText::parse(text.as_bytes()) {
            Ok(document) => Ok(Tree::copy::<JsonText>(&document.root())),
            // Only serde_json takes a number that is too large for a float.
            Err(_) => serde_json::from_str(text).map(|value: Value| Tree::from(&value)),
        }
    }

    fn copy<F: Json>(node: &F::Node<'_>) -> Tree {
        if let Some(text) = node.as_string() {
            Tree::Text(text.into())
        } else if let Some(object) = node.as_object() {
            let mut members = Vec::with_capacity(object.len());
            members.extend(object.members().map(|(name, one)| (name.as_ref().into(), Tree::copy::<F>(&one))));
            Tree::Object(members)
        } else if let Some(list) = node.as_array() {
            Tree::List(list.elements().map(|item| Tree::copy::<F>(&item)).collect())
        } else if let Some(flag) = node.as_boolean() {
            Tree::Bool(flag)
        } else {
            node.to_value().as_number().cloned().map_or(Tree::Null, Tree::Number)
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Tree::Null)
    }

    pub fn is_object(&self) -> bool {
        matches!(self, Tree::Object(_))
    }

    /// This object, or `{}` when it is anything else.
    pub fn or_empty(&self) -> &Tree {
        static EMPTY: Tree = Tree::Object(Vec::new());
        if self.is_object() { self } else { &EMPTY }
    }

    /// An object's members. Anything else has none.
    pub fn members(&self) -> &[Member] {
        if let Tree::Object(members) = self { members } else { &[] }
    }

    /// A member's value, even if that is null.
    pub fn get(&self, name: &str) -> Option<&Tree> {
        self.members().iter().find_map(|(key, value)| (key == name).then_some(value))
    }

    /// Reads this as a type of a provider's own.
    pub fn read<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        serde_json::from_value(self.into())
    }

    pub fn depth(&self) -> usize {
        match self {
            Tree::List(items) => 1 + items.iter().map(Tree::depth).max().unwrap_or(0),
            Tree::Object(members) => 1 + members.iter().map(|(_, value)| value.depth()).max().unwrap_or(0),
            _ => 0,
        }
    }
}

impl Fields for Tree {
    fn field(&self, name: &str) -> &Tree {
        self.get(name).unwrap_or(&Tree::Null)
    }

    fn as_text(&self) -> Option<&str> {
        if let Tree::Text(text) = self { Some(text) } else { None }
    }

    fn as_flag(&self) -> Option<bool> {
        if let Tree::Bool(flag) = self { Some(*flag) } else { None }
    }

    fn as_digits(&self) -> Option<&str> {
        if let Tree::Number(number) = self { Some(number.as_str()) } else { None }
    }

    fn as_items(&self) -> &[Tree] {
        if let Tree::List(items) = self { items } else { &[] }
    }
}

impl Index<&str> for Tree {
    type Output = Tree;

    fn index(&self, name: &str) -> &Tree {
        self.field(name)
    }
}

impl From<&Value> for Tree {
    fn from(value: &Value) -> Tree {
        Tree::copy::<SerdeJson>(&value)
    }
}

impl From<&Tree> for Value {
    fn from(tree: &Tree) -> Value {
        serde_json::to_value(tree).unwrap_or_default()
    }
}

impl Serialize for Tree {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Tree::Null => serializer.serialize_unit(),
            Tree::Bool(flag) => flag.serialize(serializer),
            Tree::Number(number) => number.serialize(serializer),
            Tree::Text(text) => text.serialize(serializer),
            Tree::List(items) => items.serialize(serializer),
            Tree::Object(members) => serializer.collect_map(members.iter().map(|(name, one)| (name, one))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_is_read_as_serde_json_reads_it() {
        let values = [
            "null",
            "true",
            "0",
            "-0",
            "1.50",
            "1E5",
            "1e999",
            "18446744073709551616",
            "-9223372036854775809",
            r#""""#,
            r#""é\u00e9\n""#,
            r#""\ud83d\ude00""#,
            r#""a text that is too long to be kept inline""#,
        ];
        fn any(dice: &mut fastrand::Rng, values: &[&str], depth: u8) -> String {
            let (kind, count) = (if depth == 0 { 0 } else { dice.u8(..3) }, dice.usize(..12));
            let mut some = |names: &[&str]| -> Vec<String> {
                (0..count)
                    .map(|_| names[dice.usize(..names.len())].to_owned() + &any(dice, values, depth - 1))
                    .collect()
            };
            match kind {
                1 => format!("[{}]", some(&["", " "]).join(",")),
                2 => format!("{{{}}}", some(&[r#""a":"#, r#""\u0061" : "#, r#""b":"#, r#""":"#]).join(",")),
                _ => values[dice.usize(..values.len())].to_owned(),
            }
        }
        let mut dice = fastrand::Rng::with_seed(5);
        for _ in 0..3_000 {
            let mut text = any(&mut dice, &values, 2);
            if dice.u8(..3) == 0 {
                text.remove(text.floor_char_boundary(dice.usize(..text.len())));
            }
            let expected = serde_json::from_str::<Value>(&text).map(|value| value.to_string());
            let read = Tree::parse(&text).and_then(|tree| serde_json::to_string(&tree));
            assert_eq!(read.map_err(|error| error.to_string()), expected.map_err(|error| error.to_string()));
        }
    }
}
