//! Java heeds no proxy or trust variable, so it is told through `JAVA_TOOL_OPTIONS`. Of two settings there, the later wins.

use std::env;
use std::net::SocketAddr;
use std::path::Path;
use std::process::Command;

use super::trust::Roots;
use crate::cli::child::environment::covers_one;
use crate::cli::warn;

pub const OPTIONS: &str = "JAVA_TOOL_OPTIONS";

/// What the user's own options set a property to.
fn property(name: &str) -> Option<String> {
    let options = env::var(OPTIONS).ok()?;
    let (before, after) = options.rsplit_once(&format!("-D{name}="))?;
    let quote =
        before.chars().next_back().into_iter().chain(after.chars().next()).find(|mark| "\"'".contains(*mark));
    let value = match quote {
        Some(quote) => after.trim_start_matches(quote).split(quote).next(),
        None => after.split(char::is_whitespace).next(),
    };
    value.map(str::to_owned)
}

/// Those of the user's own trust store, if there is one. Only Java's tool reads all of its formats.
pub fn own_roots() -> Result<Option<Roots>, String> {
    let Some(store) = property("javax.net.ssl.trustStore") else { return Ok(None) };
    let mut keytool = Command::new("keytool");
    keytool.env_remove(OPTIONS).args(["-list", "-rfc", "-keystore", &store]);
    if let Some(password) = property("javax.net.ssl.trustStorePassword").filter(|text| !text.is_empty()) {
        keytool.env("STORE_PASSWORD", password).args(["-storepass:env", "STORE_PASSWORD"]);
    }
    let cause = match keytool.output() {
        Ok(listed) if listed.status.success() => return Ok(Some(Roots::in_pem(&listed.stdout))),
        Ok(listed) => String::from_utf8_lossy(&listed.stdout).trim().to_owned(),
        // Most likely there is no Java either.
        Err(error) => {
            warn(&format!(
                "note: cannot run keytool ({error}), so Java gets the system's roots in place of {store}"
            ));
            return Ok(None);
        }
    };
    Err(format!("--intercept cannot add to the trust store that {OPTIONS} names: {cause}"))
}

/// The user's options, and then ours. `no_proxy` is the command's, and `proxied` are the providers' hosts.
pub fn options(proxy: SocketAddr, store: &Path, no_proxy: &str, proxied: &[&str]) -> String {
    let own = property("http.nonProxyHosts").unwrap_or_default();
    let mut exempt: Vec<String> =
        own.split('|').filter(|entry| !is_too_wide(entry, proxied)).map(str::to_owned).collect();
    let names = no_proxy
        .split([',', ' '])
        .map(|entry| entry.trim_matches(['*', '.', '"']))
        .filter(|name| !name.is_empty());
    exempt.extend(
        names.flat_map(|name| [name.to_owned(), format!("*.{name}")]).chain(["127.*|[::1]".to_owned()]),
    );

    let (host, port) = (proxy.ip(), proxy.port());
    let proxies =
        ["http", "https"].map(|scheme| format!("-D{scheme}.proxyHost={host} -D{scheme}.proxyPort={port}"));
    // Our store has no digest, which Java would check against a password.
    format!(
        "{} {} \"-Dhttp.nonProxyHosts={}\" \"-Djavax.net.ssl.trustStore={}\" -Djavax.net.ssl.trustStoreType=JKS \
         -Djavax.net.ssl.trustStorePassword=",
        env::var(OPTIONS).unwrap_or_default(),
        proxies.join(" "),
        exempt.join("|"),
        store.display(),
    )
}

/// Java's entries may also end in a wildcard.
fn is_too_wide(entry: &str, proxied: &[&str]) -> bool {
    let part = entry.trim_matches('*').to_lowercase();
    part.is_empty()
        || covers_one(entry, proxied)
        || entry.ends_with('*') && proxied.iter().any(|host| host.contains(&part))
}
