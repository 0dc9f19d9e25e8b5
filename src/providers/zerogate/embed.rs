//! The embed bootstrap: a publishable key, and perhaps a session's client secret, for the widget's token.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use hyper::header::{ORIGIN, REFERER};
use serde::Serialize;
use serde_json::json;

use super::branding::Branding;
use super::errors::FORBIDDEN;
use super::store::GateStore;
use crate::contract::{Call, Exported, Handled, Mode, Saved};
use crate::values::hmac::hmac;
use crate::values::json::{self, Json};
use crate::values::text::shorten;
use crate::values::time::{HOUR, Time};

const LIFETIME: i64 = HOUR;

/// The fields are in 0Gate's key order. The name `branding` is ours.
#[derive(Serialize)]
struct Bootstrap<'a> {
    embed_token: String,
    expires_at: Time,
    partner_id: &'a str,
    mode: Mode,
    session_id: Option<&'a str>,
    amount: Option<&'a str>,
    currency: Option<&'a str>,
    target_token: Option<&'a str>,
    target_network: Option<&'a str>,
    return_url: Option<&'a str>,
    flow: Option<&'a str>,
    branding: &'a Branding,
}

/// `POST /v1/embed/bootstrap`
pub fn bootstrap(store: &mut GateStore, call: &mut Call<'_>) -> Handled {
    check_origin(store, call)?;
    let partner_id = store.own_partner_id(call);
    let session =
        call.input().text("clientSecret").map(|secret| store.sessions.unlock(secret)).transpose()?;
    let (session_id, expires_at) = (session.map(|one| &*one.id), call.now.whole_seconds().plus(LIFETIME));
    let claims = json!({
        "partner_id": partner_id,
        "mode": call.mode,
        "session_id": session_id,
        "iat": call.now.unix_seconds(),
        "exp": expires_at.unix_seconds(),
    });
    let parts =
        [json!({"alg": "HS256", "typ": "JWT"}), claims].map(|part| URL_SAFE_NO_PAD.encode(part.to_string()));
    // Only 0Gate checks these tokens, so any key will do.
    let signature = URL_SAFE_NO_PAD.encode(hmac(partner_id.as_bytes(), &parts.join(".")));
    Ok(json::render(&Bootstrap {
        embed_token: format!("{}.{signature}", parts.join(".")),
        expires_at,
        partner_id: &partner_id,
        mode: call.mode,
        session_id,
        amount: session.map(|one| &*one.amount),
        currency: session.map(|one| &*one.currency),
        target_token: session.and_then(|one| one.target_token.as_deref()),
        target_network: session.and_then(|one| one.target_network.as_deref()),
        return_url: session.map(|one| &*one.return_url),
        flow: session.and_then(|one| one.flow.as_deref()),
        branding: &store.branding,
    }))
}

/// Any origin will do, and so will none, until the account lists some.
fn check_origin(store: &GateStore, call: &Call<'_>) -> Handled<()> {
    let of_referer =
        || call.header(&REFERER).map(|url| url.splitn(4, '/').take(3).collect::<Vec<_>>().join("/"));
    let is_listed = |origin: &str| store.allowed_origins.iter().any(|one| one.eq_ignore_ascii_case(origin));
    match call.header(&ORIGIN).map(str::to_owned).or_else(of_referer) {
        _ if store.allowed_origins.is_empty() => Ok(()),
        Some(origin) if is_listed(&origin) => Ok(()),
        Some(origin) => Err(FORBIDDEN.saying(format!("The origin {} is not allowed", shorten(&origin)))),
        None => {
            Err(FORBIDDEN.saying("The request has no Origin or Referer, and this account lists its origins"))
        }
    }
}

/// What a partner sets in 0Gate's dashboard.
pub fn load_settings(store: &mut GateStore, call: &mut Call<'_>) -> Handled<()> {
    if let Some(origins) = call.input().get("allowed_origins") {
        store.allowed_origins = origins.as_items().iter().filter_map(Json::as_str).map(Box::from).collect();
    }
    Ok(())
}

pub fn export_settings(store: &GateStore) -> Exported<'_> {
    let saved =
        Saved { record: json!({"allowed_origins": store.allowed_origins}), sandbox: store.mode.note() };
    Box::new((!store.allowed_origins.is_empty()).then(|| json::raw(&saved)).into_iter())
}
