//! Where a webhook may go: loopback, and the hosts named with `--webhook-allow`.

use std::net::IpAddr;

use hyper::Uri;

use crate::values::hosts::loopback_addresses;
use crate::values::text::shorten;

/// An endpoint's URL, taken apart and found to be allowed.
#[derive(Debug)]
pub struct Destination {
    pub uri: Uri,
    pub secure: bool,
    /// Without the brackets of an IPv6 address.
    pub host: String,
    pub port: u16,
    /// For a loopback destination, the addresses to try. They never come from DNS, so no name can
    /// lead elsewhere.
    pub loopback: Vec<IpAddr>,
}

impl Destination {
    /// The error completes a sentence that starts with the field's name.
    pub fn check(url: &str, allowed_hosts: &[String]) -> Result<Destination, String> {
        let malformed = || "must be an http or https URL such as http://127.0.0.1:3000/webhooks".to_owned();
        let uri: Uri = url.parse().map_err(|_| malformed())?;
        let (Some(scheme @ ("http" | "https")), Some(authority)) = (uri.scheme_str(), uri.authority()) else {
            return Err(malformed());
        };
        if authority.as_str().contains('@') {
            return Err("must not hold a user name or password".to_owned());
        }
        let secure = scheme == "https";
        let port = match authority.port_u16() {
            Some(port) => port,
            None if authority.as_str() != authority.host() => return Err(malformed()),
            None if secure => 443,
            None => 80,
        };
        let host = authority.host().trim_matches(['[', ']']).to_ascii_lowercase();
        let loopback = loopback_addresses(&host);
        let names_it = |allowed: &String| {
            [host.as_str(), authority.host(), authority.as_str()]
                .iter()
                .any(|name| allowed.eq_ignore_ascii_case(name))
        };
        if loopback.is_empty() && !allowed_hosts.iter().any(names_it) {
            return Err(format!(
                "must point at loopback, unless the sandbox is started with --webhook-allow {}",
                shorten(&host)
            ));
        }
        Ok(Destination { uri, secure, host, port, loopback })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loopback_is_allowed_in_each_spelling() {
        for url in [
            "http://127.0.0.1:1/a?b",
            "http://127.9.9.9/",
            "https://[::1]:8443",
            "http://LOCALHOST",
            "http://app.localhost:3",
        ] {
            let destination = Destination::check(url, &[]).unwrap();
            assert!(
                !destination.loopback.is_empty() && destination.loopback.iter().all(IpAddr::is_loopback),
                "{url}"
            );
        }
    }

    /// These are only parsed: nothing connects to them.
    #[test]
    fn anything_else_is_refused() {
        for url in [
            "http://example.test/",
            "http://192.0.2.1/",
            "http://0.0.0.0/",
            "http://[2001:db8::1]/",
            "http://[::ffff:192.0.2.1]/",
            "http://localhost.example.test/",
            "http://127.0.0.1.example.test/",
            "http://127.0.0.1@example.test/",
            "http://example.test#@127.0.0.1/",
            "http://2130706433/",
            "http://127.0.0.1:99999/",
            "ftp://127.0.0.1/",
            "127.0.0.1:80",
            "",
        ] {
            assert!(Destination::check(url, &["app".to_owned()]).is_err(), "{url}");
        }
    }

    #[test]
    fn an_allowed_host_is_matched_whole() {
        let allowed = ["App".to_owned(), "worker:8080".to_owned()];
        for (url, let_in) in [
            ("http://app:3000/", true),
            ("http://worker:8080/", true),
            ("http://worker:9/", false),
            ("http://my.app/", false),
        ] {
            assert_eq!(Destination::check(url, &allowed).is_ok(), let_in, "{url}");
        }
    }
}
