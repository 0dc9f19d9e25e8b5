//! The library's whole public surface: a sandbox inside a Rust test.

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;

use crate::providers::openapi::Spec;
use crate::sandbox::rules::Fault;
use crate::server::{Options, Server};
use crate::values::time::Time;
use crate::values::violation::summary;

/// A running sandbox on a free loopback port. Dropping it stops it and closes its connections.
pub struct Sandbox {
    server: Server,
}

/// Sets up a [`Sandbox`]. Each method is the command-line flag of the same name, and a bad value
/// is reported by [`Builder::start`].
#[must_use]
#[derive(Default)]
pub struct Builder {
    options: Options,
    /// They are read at the start, since one may name a document.
    faults: Vec<String>,
    problems: Vec<String>,
}

/// Why a sandbox did not start. It displays as one line for each cause.
#[derive(Debug)]
pub struct Error(String);

impl Sandbox {
    /// Starts a sandbox with the demo data.
    pub fn start() -> Result<Sandbox, Error> {
        Sandbox::builder().start()
    }

    /// Begins to set one up.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The base URL, such as `http://127.0.0.1:49152`, with no slash at its end.
    pub fn url(&self) -> &str {
        &self.server.url
    }

    /// The address in [`Sandbox::url`].
    pub fn address(&self) -> SocketAddr {
        self.server.address
    }
}

impl Builder {
    /// Loads a fixture file or folder in place of the demo data. Repeatable.
    pub fn fixtures(mut self, path: impl Into<PathBuf>) -> Builder {
        self.options.sandbox.fixtures.push(path.into());
        self
    }

    /// Adds a global fault rule, such as `429` or `status=503,times=2`. Repeatable.
    pub fn fault(mut self, spec: &str) -> Builder {
        self.faults.push(spec.to_owned());
        self
    }

    /// Serves an OpenAPI document, given as `FILE` or `NAME=FILE`. Repeatable.
    pub fn spec(self, document: impl Into<PathBuf>) -> Builder {
        self.set("spec", Spec::parse(&document.into()), |options, spec| options.sandbox.specs.push(spec))
    }

    /// Limits each account and provider to `N/s` or `N/m`, or with `provider` to the published figures.
    pub fn rate_limit(self, limit: &str) -> Builder {
        self.set("rate_limit", limit.parse(), |options, limit| options.sandbox.rate_limit = limit)
    }

    /// Makes ids and chance repeat from run to run.
    pub fn seed(mut self, seed: u64) -> Builder {
        self.options.sandbox.seed = Some(seed);
        self
    }

    /// Freezes the clock at a time given in RFC 3339.
    pub fn clock(self, time: &str) -> Builder {
        self.set("clock", Time::parse(time), |options, time| options.sandbox.clock = Some(time))
    }

    /// Gives the whole root to `0gate`, `omise`, `spherepay`, `daya` or a document.
    pub fn provider(mut self, name: &str) -> Builder {
        self.options.provider = Some(name.to_owned());
        self
    }

    /// Lets in only the accounts that fixtures name.
    pub fn strict_keys(mut self) -> Builder {
        self.options.sandbox.strict_keys = true;
        self
    }

    /// Starts the sandbox, and returns once it answers.
    pub fn start(mut self) -> Result<Sandbox, Error> {
        let config = &mut self.options.sandbox;
        config.load_documents().map_err(|problems| Error(problems.to_string()))?;
        let root = self.options.provider.iter().filter_map(|name| config.providers.named(name).err());
        self.problems.extend(root.map(|rule| format!("provider: {rule}")));
        for spec in &self.faults {
            match Fault::from_spec(spec, &config.providers) {
                Ok(fault) => config.faults.push(fault),
                Err(violations) => self.problems.push(format!("fault: {}", summary(&violations))),
            }
        }
        if !self.problems.is_empty() {
            return Err(Error(self.problems.join("\n")));
        }
        Server::start(self.options).map(|server| Sandbox { server }).map_err(Error)
    }

    fn set<T>(
        mut self,
        name: &str,
        parsed: Result<T, impl fmt::Display>,
        apply: impl FnOnce(&mut Options, T),
    ) -> Builder {
        match parsed {
            Ok(value) => apply(&mut self.options, value),
            Err(problem) => self.problems.push(format!("{name}: {problem}")),
        }
        self
    }
}

impl fmt::Debug for Sandbox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sandbox").field("url", &self.url()).finish()
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").finish_non_exhaustive()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
