//! The addresses that `--allow-origin` and `--public-url` give, spelled as browsers spell them.

use hyper::Uri;

/// Stands for every origin.
pub const ANY_ORIGIN: &str = "*";

/// The error completes a sentence that starts with the option's name.
pub fn parse_origin(text: &str) -> Result<String, &'static str> {
    match split(text) {
        _ if text == ANY_ORIGIN => Ok(text.to_owned()),
        Some((origin, path)) if path.is_empty() => Ok(origin),
        _ => {
            Err("must be a scheme, a host and perhaps a port, such as https://shop.example.com; or * for all")
        }
    }
}

/// It may have a path, which the proxy takes off.
pub fn parse_public_url(text: &str) -> Result<String, &'static str> {
    match split(text) {
        Some((origin, path)) if origin.starts_with("http://") || origin.starts_with("https://") => {
            Ok(origin + &path)
        }
        _ => Err("must be an http or https URL with no query, such as https://sandbox.example.com"),
    }
}

/// A URL's origin, in lower case and without its usual port; and its path, without a slash at the end.
pub fn split(url: &str) -> Option<(String, String)> {
    let uri: Uri = url.parse().ok().filter(|_| !url.contains(['?', '#', '@', '*']))?;
    let (scheme, authority) = (uri.scheme_str()?.to_ascii_lowercase(), uri.authority()?);
    let port = match (scheme.as_str(), authority.port_u16()) {
        (_, None) if authority.as_str() != authority.host() => return None,
        (_, None) | ("http", Some(80)) | ("https", Some(443)) => String::new(),
        (_, Some(port)) => format!(":{port}"),
    };
    let host = Some(authority.host().to_ascii_lowercase()).filter(|host| !host.is_empty())?;
    Some((format!("{scheme}://{host}{port}"), uri.path().trim_end_matches('/').to_owned()))
}
