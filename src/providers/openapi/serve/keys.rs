//! Credentials, in whichever schemes the document declares. Any text is a key, and names its account.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hyper::HeaderMap;
use hyper::header::{AUTHORIZATION, COOKIE};
use hyper::http::request::Parts;
use serde_json::json;

use super::request::{Request, Service};
use crate::contract::{Call, Handled, KeyPrefix, Keys, Reason, Scheme};
use crate::providers::openapi::infer::Model;
use crate::providers::openapi::load::{Credential, Endpoint};
use crate::providers::openapi::names::squash;
use crate::providers::openapi::shape::Format;
use crate::values::headers::{self, authorization, basic_user};
use crate::values::json::Json;
use crate::values::text::either;

const TOKEN_SECONDS: u32 = 3_600;

pub fn keys(model: &Model) -> Keys {
    let (credentials, scheme) = (by_priority(model), scheme(model));
    let missing =
        match either(credentials.iter().map(Credential::in_words).collect::<indexmap::IndexSet<_>>()) {
            none if none.is_empty() => "the key is missing".to_owned(),
            wanted => format!("the key is missing: send it as {wanted}"),
        };
    // These two also carry what comes in a query, a client's id, and the key for a document that declares none.
    let usual = [Credential::Header("Authorization".to_owned()), Credential::Header("X-Api-Key".to_owned())];
    let is_first_of_its_way = |one: &Credential| {
        let mut ways = model.api.endpoints.iter().flat_map(|endpoint| &endpoint.ways_in);
        ways.any(|way| credentials.iter().find(|first| way.contains(first)) == Some(one))
    };
    // A secret that only ever accompanies another credential must not become an account's name.
    let credentials: Vec<Credential> =
        credentials.iter().filter(|one| is_first_of_its_way(one)).cloned().chain(usual).collect();
    Keys {
        scheme,
        prefixes: vec![KeyPrefix::test("sk_test_"), KeyPrefix::live("sk_live_")],
        read: Box::new(move |headers, _| {
            credentials.iter().find_map(|one| key_in(headers, one)).ok_or_else(|| missing.clone())
        }),
        example: Box::new(|account, _| format!("sk_test_{account}")),
    }
}

/// Of several credentials in one request, the first here names the account. A secret is often the same for all.
fn by_priority(model: &Model) -> Vec<Credential> {
    let mut credentials: Vec<Credential> = model.api.security.schemes.values().cloned().collect();
    credentials.sort_by_key(|credential| match credential {
        Credential::Bearer => 0,
        Credential::Basic => 1,
        Credential::Header(name)
            if ["secret", "password", "sig", "version"].iter().any(|word| squash(name).contains(word)) =>
        {
            3
        }
        Credential::Header(_) => 2,
        Credential::Query(_) | Credential::Cookie(_) => 4,
    });
    credentials
}

/// The credential that examples use.
pub fn main_credential(model: &Model) -> Credential {
    let first = by_priority(model)
        .into_iter()
        .find(|one| !matches!(one, Credential::Query(_) | Credential::Cookie(_)));
    first.unwrap_or(Credential::Bearer)
}

fn scheme(model: &Model) -> Scheme {
    match main_credential(model) {
        Credential::Basic => Scheme::Basic,
        Credential::Header(name) if !name.eq_ignore_ascii_case("authorization") => Scheme::Header(name),
        _ => Scheme::Bearer,
    }
}

/// The headers and parameters that hold credentials, and the fields that are declared to be passwords.
pub fn names(model: &Model) -> Vec<String> {
    let name = |credential: &Credential| match credential {
        Credential::Header(name) | Credential::Query(name) => Some(name.clone()),
        _ => None,
    };
    let shapes = model.shapes();
    let fields = model.api.endpoints.iter().flat_map(|endpoint| shapes.fields(endpoint.body.shape()));
    let passwords = fields
        .filter(|(_, field)| shapes[field.shape].format == Format::Password)
        .map(|(name, _)| name.to_owned());
    let names: indexmap::IndexSet<String> =
        model.api.security.schemes.values().filter_map(name).chain(passwords).collect();
    names.into_iter().collect()
}

/// The field of the query or the body that may hold an operation's key.
pub fn field(endpoint: &Endpoint) -> Option<String> {
    let in_query = |credential: &Credential| {
        if let Credential::Query(name) = credential { Some(name.clone()) } else { None }
    };
    endpoint
        .gives_tokens
        .then(|| "client_id".to_owned())
        .or_else(|| endpoint.ways_in.iter().flatten().find_map(in_query))
}

fn key_in<'h>(headers: &'h HeaderMap, credential: &Credential) -> Option<Cow<'h, str>> {
    let key: Cow<str> = match credential {
        Credential::Bearer => authorization(headers, "Bearer").ok()?.trim().into(),
        Credential::Basic => basic_key(headers)?.into(),
        Credential::Header(name) if name.eq_ignore_ascii_case("authorization") => match basic_key(headers) {
            Some(key) => key.into(),
            None => headers::text(headers, &AUTHORIZATION)?
                .rsplit([' ', '='])
                .find(|part| !part.is_empty())?
                .trim_matches('"')
                .into(),
        },
        Credential::Header(name) => headers::lossy_text(headers.get(name)?),
        Credential::Cookie(name) => {
            let mut cookies =
                headers::text(headers, &COOKIE)?.split(';').filter_map(|cookie| cookie.split_once('='));
            cookies.find(|(its, _)| its.trim() == name)?.1.into()
        }
        Credential::Query(_) => return None,
    };
    Some(key).filter(|key| !key.is_empty() && !key.eq_ignore_ascii_case("bearer"))
}

/// The user name, or the password where there is none.
fn basic_key(headers: &HeaderMap) -> Option<String> {
    let password = || {
        String::from_utf8(
            STANDARD.decode(authorization(headers, "Basic").ok()?.trim()).ok()?.get(1..)?.to_vec(),
        )
        .ok()
    };
    Some(basic_user(headers).ok()?).filter(|user| !user.is_empty()).or_else(password)
}

fn is_sent(credential: &Credential, head: &Parts) -> bool {
    match credential {
        Credential::Query(name) => form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes())
            .any(|(its, _)| its == **name),
        _ => key_in(&head.headers, credential).is_some(),
    }
}

impl Service {
    /// Any credential has named the account. This asks for all of those that the operation declares.
    pub fn check_credentials(&self, index: usize, call: &Call<'_>) -> Handled<()> {
        let endpoint = &self.model.api.endpoints[index];
        let Some(http) = call.arguments.http.filter(|_| !endpoint.gives_tokens) else { return Ok(()) };
        if endpoint.ways_in.iter().any(|way| way.iter().all(|credential| is_sent(credential, http.head))) {
            return Ok(());
        }
        let all_of =
            |way: &Vec<Credential>| way.iter().map(Credential::in_words).collect::<Vec<_>>().join(" and ");
        Err(self.wording.refuse(
            Reason::BadKey,
            format!("this operation takes {}", either(endpoint.ways_in.iter().map(all_of))),
        ))
    }
}

/// The token is a key for the client's own account, so it needs no state and never expires.
pub fn token(request: &Request<'_>, account: &str) -> Handled {
    let token = format!("sk_{}_{account}", request.mode.name());
    let scope = request.sent.value("scope").and_then(Json::as_str);
    let mut given: Json =
        json!({"access_token": token, "token_type": "Bearer", "expires_in": TOKEN_SECONDS}).into();
    scope.into_iter().for_each(|scope| given.set("scope", scope.into()));
    let shown = request.maker(account).show(&given, request.endpoint.success.shape).map(Json::into_owned);
    Ok(request.render(|| {
        shown.filter(|shown| shown.get("access_token").is_some()).unwrap_or(given.clone().into_owned())
    }))
}
