//! `GET /forex/{currency}`: the fixed rate at which a charge in that currency is converted.

use serde::Serialize;

use crate::contract::{Call, Handled};
use crate::providers::omise::common::Currency;
use crate::providers::omise::errors::not_found;
use crate::providers::omise::store::OmiseStore;
use crate::values::json::{self, Json};

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct Forex {
    object: &'static str,
    rate: Json<'static>,
    location: String,
    livemode: bool,
    base: Currency,
    quote: Currency,
}

pub fn retrieve(_: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let base =
        Currency::named(call.param("currency")).ok_or_else(|| not_found("forex", call.param("currency")))?;
    let (location, livemode) = (format!("/forex/{}", base.code.to_lowercase()), call.mode.is_live());
    Ok(json::render_indented(&Forex {
        object: "forex",
        rate: base.rate(),
        location,
        livemode,
        base,
        quote: Currency::THB,
    }))
}
