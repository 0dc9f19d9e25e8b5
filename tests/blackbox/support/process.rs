//! The binary as a child process.

use std::io::{BufRead, BufReader, Read};
use std::net::SocketAddr;
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};

use super::Host;

/// The binary with these arguments, outside the repository and without the caller's settings.
pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_paydouble"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("PAYDOUBLE_")) {
        command.env_remove(name);
    }
    command.args(arguments).current_dir(std::env::temp_dir());
    command
}

/// The exit code, stdout and stderr of a command that ends by itself.
pub fn output(command: &mut Command) -> (i32, String, String) {
    let output = command.output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

/// Killed when dropped.
pub struct Process {
    child: Child,
    stdout: BufReader<ChildStdout>,
    pub first_line: String,
}

impl Process {
    pub fn serve(arguments: &[&str]) -> Process {
        Process::spawn(command(&["--port", "0"]).args(arguments))
    }

    /// Returns once the process has printed a line.
    pub fn spawn(command: &mut Command) -> Process {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut stdout, mut first_line) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        stdout.read_line(&mut first_line).unwrap();
        Process { child, stdout, first_line }
    }

    #[cfg(unix)]
    pub fn stop(self, signal: rustix::process::Signal) -> (i32, String, String) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal).unwrap();
        let mut process = self;
        let input = process.child.stdin.take();
        process.child.wait().unwrap();
        drop(input);
        process.finish()
    }

    /// For reading the log while the process runs.
    pub fn stderr(&mut self) -> ChildStderr {
        self.child.stderr.take().unwrap()
    }

    /// Closes stdin, and returns the exit code, the rest of stdout, and stderr.
    pub fn finish(mut self) -> (i32, String, String) {
        drop(self.child.stdin.take());
        let (mut stdout, mut stderr) = (String::new(), String::new());
        self.child
            .stderr
            .take()
            .into_iter()
            .for_each(|mut pipe| _ = pipe.read_to_string(&mut stderr).unwrap());
        self.stdout.read_to_string(&mut stdout).unwrap();
        (self.child.wait().unwrap().code().unwrap(), stdout, stderr)
    }
}

impl Host for Process {
    /// The first line ends with the sandbox's URL.
    fn socket(&self) -> SocketAddr {
        self.first_line.trim().rsplit("//").next().unwrap().parse().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
