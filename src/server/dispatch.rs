//! Sends each request to the control API or to a provider.

use std::pin::pin;
use std::sync::Arc;

use bytes::Bytes;
use hyper::body::Incoming;
use hyper::header::ACCEPT;
use hyper::http::request::Parts;
use hyper::{Method, Request, Response};

use super::body::{self, Outgoing};
use super::{App, cors};
use crate::control::{self, Admission, Error};
use crate::kit::headers;
use crate::kit::limits::BODY_BYTES;
use crate::kit::operation::tidy_path;
use crate::kit::refusal::Failure;
use crate::sandbox::pipeline::{Peer, Reply, Route};

/// The response, or `None` when the connection is to be reset.
pub async fn respond(app: &Arc<App>, request: Request<Incoming>, peer: Peer) -> Option<Response<Outgoing>> {
    let (request, incoming) = request.into_parts();
    let path = tidy_path(request.uri.path());
    let control_path =
        path.strip_prefix(control::PREFIX).filter(|rest| rest.is_empty() || rest.starts_with('/'));

    let early = if app.tls.is_some() && !peer.secure && !matches!(control_path, Some("/health" | "/ca.pem")) {
        Some(
            Error::new(400, "https_required", "this sandbox was started with --tls: use https://").response(),
        )
    } else if let Some(path) = control_path {
        return Some(Box::pin(control(app, &request, path, incoming)).await.map(Outgoing::whole));
    } else {
        cors::preflight(&request).or_else(|| browser_at_root(&request, &path))
    };
    if let Some(response) = early {
        body::discard(incoming, &request.headers, app.limits.trickle);
        return Some(response.map(Outgoing::whole));
    }

    let route = Route::find(&request, &path, app.root);
    let body = pin!(body::read(incoming, &request.headers, route.body_limit(), app.limits.trickle));
    let mut response = match app.control.sandbox.serve(&route, &request, peer, body).await {
        Reply::Whole(response) => response.map(Outgoing::whole),
        Reply::Truncated(response) => Outgoing::truncate(response),
        Reply::Reset => return None,
    };
    cors::allow(&request, response.headers_mut());
    Some(response)
}

/// A person who opens the sandbox's address is shown the way, and leaves nothing in the journal.
fn browser_at_root(request: &Parts, path: &str) -> Option<Response<Bytes>> {
    let wants_page =
        || headers::text(&request.headers, &ACCEPT).is_some_and(|accept| accept.contains("text/html"));
    (request.method == Method::GET && (path == "/" && wants_page() || path == "/favicon.ico"))
        .then(control::signpost)
}

async fn control(app: &Arc<App>, request: &Parts, path: &str, incoming: Incoming) -> Response<Bytes> {
    let matched = match app.control.admit(request, path) {
        Admission::Routed(matched) => matched,
        Admission::Answered(response) => {
            _ = body::read(incoming, &request.headers, BODY_BYTES, app.limits.trickle).await;
            return response;
        }
    };
    let body = match body::read(incoming, &request.headers, matched.body_limit(), app.limits.trickle).await {
        Ok(body) => body,
        Err((Failure::Sandbox(status), why)) => return Error::new(status, "unreadable_body", why).response(),
        Err((_, why)) => return Error::new(400, "unreadable_body", why).response(),
    };
    if matched.is_instant() {
        return app.control.run(&matched, &body);
    }
    let app = app.clone();
    let finished = tokio::task::spawn_blocking(move || app.control.run(&matched, &body)).await;
    finished
        .unwrap_or_else(|_| Error::new(500, "internal_error", "paydouble hit a bug of its own").response())
}
