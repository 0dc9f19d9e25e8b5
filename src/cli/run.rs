//! `paydouble run`: a command, a sandbox for its lifetime, and the audit of both.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::process::ExitCode;
use std::time::Duration;

use tokio::process::Command;

use super::args::{FailOn, Run};
use super::log::Log;
use super::report::{Report, ReportFile};
use super::signals::{self, Signals};
use super::{Finished, serve, warn};
use crate::providers;
use crate::sandbox::audit::Severity;

/// Time for the sandbox to hear what the command did last: a hang-up, or a webhook's answer.
const SETTLE: Duration = Duration::from_millis(25);

pub fn run(args: Run) -> Finished {
    let file = args.report.map(ReportFile::prepare).transpose()?;
    let format = args.serve.log.filter(|_| !args.serve.quiet);
    let mut options = args.serve.options(0);
    options.sandbox.keep_findings = true;
    let (server, log) = serve::start(options, format)?;

    let code = signals::runtime()?.block_on(supervise(&args.command, &server.url))?;
    std::thread::sleep(SETTLE);
    log.iter().for_each(Log::flush);

    let threshold =
        args.fail_on.map(|level| if level == FailOn::Error { Severity::Error } else { Severity::Warning });
    let report = Report::new(server.sandbox().findings_of_the_run(), &args.ignore, threshold);
    warn(&report.text());
    let written = file.map(|file| file.write(&report)).transpose();
    match (code, written) {
        (0, written) => written.map(|_| ExitCode::from(u8::from(report.fails()))),
        (code, written) => {
            written.err().inspect(|message| warn(&format!("error: {message}")));
            Ok(code.into())
        }
    }
}

/// Runs the command to its end, passing signals on, and returns its exit code.
async fn supervise(command: &[OsString], url: &str) -> Result<u8, String> {
    let [program, arguments @ ..] = command else { return Err("give a command after --".to_owned()) };
    let mut signals = Signals::listen(signals::FORWARDED).await?;
    let urls = providers::ALL
        .iter()
        .map(|one| (format!("PAYDOUBLE_{}_URL", one.name.to_uppercase()), format!("{url}/{}", one.name)));
    let mut child = match Command::new(program).args(arguments).env("PAYDOUBLE_URL", url).envs(urls).spawn() {
        Ok(child) => child,
        Err(error) => {
            warn(&format!("error: cannot run {}: {error}", program.display()));
            // The codes that a shell gives.
            return Ok(if error.kind() == ErrorKind::NotFound { 127 } else { 126 });
        }
    };
    loop {
        tokio::select! {
            status = child.wait() => return status.map(signals::exit_code).map_err(|error| format!("lost the command: {error}")),
            signal = signals.next() => child.id().into_iter().for_each(|id| signals::forward(signal, id)),
        }
    }
}
