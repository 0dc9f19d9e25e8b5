//! `paydouble run`: a command, a sandbox for its lifetime, and the audit of both.

use std::process::ExitCode;
use std::time::Duration;

use super::args::{FailOn, Run};
use super::child::{self, Interception, Job, Terminal};
use super::log::Log;
use super::report::{Report, ReportFile};
use super::summary::Traffic;
use super::{Finished, serve, typed, warn};
use crate::sandbox::audit::Severity;

/// Time for the sandbox to hear what the command did last: a hang-up, or a webhook's answer.
const SETTLE: Duration = Duration::from_millis(25);

pub fn run(args: Run) -> Finished {
    let file = args.report.map(ReportFile::prepare).transpose()?;
    let format = args.serve.log.filter(|_| !args.serve.quiet);
    let watches = args.serve.watch;
    let (mut options, documents) = args.serve.options(0)?;
    options.sandbox.keep_findings = true;
    let traffic = Traffic::default();
    options.sandbox.observers.push(traffic.observer());
    let (server, log) = serve::start(options, &documents, format, watches)?;

    let stop = args.stay.then(child::listen_for_stop).transpose()?;
    let interception = args.intercept.then(|| Interception::prepare(&server)).transpose()?;
    if let Some(name) = child::inherited_proxy().filter(|_| args.intercept) {
        warn(&format!(
            "note: {name} is set, but with --intercept the command's proxy is the sandbox, which forwards nothing"
        ));
    }
    let terminal = Terminal::remember();
    let code = child::supervise(&Job::new(&args.command, &server, interception.as_ref())?)?;
    drop(interception);
    std::thread::sleep(SETTLE);
    log.iter().for_each(Log::flush);

    let threshold =
        args.fail_on.map(|level| if level == FailOn::Error { Severity::Error } else { Severity::Warning });
    let (site, ignored) = (server.site(), typed::all(args.ignore));
    let engine = site.engine();
    let report = Report::new(
        traffic.summary(engine, args.intercept),
        engine.findings_of_the_run(),
        &ignored,
        threshold,
        args.require_traffic,
    );
    warn(&report.text());
    let written = file.map(|file| file.write(|| report.junit(), &report)).transpose();
    let finished = match (code, written) {
        (0, written) => written.map(|_| ExitCode::from(u8::from(report.fails()))),
        (code, written) => {
            written.err().inspect(|message| warn(&format!("error: {message}")));
            Ok(code.into())
        }
    };
    // A run does not stay if it has been told to stop, or if its command could not be started.
    if let Some(mut stop) = stop.filter(|_| finished.is_ok() && !matches!(code, 126 | 127))
        && !stop.has_come()
    {
        let url = engine.config().public_url.as_ref().unwrap_or(&server.url);
        let end = terminal.restore();
        warn(&format!("paydouble: still serving until {end}; the console is at {url}/_sandbox/"));
        stop.wait();
        log.iter().for_each(Log::flush);
    }
    finished
}
