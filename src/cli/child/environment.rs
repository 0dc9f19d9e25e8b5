//! The variables that lead a command to the sandbox.

use std::env;
use std::ffi::OsString;

use hyper::Uri;
use indexmap::IndexSet;

use crate::server::Server;

/// Tools disagree on which of these counts, so both get the same list.
const EXEMPTIONS: [&str; 2] = ["no_proxy", "NO_PROXY"];

/// With `intercepts`, the sandbox is the command's proxy.
pub fn variables(server: &Server, intercepts: bool) -> Vec<(String, OsString)> {
    let (url, site) = (&server.url, server.site());
    let providers = site.engine().providers();
    let mut variables = vec![("PAYDOUBLE_URL".to_owned(), url.to_owned())];
    for provider in providers.iter() {
        variables.push((
            format!("PAYDOUBLE_{}_URL", provider.name.to_uppercase().replace(['-', '.'], "_")),
            format!("{url}/{}", provider.name),
        ));
    }
    variables.extend(server.guard().token.clone().map(|token| ("PAYDOUBLE_CONTROL_TOKEN".to_owned(), token)));
    if intercepts || inherited_proxy().is_some() {
        let proxied: Vec<&str> = providers.hosts().filter(|_| intercepts).collect();
        let hosts = exempt_hosts(url, &proxied);
        variables.extend(EXEMPTIONS.map(|name| (name.to_owned(), hosts.clone())));
    }
    variables.into_iter().map(|(name, value)| (name, value.into())).collect()
}

/// The name of a variable that sends requests to a proxy.
pub fn inherited_proxy() -> Option<String> {
    let is_proxy = |name: &String| {
        let name = name.to_lowercase();
        name.ends_with("_proxy") && !name.ends_with("no_proxy")
    };
    env::vars_os()
        .filter(|(_, value)| !value.is_empty())
        .filter_map(|(name, _)| name.into_string().ok())
        .find(is_proxy)
}

/// The hosts that were exempt already, and the sandbox's. An entry that covers one of `proxied` is left out.
pub fn exempt_hosts(url: &str, proxied: &[&str]) -> String {
    let inherited = EXEMPTIONS.map(|name| env::var(name).unwrap_or_default());
    // Most tools know the wildcard only when it stands alone.
    if proxied.is_empty() && inherited.iter().any(|list| list.trim() == "*") {
        return "*".to_owned();
    }
    let url = url.parse::<Uri>().unwrap_or_default();
    let host = url.host().unwrap_or_default();
    // httpx fails on an address in brackets.
    let own = [
        host.trim_matches(['[', ']']),
        "localhost",
        "127.0.0.1",
        if proxied.is_empty() { "" } else { "::1" },
    ];
    let kept = inherited
        .iter()
        .flat_map(|list| list.split(','))
        .map(str::trim)
        .filter(|entry| !covers_one(entry, proxied));
    Vec::from_iter(kept.chain(own).filter(|host| !host.is_empty()).collect::<IndexSet<_>>()).join(",")
}

/// Some tools compare the ends of names with no regard for their dots, and some split a list at spaces too.
pub fn covers_one(entry: &str, hosts: &[&str]) -> bool {
    let ending =
        |part: &str| part.split(':').next().unwrap_or_default().trim_matches(['*', '.']).to_lowercase();
    let mut parts = entry.split_whitespace().filter(|part| !part.starts_with(':'));
    parts.any(|part| hosts.iter().any(|host| host.ends_with(&ending(part))))
}
