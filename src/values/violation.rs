//! Broken field rules, in plain words.

use std::fmt;

use super::text::shorten;
use crate::limits::VIOLATIONS;

/// One field that breaks one rule.
#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    /// A JSON pointer to the field.
    pub pointer: String,
    /// Completes a sentence that starts with the field's name: "is required".
    pub rule: String,
    /// Whether the value, being there and not null, is of another JSON type.
    pub wrong_type: bool,
    /// Whether the field has no place there at all.
    pub is_stray: bool,
}

impl Violation {
    pub fn new(pointer: impl Into<String>, rule: impl Into<String>) -> Violation {
        Violation { pointer: pointer.into(), rule: rule.into(), wrong_type: false, is_stray: false }
    }

    /// The names and indexes that lead to the field.
    pub fn steps(&self) -> impl Iterator<Item = String> {
        self.pointer.split('/').skip(1).map(|step| step.replace("~1", "/").replace("~0", "~"))
    }

    /// The field as people write it: `addresses[0].city`.
    pub fn field(&self) -> String {
        let mut field = String::new();
        for name in self.steps().map(|step| shorten(&step)) {
            match name.parse::<usize>() {
                Ok(_) if !field.is_empty() => field += &format!("[{name}]"),
                _ if field.is_empty() => field = name,
                _ => field += &format!(".{name}"),
            }
        }
        field
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.pointer.as_str() {
            "" => write!(f, "the body {}", self.rule),
            _ => write!(f, "{} {}", self.field(), self.rule),
        }
    }
}

/// All the violations as one sentence.
pub fn summary(violations: &[Violation]) -> String {
    let mut parts: Vec<String> = violations.iter().take(VIOLATIONS).map(Violation::to_string).collect();
    if violations.len() > VIOLATIONS {
        parts.push("and more".to_owned());
    }
    parts.join("; ")
}

/// The pointer to the field `name` of the object at `pointer`.
pub fn child(pointer: &str, name: &str) -> String {
    format!("{pointer}/{}", name.replace('~', "~0").replace('/', "~1"))
}
