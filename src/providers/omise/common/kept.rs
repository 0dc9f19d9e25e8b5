//! Fields that the sandbox gives back as they came, and never acts on.

use serde::{Serialize, Serializer};

use crate::values::json::{self, Json, RawJson};

/// Flatten it into a record, and a snapshot has them as they were.
#[derive(Clone, Default)]
pub struct Kept(Option<RawJson>);

impl Kept {
    /// Those of `names` that have a value. Go sends what has not been set as `""`, or as an object of nothing else.
    pub fn of(fields: &Json, names: &[&str]) -> Kept {
        let members =
            fields.members().iter().filter(|(name, value)| names.contains(&&**name) && !is_blank(value));
        let members: Vec<_> = members.cloned().collect();
        Kept((!members.is_empty()).then(|| json::raw(&Json::Object(members))))
    }

    pub fn with(&self, name: &str, value: Json) -> Kept {
        Kept(Some(json::raw(&self.read().merged(Json::Object(vec![(name.into(), value)])))))
    }

    /// All of them, as JSON.
    pub fn text(&self) -> Option<&str> {
        self.0.as_ref().map(RawJson::get)
    }

    /// What is not there reads as null.
    pub fn read(&self) -> Json<'_> {
        self.0.as_ref().map(RawJson::parse).unwrap_or_default()
    }

    pub fn weight(&self) -> usize {
        self.text().map_or(0, str::len)
    }
}

fn is_blank(value: &Json) -> bool {
    match value {
        Json::Object(members) => members.iter().all(|(_, member)| is_blank(member)),
        _ => value.is_null() || value.as_str() == Some(""),
    }
}

impl Serialize for Kept {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.read().into_members())
    }
}
