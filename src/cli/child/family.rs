//! Finding the processes that a command has started.

use std::collections::HashMap;
use std::fs;

use rustix::process::{Pid, Signal, getpid, kill_process, kill_process_group, test_kill_process_group};

/// The command and its descendants, as far as this system lets them be found: on Linux all of them,
/// and elsewhere those in the command's own process group.
pub struct Family {
    /// All of the family are below this process.
    root: Pid,
    /// Its children that are none of the command's, such as a `tee` that the shell started for stderr.
    strangers: Vec<Pid>,
    pub group: Option<Pid>,
}

impl Family {
    /// Whatever this process starts from now on.
    pub fn of_future_children() -> Family {
        let family = Family::adopting();
        Family { strangers: children_by_parent().remove(&getpid()).unwrap_or_default(), ..family }
    }

    /// All that is below this process. On Linux it becomes the parent of their orphans, so that not even
    /// a daemon leaves the family.
    pub fn adopting() -> Family {
        #[cfg(target_os = "linux")]
        let _ = rustix::process::set_child_subreaper(Some(getpid()));
        Family { root: getpid(), strangers: Vec::new(), group: None }
    }

    /// What is below a command that is no child of this process.
    pub fn below(command: Pid) -> Family {
        Family { root: command, strangers: Vec::new(), group: Some(command) }
    }

    pub fn leave_out(&mut self, stranger: Pid) {
        self.strangers.push(stranger);
    }

    /// Those that are still running.
    pub fn members(&self) -> Vec<Pid> {
        let (mut children, mut members, mut parents) = (children_by_parent(), Vec::new(), vec![self.root]);
        while let Some(parent) = parents.pop() {
            let found = children
                .remove(&parent)
                .unwrap_or_default()
                .into_iter()
                .filter(|pid| !self.strangers.contains(pid));
            found.for_each(|pid| [&mut members, &mut parents].into_iter().for_each(|list| list.push(pid)));
        }
        members
    }

    pub fn is_gone(&self) -> bool {
        self.members().is_empty() && self.group.is_none_or(|group| test_kill_process_group(group).is_err())
    }

    /// Sends a signal once to each.
    pub fn signal(&self, signal: Signal) {
        let is_in_group =
            |pid: &Pid| self.group.is_some() && rustix::process::getpgid(Some(*pid)).ok() == self.group;
        self.members()
            .into_iter()
            .filter(|pid| !is_in_group(pid))
            .for_each(|pid| _ = kill_process(pid, signal));
        self.group.into_iter().for_each(|group| _ = kill_process_group(group, signal));
    }
}

/// Every running process. It is empty where there is no `/proc`, or that is of another namespace.
fn children_by_parent() -> HashMap<Pid, Vec<Pid>> {
    let pid = |text: &str| Pid::from_raw(text.parse().ok()?);
    let parent_and_child = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.ok()?;
        let child = pid(entry.file_name().to_str()?)?;
        // The name, in brackets, may hold anything. The state and the parent come after it.
        let stat = fs::read(entry.path().join("stat")).ok()?;
        let mut fields = str::from_utf8(stat.rsplit(|byte| *byte == b')').next()?).ok()?.split_whitespace();
        fields.next().filter(|state| *state != "Z")?;
        Some((pid(fields.next()?)?, child))
    };
    let mut children = HashMap::<Pid, Vec<Pid>>::new();
    if fs::read_link("/proc/self").is_ok_and(|own| own.to_str().and_then(pid) == Some(getpid())) {
        for (parent, child) in fs::read_dir("/proc").into_iter().flatten().filter_map(parent_and_child) {
            children.entry(parent).or_default().push(child);
        }
    }
    children
}
