//! Puts the terminal right after a command that has crashed in raw mode, so that Ctrl-C works again.

use std::fs::File;

use rustix::process::getpgrp;
use rustix::termios::{OptionalActions, Termios, tcgetattr, tcgetpgrp, tcsetattr};

/// The terminal, if there is one, and its modes before the command.
pub struct Terminal(Option<(File, Termios)>);

impl Terminal {
    pub fn remember() -> Terminal {
        Terminal(
            File::open("/dev/tty").ok().and_then(|file| tcgetattr(&file).ok().map(|modes| (file, modes))),
        )
    }

    /// Returns what will stop this process. From the background, a terminal can neither be changed nor heard.
    pub fn restore(&self) -> String {
        match &self.0 {
            Some((file, _)) if tcgetpgrp(file) != Ok(getpgrp()) => {
                return format!("kill {}", std::process::id());
            }
            Some((file, modes)) => _ = tcsetattr(file, OptionalActions::Now, modes),
            None => {}
        }
        "Ctrl-C".to_owned()
    }
}
