//! Being a parent on Unix.
//!
//! At a terminal the command stays in our process group, so that it can read there and Ctrl-Z and
//! pipelines work. The terminal then sends it Ctrl-C by itself. Anywhere else it gets a group of its
//! own, so that a signal to our whole group reaches it only once, through us.

use std::io::Read;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitOptions, WaitStatus, kill_process, kill_process_group, wait};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithOrigin;
use signal_hook::low_level::siginfo::Origin;

use super::Job;
use super::family::Family;
use crate::cli::args::Watch;
use crate::cli::signals::cannot_listen;
use crate::cli::{Finished, plural, warn};

const STOPS: [i32; 4] = [SIGTERM, SIGINT, SIGHUP, SIGQUIT];
/// How long what is left of the command gets to clean up, before it is told more firmly to end.
const GRACE: Duration = Duration::from_secs(5);
/// A parent such as `npm` passes on the Ctrl-C that we and the command have had from the terminal.
const ECHO: Duration = Duration::from_millis(250);

struct Parent {
    signals: SignalsInfo<WithOrigin>,
    family: Family,
    /// When the terminal last sent a signal, and when anybody last asked for a stop.
    typed_at: Option<Instant>,
    stopped_at: Option<Instant>,
}

/// Runs the command to its end, ends what it has left running, and returns its exit code.
pub fn supervise(job: &Job<'_>) -> Result<u8, String> {
    let signals =
        SignalsInfo::new(STOPS.iter().chain(&[SIGUSR1, SIGUSR2, SIGCHLD])).map_err(cannot_listen)?;
    let mut parent =
        Parent { signals, family: Family::of_future_children(), typed_at: None, stopped_at: None };
    let (mut command, has_terminal) = (job.command(job.program), std::fs::File::open("/dev/tty").is_ok());
    if !has_terminal {
        command.process_group(0);
    }
    let child = match command.spawn() {
        Ok(child) => Pid::from_child(&child),
        Err(error) => return Ok(job.cannot_start(&error)),
    };
    parent.family.group = Some(child).filter(|_| !has_terminal);
    let watcher = start_watcher(child);
    watcher.iter().for_each(|watcher| parent.family.leave_out(Pid::from_child(watcher)));

    let status = parent.wait_for(child);
    parent.end_the_rest();
    watcher.into_iter().for_each(|mut watcher| _ = watcher.kill().and_then(|()| watcher.wait()));
    // As a shell reports it: 128 and the signal's number for a process that a signal ended.
    Ok(status.exit_status().or(status.terminating_signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
}

impl Parent {
    fn wait_for(&mut self, child: Pid) -> WaitStatus {
        loop {
            if let Some((_, status)) = ended_children().find(|(pid, _)| *pid == child) {
                return status;
            }
            for origin in self.signals.wait() {
                self.pass_on(&origin, child);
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
        let can_be_typed = self.family.group.is_none() && matches!(origin.signal, SIGINT | SIGQUIT);
        if can_be_typed && origin.process.is_none_or(|sender| sender.pid == 0) {
            self.typed_at = Some(Instant::now());
        }
        _ = match self.family.group {
            Some(group) if is_stop => kill_process_group(group, signal),
            _ if can_be_typed && self.typed_at.is_some_and(|at| at.elapsed() < ECHO) => Ok(()),
            _ => kill_process(child, signal),
        };
    }

    /// The sandbox goes on serving meanwhile, because a clean-up may call it.
    fn end_the_rest(&mut self) {
        // A wrapper such as `sh -c` ends at once on Ctrl-C, while the tests under it are still cleaning up.
        let were_told = self.stopped_at.is_some() && (self.family.group.is_some() || self.typed_at.is_some());
        if self.is_gone_within(if were_told { GRACE } else { Duration::ZERO }) {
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

/// SIGKILL gives this process no chance to end the command, so another waits for that.
fn start_watcher(child: Pid) -> Option<Child> {
    let mut watcher = Command::new(std::env::current_exe().ok()?);
    watcher.args(["watch-run", &child.as_raw_pid().to_string()]).env_clear().process_group(0);
    watcher.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()
}

/// The watcher. Its stdin ends when `run` does, which otherwise ends the watcher first.
pub fn watch(args: &Watch) -> Finished {
    let command =
        Some(args.pid).filter(|pid| *pid > 1).and_then(Pid::from_raw).ok_or("that is no command's id")?;
    _ = std::io::stdin().read_to_end(&mut Vec::new());
    Family::below(command).signal(Signal::KILL);
    _ = kill_process(command, Signal::KILL);
    Ok(ExitCode::SUCCESS)
}
