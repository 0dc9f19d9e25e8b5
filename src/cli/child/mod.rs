//! The command of `run` or `drill`: its environment, its signals, and the end of all that it started.

mod environment;
#[cfg(unix)]
mod family;
mod intercept;
mod minder;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod unix;
#[cfg(unix)]
mod watcher;
// Built with the tests on Unix too, which is the only place where it is checked.
#[cfg(any(test, not(unix)))]
#[cfg_attr(unix, expect(dead_code))]
mod windows;

use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind};

pub use self::environment::inherited_proxy;
pub use self::intercept::Interception;
pub use self::minder::mind;
#[cfg(not(unix))]
pub use self::windows::{Terminal, listen_for_stop, supervise, watch};
#[cfg(unix)]
pub use self::{
    terminal::Terminal,
    unix::{listen_for_stop, supervise},
    watcher::watch,
};
use super::warn;
use crate::server::Server;

/// The variables that lead a command to a sandbox.
pub fn variables(server: &Server, interception: Option<&Interception>) -> Vec<(String, OsString)> {
    let mut variables = environment::variables(server, interception.is_some());
    variables.extend(interception.into_iter().flat_map(|one| one.variables.clone()));
    variables
}

/// The command to run, and the variables that it gains.
pub struct Job<'a> {
    program: &'a OsStr,
    arguments: &'a [OsString],
    variables: Vec<(String, OsString)>,
}

impl<'a> Job<'a> {
    /// A command line, to be run against a sandbox.
    pub fn new(
        command: &'a [OsString],
        server: &Server,
        interception: Option<&Interception>,
    ) -> Result<Job<'a>, String> {
        Ok(Job { variables: variables(server, interception), ..Job::without_sandbox(command)? })
    }

    fn without_sandbox(command: &'a [OsString]) -> Result<Job<'a>, String> {
        let [program, arguments @ ..] = command else { return Err("give a command after --".to_owned()) };
        Ok(Job { program, arguments, variables: Vec::new() })
    }

    fn command(&self, program: &OsStr) -> std::process::Command {
        let mut command = std::process::Command::new(program);
        command.args(self.arguments).envs(self.variables.iter().cloned());
        command
    }

    /// Says so, and returns the code that a shell would.
    fn cannot_start(&self, error: &io::Error) -> u8 {
        warn(&format!("error: cannot run {}: {error}", self.program.display()));
        if error.kind() == ErrorKind::NotFound { 127 } else { 126 }
    }
}
