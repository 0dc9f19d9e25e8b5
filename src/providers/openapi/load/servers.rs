//! Where an API lives: its hosts, and the path that its routes start with.

use std::net::IpAddr;

use crate::values::hosts::is_local;
use crate::values::json::Json;
use crate::values::path::{filled, tidy_path};

/// The hosts and the base path.
pub fn of_document(root: &Json) -> (Vec<String>, String) {
    let mut hosts = Vec::from_iter(root.text("host").and_then(real_host));
    let base = of_servers(root, &mut hosts).or_else(|| root.text("basePath").map(as_base));
    (hosts, base.unwrap_or_default())
}

/// Adds the hosts in some object's `servers`, and returns the base path of the first.
pub fn of_servers(holder: &Json, hosts: &mut Vec<String>) -> Option<String> {
    let mut first = None;
    for server in holder.items("servers") {
        let Some(url) = server.text("url") else { continue };
        let default = |name: &str| server["variables"][name]["default"].as_plain().map(str::to_owned);
        let url = filled(url.trim(), |name| default(name).unwrap_or_else(|| format!("{{{name}}}")));
        let (host, path) = split_url(&url);
        hosts.extend(real_host(host).filter(|host| !hosts.contains(host)));
        first.get_or_insert_with(|| as_base(path));
    }
    first
}

/// The authority, which may be empty, and the path.
pub fn split_url(url: &str) -> (&str, &str) {
    let url = url.split(['?', '#']).next().unwrap_or_default();
    let first = url.split('/').next().unwrap_or_default();
    let is_bare_host = first.starts_with('{') || first.contains('.') && !first.starts_with('.');
    match url.split_once("//").map(|(_, rest)| rest).or(is_bare_host.then_some(url)) {
        Some(rest) => rest.split_at(rest.find('/').unwrap_or(rest.len())),
        None => ("", url.trim_start_matches('.')),
    }
}

fn as_base(path: &str) -> String {
    tidy_path(path).trim_end_matches('/').to_owned()
}

/// A name that a certificate can be made for, and that is not this machine's.
pub fn real_host(authority: &str) -> Option<String> {
    let name = authority.split([':', '/']).next()?.trim_end_matches('.').to_ascii_lowercase();
    let is_label = |label: &str| {
        (1..64).contains(&label.len())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    };
    let is_name = name.contains('.') && name.split('.').all(is_label) && name.parse::<IpAddr>().is_err();
    (is_name && !is_local(&name)).then_some(name)
}
