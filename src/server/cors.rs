//! Lets pages on this machine call the provider routes. Every such call needs a credential header,
//! and so a preflight: refusing that keeps all other pages out.

use bytes::Bytes;
use hyper::header::{
    ACCESS_CONTROL_ALLOW_CREDENTIALS, ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS,
    ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE,
    ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_REQUEST_METHOD, HeaderMap, HeaderValue, ORIGIN, VARY,
};
use hyper::http::request::Parts;
use hyper::{Method, Response, StatusCode};

use crate::contract::Providers;
use crate::control::{ControlError, is_local_origin};
use crate::values::headers;

/// What a local page is allowed.
pub struct Cors {
    /// The response headers that it may read.
    exposed: HeaderValue,
}

impl Cors {
    pub fn new(providers: &Providers) -> Cors {
        let declared = providers.iter().flat_map(|provider| &provider.exposed_headers).map(String::as_str);
        let usual = ["X-Request-Id", "Retry-After"].into_iter();
        let names: Vec<&str> =
            usual.chain(declared).chain(["Sandbox-Replayed", "Sandbox-Fault", "Sandbox-Why"]).collect();
        Cors { exposed: HeaderValue::try_from(names.join(", ")).unwrap_or(HeaderValue::from_static("")) }
    }

    /// The answer to a preflight, if this request is one.
    pub fn preflight(&self, request: &Parts) -> Option<Response<Bytes>> {
        if request.method != Method::OPTIONS {
            return None;
        }
        let method = request.headers.get(ACCESS_CONTROL_REQUEST_METHOD)?;
        let mut response = Response::new(Bytes::new());
        *response.status_mut() = StatusCode::NO_CONTENT;
        let headers = response.headers_mut();
        if !self.allow(request, headers) {
            return Some(
                ControlError::new(403, "forbidden_origin", "only pages on localhost may call the sandbox")
                    .response(),
            );
        }
        headers.insert(ACCESS_CONTROL_ALLOW_METHODS, method.clone());
        headers.insert(ACCESS_CONTROL_MAX_AGE, 600.into());
        headers.extend(
            request
                .headers
                .get(ACCESS_CONTROL_REQUEST_HEADERS)
                .map(|asked| (ACCESS_CONTROL_ALLOW_HEADERS, asked.clone())),
        );
        Some(response)
    }

    /// Lets a local page read a response. Returns whether the request came from one.
    pub fn allow(&self, request: &Parts, headers: &mut HeaderMap) -> bool {
        let local = headers::find(&request.headers, &ORIGIN)
            .filter(|origin| origin.to_str().is_ok_and(is_local_origin));
        if let Some(origin) = local {
            headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin.clone());
            headers.insert(ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
            headers.insert(ACCESS_CONTROL_EXPOSE_HEADERS, self.exposed.clone());
            headers.insert(VARY, HeaderValue::from_static("Origin"));
        }
        local.is_some()
    }
}
