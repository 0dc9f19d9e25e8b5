//! The JSON that schemas judge and handlers read.

mod judged;
mod parse;

use std::borrow::Cow;
use std::ops::Index;

use serde::de::DeserializeOwned;
use serde::{Serialize, Serializer};
use serde_json::{Number, Value};

pub use self::judged::{Trees, looking_for};
pub use self::parse::{NUMBER, Name};
use super::json::Fields;

/// A read-only [`Value`] that costs half as much: an object is one plain list, and text is
/// borrowed from the request.
#[derive(Clone, Debug)]
pub enum Tree<'a> {
    Null,
    Bool(bool),
    Number(Number),
    Text(Cow<'a, str>),
    List(Vec<Tree<'a>>),
    /// In the order that they were sent. No two have the same name.
    Object(Vec<Member<'a>>),
}

pub type Member<'a> = (Cow<'a, str>, Tree<'a>);

impl<'a> Tree<'a> {
    pub fn is_null(&self) -> bool {
        matches!(self, Tree::Null)
    }

    pub fn is_object(&self) -> bool {
        matches!(self, Tree::Object(_))
    }

    /// This object, or `{}` when it is anything else.
    pub fn or_empty(&self) -> &Self {
        static EMPTY: Tree<'static> = Tree::Object(Vec::new());
        if self.is_object() { self } else { &EMPTY }
    }

    /// An object's members. Anything else has none.
    pub fn members(&self) -> &[Member<'a>] {
        if let Tree::Object(members) = self { members } else { &[] }
    }

    /// A member's value, even if that is null.
    pub fn get(&self, name: &str) -> Option<&Self> {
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

impl Fields for Tree<'_> {
    fn field(&self, name: &str) -> &Self {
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

    fn as_items(&self) -> &[Self] {
        if let Tree::List(items) = self { items } else { &[] }
    }
}

impl Index<&str> for Tree<'_> {
    type Output = Self;

    fn index(&self, name: &str) -> &Self {
        self.field(name)
    }
}

impl<'a> From<&'a Value> for Tree<'a> {
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Null => Tree::Null,
            Value::Bool(flag) => Tree::Bool(*flag),
            Value::Number(number) => Tree::Number(number.clone()),
            Value::String(text) => Tree::Text(text.into()),
            Value::Array(items) => Tree::List(items.iter().map(Tree::from).collect()),
            Value::Object(fields) => {
                Tree::Object(fields.iter().map(|(name, one)| (name.into(), one.into())).collect())
            }
        }
    }
}

impl From<Value> for Tree<'_> {
    fn from(value: Value) -> Self {
        match value {
            Value::Null => Tree::Null,
            Value::Bool(flag) => Tree::Bool(flag),
            Value::Number(number) => Tree::Number(number),
            Value::String(text) => Tree::Text(text.into()),
            Value::Array(items) => Tree::List(items.into_iter().map(Tree::from).collect()),
            Value::Object(fields) => {
                Tree::Object(fields.into_iter().map(|(name, one)| (name.into(), one.into())).collect())
            }
        }
    }
}

impl From<&Tree<'_>> for Value {
    fn from(tree: &Tree<'_>) -> Value {
        serde_json::to_value(tree).unwrap_or_default()
    }
}

impl Serialize for Tree<'_> {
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
            let read = serde_json::from_str::<Tree>(&text).and_then(|tree| serde_json::to_string(&tree));
            assert_eq!(read.map_err(|error| error.to_string()), expected.map_err(|error| error.to_string()));
        }
    }
}
