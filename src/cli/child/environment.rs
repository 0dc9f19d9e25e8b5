//! The variables that lead a command to the sandbox.

use std::env;

use hyper::Uri;
use indexmap::IndexSet;

use crate::server::Server;

/// Tools disagree on which of these counts, so both get the same list.
const EXEMPTIONS: [&str; 2] = ["no_proxy", "NO_PROXY"];

pub fn variables(server: &Server) -> Vec<(String, String)> {
    let url = &server.url;
    let mut variables = vec![("PAYDOUBLE_URL".to_owned(), url.to_owned())];
    for provider in server.engine().providers().iter() {
        variables.push((
            format!("PAYDOUBLE_{}_URL", provider.name.to_uppercase()),
            format!("{url}/{}", provider.name),
        ));
    }
    variables.extend(server.guard().token.clone().map(|token| ("PAYDOUBLE_CONTROL_TOKEN".to_owned(), token)));
    if inherited_proxy().is_some() {
        let hosts = exempt_hosts(url);
        variables.extend(EXEMPTIONS.map(|name| (name.to_owned(), hosts.clone())));
    }
    variables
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

/// The hosts that were exempt already, and the sandbox's.
fn exempt_hosts(url: &str) -> String {
    let inherited = EXEMPTIONS.map(|name| env::var(name).unwrap_or_default());
    // Most tools know the wildcard only when it stands alone.
    if inherited.iter().any(|list| list.trim() == "*") {
        return "*".to_owned();
    }
    let url = url.parse::<Uri>().unwrap_or_default();
    let host = url.host().unwrap_or_default();
    let own = [host.trim_matches(['[', ']']), host, "localhost", "127.0.0.1"];
    let hosts = inherited.iter().flat_map(|list| list.split(',')).map(str::trim).chain(own);
    Vec::from_iter(hosts.filter(|host| !host.is_empty()).collect::<IndexSet<_>>()).join(",")
}
