//! Being a parent on Unix.
//!
//! At a terminal the command stays in our process group, so that it can read there and Ctrl-Z and
//! pipelines work. The terminal then sends it Ctrl-C by itself. Anywhere else it gets a group of its
//! own, so that a signal to our whole group reaches it only once, through us.

use std::fs;
use std::os::unix::process::CommandExt;
use std::time::{Duration, Instant};

use rustix::process::{
    Pid, Signal, WaitOptions, WaitStatus, getpgid, kill_process, kill_process_group, wait,
};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithOrigin;
use signal_hook::low_level::siginfo::Origin;

use super::Job;
use super::family::Family;
use super::watcher::Watcher;
use crate::cli::signals::{Stop, cannot_listen};
use crate::cli::{plural, warn};

const STOPS: [i32; 4] = [SIGTERM, SIGINT, SIGHUP, SIGQUIT];
pub const PASSED_ON: [i32; 6] = [SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2];
/// How long what is left of the command gets to clean up, before it is told more firmly to end.
const GRACE: Duration = Duration::from_secs(5);
/// A parent such as `npm` passes on the signal that we have just had with the rest of its group.
pub const ECHO: Duration = Duration::from_millis(250);

struct Parent {
    signals: SignalsInfo<WithOrigin>,
    family: Family,
    watcher: Option<Watcher>,
    /// When a request to stop last came, and whether one has reached all of the command's group.
    stopped_at: Option<Instant>,
    has_told_all: bool,
}

/// Runs the command to its end, ends what it has left running, and returns its exit code.
pub fn supervise(job: &Job<'_>) -> Result<u8, String> {
    let signals = SignalsInfo::new(to_catch(PASSED_ON).chain([SIGCHLD])).map_err(cannot_listen)?;
    let mut family = Family::of_future_children();
    let (mut command, has_terminal) = (job.command(job.program), std::fs::File::open("/dev/tty").is_ok());
    if !has_terminal {
        command.process_group(0);
    }
    let child = match command.spawn() {
        Ok(child) => Pid::from_child(&child),
        Err(error) => return Ok(job.cannot_start(&error)),
    };
    family.group = Some(child).filter(|_| !has_terminal);
    let watcher = Watcher::start(child, has_terminal);
    watcher.iter().for_each(|watcher| family.leave_out(watcher.pid()));

    let mut parent = Parent { signals, family, watcher, stopped_at: None, has_told_all: false };
    let status = parent.wait_for(child);
    parent.end_the_rest();
    Ok(exit_code(status))
}

/// As a shell reports it: 128 and the signal's number for a process that a signal ended.
pub fn exit_code(status: WaitStatus) -> u8 {
    status.exit_status().or(status.terminating_signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
}

/// Hears each signal that stops a run, during the command and after it.
pub fn listen_for_stop() -> Result<Stop, String> {
    Stop::listen_for(to_catch(STOPS))
}

/// To catch a signal that `nohup` has set aside would be to undo that for the command.
fn to_catch(signals: impl IntoIterator<Item = i32>) -> impl Iterator<Item = i32> {
    signals.into_iter().filter(|signal| *signal != SIGHUP || !is_ignored(SIGHUP))
}

impl Parent {
    fn wait_for(&mut self, child: Pid) -> WaitStatus {
        loop {
            // A signal to the group may end the command before it is read here, so signals come first.
            for origin in self.signals.wait() {
                self.pass_on(&origin, child);
            }
            if let Some((_, status)) = ended_children().find(|(pid, _)| *pid == child) {
                return status;
            }
        }
    }

    fn pass_on(&mut self, origin: &Origin, child: Pid) {
        let Some(signal) = Signal::from_named_raw(origin.signal).filter(|signal| *signal != Signal::CHILD)
        else {
            return;
        };
        let is_stop = STOPS.contains(&origin.signal);
        if is_stop {
            self.stopped_at = Some(Instant::now());
        }
        // A command such as `timeout` makes a group of its own, which the terminal does not reach.
        let own_group = getpgid(Some(child)).ok().filter(|group| *group == child);
        let went_to_our_group = self.family.group.is_none() && self.went_to_our_group(origin);
        let is_for_all = is_stop && (went_to_our_group || self.family.group.is_some());
        self.has_told_all |= is_for_all;
        _ = match own_group {
            Some(group) if is_for_all => kill_process_group(group, signal),
            None if went_to_our_group => Ok(()),
            _ => kill_process(child, signal),
        };
    }

    fn went_to_our_group(&mut self, origin: &Origin) -> bool {
        let is_typed = matches!(origin.signal, SIGINT | SIGQUIT) && origin.process.is_none();
        is_typed || self.watcher.as_mut().is_some_and(|watcher| watcher.has_had(origin.signal))
    }

    /// The sandbox goes on serving meanwhile, because a clean-up may call it.
    fn end_the_rest(&mut self) {
        // A wrapper such as `sh -c` ends at once on Ctrl-C, while the tests under it are still cleaning up.
        if self.is_gone_within(if self.has_told_all { GRACE } else { Duration::ZERO }) {
            return;
        }
        let count = self.family.members().len().max(1);
        warn(&format!("paydouble: ending {} that the command left running", plural(count, "process")));
        self.family.signal(Signal::TERM);
        // One that has been suspended could not act on it.
        self.family.signal(Signal::CONT);
        let mut is_gone = self.is_gone_within(GRACE);
        // One may start another between being found and being killed.
        for _ in 0..20 {
            if !is_gone {
                self.family.signal(Signal::KILL);
                is_gone = self.is_gone_within(Duration::from_millis(50));
            }
        }
    }

    /// Another request to stop cuts the wait short.
    fn is_gone_within(&mut self, patience: Duration) -> bool {
        let started = Instant::now();
        loop {
            ended_children().for_each(drop);
            if self.family.is_gone() {
                return true;
            }
            let is_hurried = self.signals.pending().any(|origin| STOPS.contains(&origin.signal))
                && self.stopped_at.is_none_or(|at| at.elapsed() > ECHO);
            if is_hurried || started.elapsed() >= patience {
                return false;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

/// Collects them, adopted orphans too: nobody else would.
fn ended_children() -> impl Iterator<Item = (Pid, WaitStatus)> {
    std::iter::from_fn(|| wait(WaitOptions::NOHANG).ok().flatten())
}

/// Only Linux says, short of unsafe code.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
