//! Query strings and form bodies, with Rails-style brackets: `card[name]=x`, `tags[]=a`.

use std::collections::HashSet;

use serde_json::{Map, Value};

use super::json::Json;
use super::text::shorten;
use crate::limits::{FORM_STEPS, REQUEST_DEPTH};

/// Decodes pairs whose names are taken literally. The last of a repeated name wins.
pub fn flat(text: &[u8]) -> Json<'_> {
    Json::object(form_urlencoded::parse(text).map(|(name, value)| (name, Json::String(value))).collect())
}

/// Decodes pairs and nests them by their brackets. Every leaf is a string, and the last of a repeated name wins.
pub fn nested(text: &[u8]) -> Result<Json<'static>, String> {
    nest(text, |_| false)
}

/// The same, but a repeated name gives a list, as if it ended in `[]`.
pub fn with_repeats(text: &[u8]) -> Result<Json<'static>, String> {
    let mut seen = HashSet::new();
    let names = form_urlencoded::parse(text).take(FORM_STEPS).map(|(name, _)| name);
    let repeated: HashSet<_> = names.filter_map(|name| seen.replace(name)).collect();
    nest(text, |name| repeated.contains(name) && !name.contains("[]"))
}

fn nest(text: &[u8], is_list: impl Fn(&str) -> bool) -> Result<Json<'static>, String> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    if percent_encoding::percent_decode(text).decode_utf8().is_err() {
        return Err("the parameters are not UTF-8 text".to_owned());
    }
    // A form may have a great many names, so it is built in a type that finds them by hash.
    let (mut root, mut steps) = (Map::new(), 0);
    for (name, value) in form_urlencoded::parse(text) {
        let (first, mut rest) = split_name(&name);
        rest.extend(is_list(&name).then_some(""));
        if rest.len() >= REQUEST_DEPTH {
            return Err(format!("{} is nested deeper than {REQUEST_DEPTH} levels", shorten(first)));
        }
        steps += 1 + rest.len();
        if steps > FORM_STEPS {
            return Err(format!("the form has more than the limit of {FORM_STEPS} fields and brackets"));
        }
        let slot = root.entry(first).or_insert(Value::Null);
        place(slot, &rest, value.into()).ok_or_else(|| {
            format!(
                "{} does not fit the shape that an earlier parameter gave {}",
                shorten(&name),
                shorten(first)
            )
        })?;
    }
    Ok(Value::Object(root).into())
}

/// `a[b][]` is `a`, then `b` and an empty step. A name with stray brackets is taken literally.
fn split_name(name: &str) -> (&str, Vec<&str>) {
    match name.strip_suffix(']').and_then(|open| open.split_once('[')) {
        Some((first, rest)) if !first.is_empty() => (first, rest.split("][").collect()),
        _ => (name, Vec::new()),
    }
}

/// Puts `leaf` at `path` under `slot`, unless something of another shape is in the way.
fn place(slot: &mut Value, path: &[&str], leaf: Value) -> Option<()> {
    let Some((step, rest)) = path.split_first() else {
        return (slot.is_null() || slot.is_string()).then(|| *slot = leaf);
    };
    if slot.is_null() {
        *slot = if step.is_empty() { Value::Array(Vec::new()) } else { Value::Object(Map::new()) };
    }
    if !step.is_empty() {
        return place(slot.as_object_mut()?.entry(*step).or_insert(Value::Null), rest, leaf);
    }
    // As in Rails, `a[][x]=1&a[][y]=2` fills one object until a name repeats.
    let items = slot.as_array_mut()?;
    let continues = |last: &Value| last.is_object() && !rest.is_empty() && !is_filled(last, rest);
    if !items.last().is_some_and(continues) {
        items.push(Value::Null);
    }
    place(items.last_mut()?, rest, leaf)
}

fn is_filled(value: &Value, path: &[&str]) -> bool {
    path.iter().try_fold(value, |value, step| value.get(step)).is_some()
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use serde_json::json;

    use super::*;

    #[test]
    fn brackets_nest() {
        let form = b"a=1+2&m%5Bk%5D[j]=%C3%A9&t[]=x&t[]=y&r[][a]=1&r[][b]=2&r[][a]=3&odd[=z&a=last";
        let expected = json!({
            "a": "last", "m": {"k": {"j": "é"}}, "t": ["x", "y"],
            "r": [{"a": "1", "b": "2"}, {"a": "3"}], "odd[": "z",
        });
        assert_eq!(nested(form).unwrap().to_rounded_value(), expected);
    }

    #[test]
    fn a_name_with_two_shapes_is_refused() {
        for form in ["a=1&a[b]=2", "a[b]=1&a=2", "a[]=1&a[b]=2"] {
            assert!(nested(form.as_bytes()).unwrap_err().contains("does not fit"), "{form}");
        }
    }

    fn text(dice: &mut Rng) -> String {
        let letters = ['a', 'b', ' ', '&', '=', '%', '+', 'é', '😀'];
        (0..dice.usize(1..5)).map(|_| dice.choice(letters).unwrap()).collect()
    }

    fn tree(dice: &mut Rng, depth: u8) -> Value {
        match dice.u8(..3) {
            0 if depth > 0 => (0..dice.usize(1..4)).map(|_| (text(dice), tree(dice, depth - 1))).collect(),
            1 => (0..dice.usize(1..4)).map(|_| text(dice)).collect(),
            _ => text(dice).into(),
        }
    }

    fn encode(name: &str, value: &Value, form: &mut form_urlencoded::Serializer<String>) {
        match value {
            Value::Object(fields) => {
                fields.iter().for_each(|(key, v)| encode(&format!("{name}[{key}]"), v, form))
            }
            Value::Array(items) => items.iter().for_each(|item| encode(&format!("{name}[]"), item, form)),
            leaf => _ = form.append_pair(name, leaf.as_str().unwrap()),
        }
    }

    #[test]
    fn any_tree_survives_encoding() {
        let mut dice = Rng::with_seed(2);
        for _ in 0..2_000 {
            let value = tree(&mut dice, 4);
            let mut form = form_urlencoded::Serializer::new(String::new());
            encode("root", &value, &mut form);
            assert_eq!(nested(form.finish().as_bytes()).unwrap()["root"].to_rounded_value(), value);
        }
    }

    #[test]
    fn any_bytes_give_a_shallow_tree_or_a_reason() {
        let mut dice = Rng::with_seed(3);
        for _ in 0..20_000 {
            let form: Vec<u8> =
                (0..dice.usize(..40)).map(|_| *dice.choice(b"ab[][]=&%5BD\xff").unwrap()).collect();
            match nested(&form) {
                Ok(tree) => assert!(tree.depth() <= REQUEST_DEPTH),
                Err(reason) => assert!(!reason.is_empty()),
            }
        }
    }
}
