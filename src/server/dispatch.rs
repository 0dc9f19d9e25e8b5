//! Sends each request to the control API or to a provider.

use std::pin::pin;
use std::sync::Arc;

use bytes::Bytes;
use hyper::header::ACCEPT;
use hyper::http::request::Parts;
use hyper::{Method, Response};

use super::incoming::Incoming;
use super::outgoing::Outgoing;
use super::site::Site;
use super::{App, proxy};
use crate::contract::{Providers, Reason};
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
    let site = app.site();
    let (path, providers) = (tidy_path(request.uri.path()), site.engine().providers());
    let host =
        headers::host(request).and_then(|host| providers.at_host(host)).or(caller.peer.tunnel.as_ref());
    let has_key = || providers.issuer(&request.headers).is_some();
    // An SDK that was given the console's address is a provider's client all the same.
    let control_path =
        control::own_path(&path).filter(|own| host.is_none() && (!has_key() || site.control.serves(own)));
    let needs_tls = app.certificates.is_required
        && !caller.peer.secure
        && host.is_none()
        && !matches!(control_path, Some("/health" | "/ca.pem"));

    let early = match control_path {
        _ if let Some(refusal) = proxy::refuse_foreign(app, request) => Some(refusal),
        _ if needs_tls && (control_path.is_some() || providers.suggested_by(&request.headers).is_none()) => {
            Some(ControlError::new(400, "https_required", USE_HTTPS).response())
        }
        Some(path) => {
            return Some(Box::pin(control(&site, request, path, incoming)).await.map(Outgoing::whole));
        }
        None => site
            .cors
            .preflight(request, site.engine())
            .or_else(|| browser_at_root(request, &path, providers).filter(|_| host.is_none())),
    };
    if let Some(response) = early {
        incoming.discard(&request.headers);
        return Some(response.map(Outgoing::whole));
    }

    let route = match host {
        Some(provider) => Route::at_host(request, &path, provider),
        None => Route::find(request, &path, providers, site.root.as_ref()),
    };
    // A browser that followed a link to a provider's host would reach the real one.
    let own_url = Some(&app.url).filter(|_| host.is_some() && site.control.guard.loopback_only);
    let link_base = site.engine().config().public_url.as_ref().or(own_url).map(String::as_str);
    let caller = Caller { link_base, ..caller };
    let body = pin!(async {
        if needs_tls {
            incoming.discard(&request.headers);
            return Err(BodyError::with_status(400, USE_HTTPS));
        }
        incoming.read(&request.headers, route.body_limit()).await
    });
    let mut response = match site.engine().serve(&route, request, caller, body).await {
        Ok(response) => response.map(Outgoing::whole),
        Err(Cut::Truncate(response)) => Outgoing::truncate(*response, request.version),
        Err(Cut::Reset) => return None,
    };
    site.cors.allow(request, response.headers_mut());
    Some(response)
}

/// A person who opens the sandbox's address is shown the way, and leaves nothing in the journal.
fn browser_at_root(request: &Parts, path: &str, providers: &Providers) -> Option<Response<Bytes>> {
    let wants_page =
        || headers::text(&request.headers, &ACCEPT).is_some_and(|accept| accept.contains("text/html"));
    (request.method == Method::GET && (path == "/" && wants_page() || path == "/favicon.ico"))
        .then(|| control::signpost(providers))
}

async fn control(site: &Site, request: &Parts, path: &str, incoming: Incoming<'_>) -> Response<Blocks> {
    let matched = match site.control.route(request, path) {
        Routing::Routed(matched) => matched,
        Routing::Answered(response) => {
            _ = incoming.read(&request.headers, BODY_BYTES).await;
            return response.map(Blocks::from);
        }
    };
    let refuse = |status, code, why: &str| ControlError::new(status, code, why).response().map(Blocks::from);
    let body = match incoming.read(&request.headers, site.control.body_limit(&matched)).await {
        Ok(body) => body,
        Err(BodyError { reason: Reason::Sandbox(status), why }) => {
            return refuse(status, "unreadable_body", &why);
        }
        Err(BodyError { why, .. }) => return refuse(400, "unreadable_body", &why),
    };
    site.control.answer(matched, body).await
}
