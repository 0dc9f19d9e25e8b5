//! The command of `paydouble run`: its environment, its signals, and the end of all that it started.

mod environment;
#[cfg(unix)]
mod family;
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

/// The command to run, and the variables that it gains.
pub struct Job<'a> {
    program: &'a OsStr,
    arguments: &'a [OsString],
    variables: Vec<(String, String)>,
}

impl<'a> Job<'a> {
    /// A command line, to be run against a sandbox.
    pub fn new(command: &'a [OsString], server: &Server) -> Result<Job<'a>, String> {
        let [program, arguments @ ..] = command else { return Err("give a command after --".to_owned()) };
        Ok(Job { program, arguments, variables: environment::variables(server) })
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
