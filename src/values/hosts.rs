//! Host names, and which of them are this machine's.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use hyper::http::uri::Authority;

/// The name in a `Host` header or a URL's authority: in lower case, and without a port or brackets.
pub fn host_name(authority: &str) -> Option<String> {
    let parsed: Authority = authority.parse().ok().filter(|_| !authority.contains('@'))?;
    Some(parsed.host().trim_matches(['[', ']']).to_ascii_lowercase())
}

pub fn is_local(authority: &str) -> bool {
    host_name(authority).is_some_and(|host| !loopback_addresses(&host).is_empty())
}

/// The loopback addresses that a host in lower case stands for; none if it is not local.
pub fn loopback_addresses(host: &str) -> Vec<IpAddr> {
    match host.parse::<IpAddr>() {
        Ok(address) => Vec::from_iter(Some(address.to_canonical()).filter(IpAddr::is_loopback)),
        Err(_) if host == "localhost" || host.ends_with(".localhost") => {
            vec![Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()]
        }
        Err(_) => Vec::new(),
    }
}
