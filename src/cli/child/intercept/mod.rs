//! `run --intercept`: the variables, and the files that they name, which lead a command's calls to the
//! providers' real hosts into the sandbox. `docs/intercept.md` says which clients obey what.

mod java;
mod trust;

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use serde_json::json;
use tempfile::TempDir;

use self::trust::Roots;
use super::environment::exempt_hosts;
use crate::server::Server;

/// Ruby and omise-node read only the first of these, and for HTTPS too.
const PROXIES: [&str; 4] = ["http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"];
/// Each replaces the roots that a client would trust otherwise.
const BUNDLES: [&str; 3] = ["SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE"];
const NODE_SCRIPT: &str = include_str!("redirect.cjs");
const PATH_SEPARATOR: &str = if cfg!(windows) { ";" } else { ":" };

/// The files go when this is dropped.
pub struct Interception {
    folder: TempDir,
    pub variables: Vec<(String, OsString)>,
}

impl Interception {
    pub fn prepare(server: &Server) -> Result<Interception, String> {
        let folder = tempfile::Builder::new().prefix("paydouble-").tempdir();
        let folder = folder.map_err(|error| format!("cannot make a folder for --intercept: {error}"))?;
        // PHP's and Java's settings have no way to escape these.
        let path = folder.path().to_string_lossy();
        if let Some(mark) = ["'", "\"", PATH_SEPARATOR].into_iter().find(|mark| path.contains(mark)) {
            return Err(format!(
                "--intercept cannot use a temporary folder with {mark} in its path: set TMPDIR to another"
            ));
        }
        let mut all = Interception { folder, variables: Vec::new() };
        let (authority, system) = (server.authority()?, Roots::of_the_system());

        PROXIES.iter().for_each(|name| all.set(name, format!("http://{}", server.address)));
        // A client that lacks its own variable falls back on the one before, and so does its bundle.
        let mut roots = system.clone();
        for name in BUNDLES {
            roots = Roots::named_by(name)?.unwrap_or(roots);
            let bundle = all.write(&format!("{name}.pem"), roots.pem_with(authority))?;
            all.set(name, bundle);
        }
        all.for_node(server, authority)?;
        all.for_php()?;
        all.for_java(server, &system, authority)?;
        Ok(all)
    }

    /// Node heeds no proxy variable, so a script that it loads first redirects its sockets.
    fn for_node(&mut self, server: &Server, authority: &str) -> Result<(), String> {
        let extra = Roots::named_by("NODE_EXTRA_CA_CERTS")?.unwrap_or_default();
        let bundle = self.write("node.pem", extra.pem_with(authority))?;
        self.set("NODE_EXTRA_CA_CERTS", bundle);

        let site = server.site();
        let hosts: Vec<&str> = site.engine().providers().hosts().collect();
        let settings = json!({"hosts": hosts, "host": server.address.ip(), "port": server.address.port()});
        self.write("redirect.json", settings.to_string())?;
        let script = self.write("redirect.cjs", NODE_SCRIPT)?;
        self.put_first("NODE_OPTIONS", &format!("--require {}", json!(script.to_string_lossy())));
        Ok(())
    }

    /// PHP's curl takes its roots only from a setting. An empty entry in the list keeps PHP's own folder of settings.
    fn for_php(&mut self) -> Result<(), String> {
        let bundle = self.folder.path().join("CURL_CA_BUNDLE.pem");
        self.write(
            "paydouble.ini",
            format!("curl.cainfo = '{0}'\nopenssl.cafile = '{0}'\n", bundle.display()),
        )?;
        let mut folders = env::var_os("PHP_INI_SCAN_DIR").unwrap_or_default();
        folders.extend([PATH_SEPARATOR.as_ref(), self.folder.path().as_os_str()]);
        self.set("PHP_INI_SCAN_DIR", folders);
        Ok(())
    }

    fn for_java(&mut self, server: &Server, system: &Roots, authority: &str) -> Result<(), String> {
        let roots = java::own_roots()?;
        let store = self.write("java.jks", roots.as_ref().unwrap_or(system).java_store_with(authority))?;
        let site = server.site();
        let hosts: Vec<&str> = site.engine().providers().hosts().collect();
        self.set(
            java::OPTIONS,
            java::options(server.address, &store, &exempt_hosts(&server.url, &hosts), &hosts),
        );
        Ok(())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<PathBuf, String> {
        let path = self.folder.path().join(name);
        std::fs::write(&path, content)
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        Ok(path)
    }

    fn set(&mut self, name: &str, value: impl Into<OsString>) {
        self.variables.push((name.to_owned(), value.into()));
    }

    fn put_first(&mut self, name: &str, option: &str) {
        let mut options = OsString::from(option);
        env::var_os(name).into_iter().for_each(|own| options.extend([" ".into(), own]));
        self.set(name, options);
    }
}
