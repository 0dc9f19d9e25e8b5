//! Builds a [`Tree`] from what serde_json reads.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::{Member, Tree};
use crate::kit::Table;

/// serde_json hands over any number but a 64-bit integer as an object with this one name.
pub const NUMBER: &str = "$serde_json::private::Number";

impl<'a> Deserialize<'a> for Tree<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Tree<'a>, D::Error> {
        deserializer.deserialize_any(Builder)
    }
}

struct Builder;

impl<'a> Visitor<'a> for Builder {
    type Value = Tree<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Tree<'a>, E> {
        Ok(Tree::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Tree<'a>, E> {
        Ok(Tree::Bool(flag))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Tree<'a>, E> {
        Ok(Tree::Number(number.into()))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Tree<'a>, E> {
        Ok(Tree::Number(number.into()))
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<Tree<'a>, E> {
        Ok(Tree::Text(text.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Tree<'a>, E> {
        Ok(Tree::Text(text.to_owned().into()))
    }

    fn visit_seq<S: SeqAccess<'a>>(self, mut list: S) -> Result<Tree<'a>, S::Error> {
        std::iter::from_fn(|| list.next_element().transpose()).collect::<Result<_, _>>().map(Tree::List)
    }

    fn visit_map<M: MapAccess<'a>>(self, mut object: M) -> Result<Tree<'a>, M::Error> {
        let mut members = Vec::new();
        while let Some(Name(name)) = object.next_key()? {
            if let Cow::Borrowed(NUMBER) = name {
                return object.next_value::<String>()?.parse().map(Tree::Number).map_err(M::Error::custom);
            }
            members.push((name, object.next_value()?));
        }
        Ok(Tree::Object(without_repeats(members)))
    }
}

/// A member's name, borrowed unless it has an escape.
#[derive(serde::Deserialize)]
#[serde(transparent)]
pub struct Name<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// A repeated name keeps its first place and its last value.
fn without_repeats(members: Vec<Member<'_>>) -> Vec<Member<'_>> {
    let is_repeat = |at: usize| members[..at].iter().any(|(name, _)| *name == members[at].0);
    if members.len() <= 16 && !(1..members.len()).any(is_repeat) {
        return members;
    }
    members.into_iter().collect::<Table<_, _>>().into_iter().collect()
}
