//! A partner's branding: five values for each mode, all null until they are set.

use serde::Serialize;

use super::store::GateStore;
use crate::contract::{Call, Exported, Handled, Saved};
use crate::records::text_weight;
use crate::values::json;

/// The fields are in 0Gate's key order.
#[derive(Clone, Default, PartialEq, Serialize)]
pub struct Branding {
    logo_url: Option<Box<str>>,
    primary_color: Option<Box<str>>,
    secondary_color: Option<Box<str>>,
    accent_color: Option<Box<str>>,
    brand_name: Option<Box<str>>,
}

/// `GET /v1/branding`
pub fn retrieve(store: &mut GateStore, _: &mut Call<'_>) -> Handled {
    Ok(json::render(&store.branding))
}

/// `PATCH /v1/branding`. A key that is left out keeps its value, and null clears it.
pub fn update(store: &mut GateStore, call: &mut Call<'_>) -> Handled {
    load(store, call)?;
    retrieve(store, call)
}

pub fn load(store: &mut GateStore, call: &mut Call<'_>) -> Handled<()> {
    let Branding { logo_url, primary_color, secondary_color, accent_color, brand_name } = &mut store.branding;
    for (name, field) in [
        ("logo_url", logo_url),
        ("primary_color", primary_color),
        ("secondary_color", secondary_color),
        ("accent_color", accent_color),
        ("brand_name", brand_name),
    ] {
        if let Some(value) = call.input().get(name) {
            *field = value.as_str().map(Box::from);
        }
    }
    Ok(())
}

pub fn export(store: &GateStore) -> Exported<'_> {
    let saved = Saved { record: &store.branding, sandbox: store.mode.note() };
    Box::new((store.branding != Branding::default()).then(|| json::raw(&saved)).into_iter())
}

impl Branding {
    pub fn weight(&self) -> usize {
        text_weight([self.logo_url.as_deref(), self.brand_name.as_deref()])
    }
}
