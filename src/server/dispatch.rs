//! Sends each request to the control API or to a provider.

use std::pin::pin;
use std::sync::Arc;

use bytes::Bytes;
use hyper::header::ACCEPT;
use hyper::http::request::Parts;
use hyper::{Method, Response};

use super::App;
use super::incoming::Incoming;
use super::outgoing::Outgoing;
use crate::contract::Reason;
use crate::control::{self, ControlError, Routing};
use crate::limits::BODY_BYTES;
use crate::sandbox::pipeline::{BodyError, Caller, Cut, Route};
use crate::values::blocks::Blocks;
use crate::values::headers;
use crate::values::path::tidy_path;

const USE_HTTPS: &str = "this sandbox was started with --tls: use https://";

/// The response, or `None` when the connection is to be reset.
pub async fn respond(
    app: &Arc<App>,
    request: &Parts,
    incoming: Incoming<'_>,
    caller: Caller<'_>,
) -> Option<Response<Outgoing>> {
    let (path, providers) = (tidy_path(request.uri.path()), app.control.engine.providers());
    let has_key = || providers.issuer(&request.headers).is_some();
    // An SDK that was given the console's address is a provider's client all the same.
    let control_path = control::own_path(&path).filter(|own| !has_key() || app.control.serves(own));
    let needs_tls =
        app.tls.is_some() && !caller.peer.secure && !matches!(control_path, Some("/health" | "/ca.pem"));

    let early = match control_path {
        _ if needs_tls && (control_path.is_some() || providers.suggested_by(&request.headers).is_none()) => {
            Some(ControlError::new(400, "https_required", USE_HTTPS).response())
        }
        Some(path) => {
            return Some(Box::pin(control(app, request, path, incoming)).await.map(Outgoing::whole));
        }
        None => app.cors.preflight(request, &app.control.engine).or_else(|| browser_at_root(request, &path)),
    };
    if let Some(response) = early {
        incoming.discard(&request.headers);
        return Some(response.map(Outgoing::whole));
    }

    let route = Route::find(request, &path, providers, app.root.as_ref());
    let body = pin!(async {
        if needs_tls {
            incoming.discard(&request.headers);
            return Err(BodyError::with_status(400, USE_HTTPS));
        }
        incoming.read(&request.headers, route.body_limit()).await
    });
    let mut response = match app.control.engine.serve(&route, request, caller, body).await {
        Ok(response) => response.map(Outgoing::whole),
        Err(Cut::Truncate(response)) => Outgoing::truncate(*response, request.version),
        Err(Cut::Reset) => return None,
    };
    app.cors.allow(request, response.headers_mut());
    Some(response)
}

/// A person who opens the sandbox's address is shown the way, and leaves nothing in the journal.
fn browser_at_root(request: &Parts, path: &str) -> Option<Response<Bytes>> {
    let wants_page =
        || headers::text(&request.headers, &ACCEPT).is_some_and(|accept| accept.contains("text/html"));
    (request.method == Method::GET && (path == "/" && wants_page() || path == "/favicon.ico"))
        .then(control::signpost)
}

async fn control(app: &Arc<App>, request: &Parts, path: &str, incoming: Incoming<'_>) -> Response<Blocks> {
    let matched = match app.control.route(request, path) {
        Routing::Routed(matched) => matched,
        Routing::Answered(response) => {
            _ = incoming.read(&request.headers, BODY_BYTES).await;
            return response.map(Blocks::from);
        }
    };
    let refuse = |status, code, why: &str| ControlError::new(status, code, why).response().map(Blocks::from);
    let body = match incoming.read(&request.headers, app.control.body_limit(&matched)).await {
        Ok(body) => body,
        Err(BodyError { reason: Reason::Sandbox(status), why }) => {
            return refuse(status, "unreadable_body", &why);
        }
        Err(BodyError { why, .. }) => return refuse(400, "unreadable_body", &why),
    };
    app.control.answer(matched, body).await
}
