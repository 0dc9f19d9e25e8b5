//! The `paydouble run` command that repeats one run of the drill.

use std::ffi::OsString;

use super::args::{OWN_OPTIONS, OWN_SWITCHES};
use crate::sandbox::rules::Fault;

pub struct Reproducer {
    /// The serve options, as they were typed.
    options: Vec<String>,
    command: Vec<String>,
}

impl Reproducer {
    pub fn from_command_line(command: &[OsString]) -> Reproducer {
        let text = |word: &OsString| word.to_string_lossy().into_owned();
        let typed: Vec<OsString> = std::env::args_os().collect();
        let mut words = typed.iter().skip(2).map(text).take_while(|word| word != "--");
        let mut options = Vec::new();
        while let Some(word) = words.next() {
            match word.split_once('=') {
                None if OWN_OPTIONS.contains(&&*word) => _ = words.next(),
                Some((name, _)) if OWN_OPTIONS.contains(&name) => {}
                _ if OWN_SWITCHES.contains(&&*word) => {}
                _ => options.push(word),
            }
        }
        Reproducer { options, command: command.iter().map(text).collect() }
    }

    /// It logs each request, so that one can see the fault strike.
    pub fn command(&self, fault: &Fault) -> String {
        let has_log = self.options.iter().any(|option| option.starts_with("--log"));
        let log: &[&str] = if has_log { &[] } else { &["--log", "text"] };
        let (fault, options) = (fault.to_string(), self.options.iter().map(String::as_str));
        let words = ["paydouble", "run"]
            .into_iter()
            .chain(options)
            .chain(log.iter().copied())
            .chain(["--fault", &fault, "--"]);
        words.chain(self.command.iter().map(String::as_str)).map(quoted).collect::<Vec<_>>().join(" ")
    }
}

/// As a POSIX shell reads it back.
fn quoted(word: &str) -> String {
    match !word.is_empty()
        && word.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_./=,:@+%".contains(letter))
    {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
