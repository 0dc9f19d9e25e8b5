//! Signals and descendants. `tests/clients` does the same at a terminal.
#![cfg(target_os = "linux")]

use rustix::process::Signal;

use crate::support::*;

/// A run whose script first prints the id of a process that it has started.
fn begin(script: &str) -> (Process, String) {
    let run = Process::spawn(&mut command(&["run", "--", "sh", "-c", script]));
    let stat = format!("/proc/{}/stat", run.first_line.trim());
    (run, stat)
}

fn is_running(stat: &str) -> bool {
    std::fs::read_to_string(stat).is_ok_and(|stat| !stat.contains(") Z "))
}

#[test]
fn what_the_command_leaves_running_is_ended_even_a_daemon() {
    for script in ["sleep 600 & echo $!; read line", "(setsid sleep 600 & echo $!); read line"] {
        let (run, stat) = begin(script);
        assert!(is_running(&stat));
        assert_mentions(&run.finish().2, &["ending 1 process that the command left running"]);
        assert!(!is_running(&stat));
    }
}

#[test]
fn a_descendant_can_still_use_the_sandbox_while_it_cleans_up() {
    let clean_up = format!("{} health; exit", env!("CARGO_BIN_EXE_paydouble"));
    let (run, _) =
        begin(&format!("(trap '{clean_up}' TERM; echo ready; while :; do sleep 0.05; done) & read line"));
    assert_eq!(run.finish().1, "ok\n");
}

#[test]
fn the_command_does_not_outlive_a_run_that_is_killed() {
    // The pause lets the run start its watcher.
    let (run, stat) = begin("sleep 600 & sleep 0.5; echo $!; wait");
    drop(run);
    eventually(|| (!is_running(&stat)).then_some(()));
}

#[test]
fn a_process_that_was_there_before_the_run_is_left_alone() {
    let script =
        format!("sleep 600 >/dev/null 2>&1 & echo $!; exec {} run -- true", env!("CARGO_BIN_EXE_paydouble"));
    let run = Process::spawn(std::process::Command::new("sh").args(["-c", &script]));
    let pid = run.first_line.trim().parse().unwrap();
    run.finish();
    assert!(is_running(&format!("/proc/{pid}/stat")));
    rustix::process::kill_process(rustix::process::Pid::from_raw(pid).unwrap(), Signal::KILL).unwrap();
}

#[test]
fn the_limit_on_open_files_is_raised() {
    let script = format!("ulimit -Sn 64; exec {} run -- sh -c 'ulimit -Sn'", env!("CARGO_BIN_EXE_paydouble"));
    let (_, limit, _) = output(std::process::Command::new("sh").args(["-c", &script]));
    assert!(limit.trim().parse::<u32>().unwrap() > 64);
}

#[test]
fn nohup_holds_for_the_command() {
    let script = format!(
        "trap '' HUP; exec {} run -- sh -c 'kill -HUP $PPID $$; exit 7'",
        env!("CARGO_BIN_EXE_paydouble")
    );
    assert_eq!(output(std::process::Command::new("sh").args(["-c", &script])).0, 7);
}
