//! The drill's own options.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{BoolishValueParser, EnumValueParser};
use clap::{Args, value_parser};

use super::plan::Hardship;
use super::trace::Target;
use super::verdict::Verdict;
use crate::cli::args::{FailOn, Serve, path, text};
use crate::cli::typed::{self, Several, Split, Trimmed};
use crate::sandbox::audit::Rule;
use crate::values::text::either;

/// Those of them that `paydouble run` does not share, or should not be given: with a value, and without.
pub const OWN_OPTIONS: [&str; 7] =
    ["--jobs", "--timeout", "--only", "--ignore", "--fail-on", "--report", "--control-token"];
pub const OWN_SWITCHES: [&str; 1] = ["--every"];

#[derive(Args)]
pub struct Drill {
    /// Fail every call in turn, and not only the first of each operation
    #[arg(long, env = "PAYDOUBLE_EVERY", value_parser = Trimmed(BoolishValueParser::new()))]
    every: bool,
    /// How many runs to make at once. The command must bear being run beside itself
    #[arg(long, env = "PAYDOUBLE_JOBS", value_name = "N", default_value = "1")]
    #[arg(value_parser = Trimmed(value_parser!(u16).range(1..=256)))]
    jobs: u16,
    /// How long one run may take [default: 30 s and three times the baseline, since its last progress]
    #[arg(long, env = "PAYDOUBLE_TIMEOUT", value_name = "SECONDS", value_parser = Trimmed(seconds))]
    timeout: Option<Duration>,
    /// Drill only this operation, such as createCharge or omise.createCharge (repeatable)
    #[arg(long, env = "PAYDOUBLE_ONLY", value_name = "OPERATION", value_parser = Split(',', text()))]
    only: Vec<Several<String>>,
    /// Leave out an operation, a fault or an audit rule, or let a VERDICT or OPERATION:VERDICT pass (repeatable)
    #[arg(long, env = "PAYDOUBLE_IGNORE", value_name = "NAME", value_parser = Split(',', text()))]
    ignore: Vec<Several<String>>,
    /// With warning, an orphan fails the drill too
    #[arg(long, env = "PAYDOUBLE_FAIL_ON", value_name = "SEVERITY", ignore_case = true)]
    #[arg(value_parser = Trimmed(EnumValueParser::<FailOn>::new()))]
    fail_on: Option<FailOn>,
    /// Write the verdicts to FILE.json, or as JUnit to FILE.xml
    #[arg(long, env = "PAYDOUBLE_REPORT", value_name = "FILE", value_parser = path())]
    pub report: Option<PathBuf>,
    /// Catch the command's calls to the providers' real hosts. A client that ignores this reaches the real provider
    #[arg(long, env = "PAYDOUBLE_INTERCEPT", value_parser = Trimmed(BoolishValueParser::new()))]
    pub intercept: bool,
    #[command(flatten)]
    pub serve: Serve,
    /// The command and its arguments
    #[arg(required = true, last = true, value_name = "CMD")]
    pub command: Vec<OsString>,
}

/// What the user has asked to be drilled, and to count.
pub struct Choices {
    pub every: bool,
    pub jobs: usize,
    pub timeout: Option<Duration>,
    only: Vec<String>,
    ignored: Vec<String>,
    fails_on_warnings: bool,
}

impl Drill {
    pub(super) fn check(&self) -> Result<(), String> {
        let is_shared = self.serve.port.is_some_and(|port| port != 0) || self.serve.tls_ca_out.is_some();
        match () {
            () if self.serve.watch => {
                Err("--watch would change the sandbox between runs that must be alike".to_owned())
            }
            () if self.jobs > 1 && is_shared => {
                Err("runs that are made at once cannot share a --port or a --tls-ca-out: drop --jobs"
                    .to_owned())
            }
            () => Ok(()),
        }
    }
}

impl Choices {
    pub fn of(args: &Drill) -> Choices {
        Choices {
            every: args.every,
            jobs: args.jobs.into(),
            timeout: args.timeout,
            only: typed::all(args.only.clone()),
            ignored: typed::all(args.ignore.clone()),
            fails_on_warnings: args.fail_on == Some(FailOn::Warning),
        }
    }

    /// A name that fits nothing would leave the drill green for the wrong reason.
    pub fn check(&self, called: &[&Target]) -> Result<(), String> {
        let is_called = |name: &str| called.iter().any(|target| target.is_called(name));
        let operations = || either(called.iter().map(|target| &target.operation));
        if let Some(name) = self.only.iter().find(|name| !is_called(name)) {
            return Err(format!(
                "--only {name} is no operation that the command calls: use {}",
                operations()
            ));
        }
        let is_a_verdict = |name: &str| Verdict::ALL.iter().any(|verdict| verdict.name() == name);
        let is_known = |name: &&String| {
            is_called(name)
                || is_a_verdict(name)
                || Hardship::ALL.iter().any(|hardship| hardship.name() == *name)
                || Rule::ALL.iter().any(|rule| rule.name() == *name)
                || name
                    .rsplit_once(':')
                    .is_some_and(|(operation, verdict)| is_called(operation) && is_a_verdict(verdict))
        };
        match self.ignored.iter().find(|name| !is_known(name)) {
            Some(name) => Err(format!(
                "--ignore {name} is no verdict, fault, audit rule or operation that the command calls, which are {}",
                operations()
            )),
            None => Ok(()),
        }
    }

    pub fn drills(&self, target: &Target) -> bool {
        (self.only.is_empty() || self.only.iter().any(|name| target.is_called(name)))
            && self.counts_writes_of(target)
    }

    pub fn counts_writes_of(&self, target: &Target) -> bool {
        !self.ignored.iter().any(|name| target.is_called(name))
    }

    /// Whether a fault, a verdict or an audit rule of this name is ignored.
    pub fn ignores(&self, name: &str) -> bool {
        self.ignored.iter().any(|ignored| ignored == name)
    }

    /// Whether a verdict would fail the drill, but for `--ignore`.
    pub fn is_severe(&self, verdict: Verdict) -> bool {
        verdict.is_an_error() || verdict == Verdict::Orphan && self.fails_on_warnings
    }

    pub fn fails(&self, verdict: Verdict, target: &Target) -> bool {
        let is_for_it = |name: &String| {
            name.rsplit_once(':')
                .is_some_and(|(operation, its)| its == verdict.name() && target.is_called(operation))
        };
        self.is_severe(verdict) && !self.ignores(verdict.name()) && !self.ignored.iter().any(is_for_it)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds =
        text.trim_end_matches('s').parse().ok().filter(|seconds| (0.001..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("must be a number of seconds, up to a day")
}
