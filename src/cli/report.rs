//! The summary and the audit of a run, as text, JSON or JUnit XML.

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;

use serde::Serialize;

use super::summary::Summary;
use super::{one_line, plural};
use crate::sandbox::audit::{Finding, Findings, Rule, Severity};
use crate::values::json;
use crate::values::text::escape_markup;

const NO_TRAFFIC: &str = "--require-traffic is on, and no provider request arrived";

/// Serialises as the JSON report.
#[derive(Serialize)]
pub struct Report<'a> {
    /// Errors first.
    #[serde(flatten)]
    findings: Findings,
    #[serde(flatten)]
    summary: Summary,
    #[serde(skip)]
    ignored: &'a [String],
    #[serde(skip)]
    fail_on: Option<Severity>,
    #[serde(skip)]
    requires_traffic: bool,
}

/// Where `--report` goes.
pub struct ReportFile {
    path: PathBuf,
    /// Written first and then renamed, so that the report is never half there.
    draft: PathBuf,
    junit: bool,
}

impl<'a> Report<'a> {
    pub fn new(
        summary: Summary,
        mut findings: Findings,
        ignored: &'a [String],
        fail_on: Option<Severity>,
        requires_traffic: bool,
    ) -> Report<'a> {
        findings.data.retain(|finding| ignored.iter().all(|name| name != finding.rule.name()));
        findings.data.sort_by_key(|finding| (finding.severity != Severity::Error, finding.rule as usize));
        Report { findings, summary, ignored, fail_on, requires_traffic }
    }

    pub fn fails(&self) -> bool {
        self.lacks_traffic()
            || self
                .fail_on
                .is_some_and(|least| self.findings.data.iter().any(|finding| finding.severity >= least))
    }

    fn lacks_traffic(&self) -> bool {
        self.requires_traffic && !self.summary.has_provider_request
    }

    pub fn text(&self) -> String {
        match self.summary.requests {
            _ if self.lacks_traffic() => format!("{}\nerror: {NO_TRAFFIC}", self.summary.text()),
            0 if self.findings.data.is_empty() => self.summary.text(),
            _ => format!("{}\n{}", self.summary.text(), self.audit()),
        }
    }

    fn audit(&self) -> String {
        let Findings { data, dropped, .. } = &self.findings;
        if data.is_empty() {
            return "paydouble audit: no findings".to_owned();
        }
        let errors = data.iter().filter(|finding| finding.severity == Severity::Error).count();
        let mut text = format!(
            "paydouble audit: {}, {}",
            plural(errors, "error"),
            plural(data.len() - errors, "warning")
        );
        if *dropped > 0 {
            _ = write!(text, " ({dropped} more over the cap)");
        }
        for finding in data {
            let severity = if finding.severity == Severity::Error { "error" } else { "warning" };
            _ = write!(text, "\n\n{severity}[{}] {}", finding.rule.name(), heading(finding));
            details(finding).iter().for_each(|line| _ = write!(text, "\n  {line}"));
        }
        text
    }

    /// One test case for each finding, and a passing or skipped one for each rule that has none.
    pub fn junit(&self) -> String {
        let (mut cases, mut tests, mut failures) = (String::new(), 0, 0);
        let mut case = |rule: &str, name: &str, body: String| {
            tests += 1;
            _ = writeln!(
                cases,
                "    <testcase classname=\"paydouble.{rule}\" name=\"{}\">{body}</testcase>",
                escape_markup(name)
            );
        };
        if self.requires_traffic {
            let failure =
                self.lacks_traffic().then(|| format!("<failure type=\"traffic\" message=\"{NO_TRAFFIC}\"/>"));
            failures += usize::from(failure.is_some());
            case("traffic", "traffic", failure.unwrap_or_default());
        }
        let mut skipped = 0;
        for rule in Rule::ALL {
            let name = rule.name();
            let found: Vec<&Finding> =
                self.findings.data.iter().filter(|finding| finding.rule == rule).collect();
            if found.is_empty() {
                // Without a request, no rule has passed.
                let is_skipped =
                    self.summary.requests == 0 || self.ignored.iter().any(|ignored| ignored == name);
                skipped += usize::from(is_skipped);
                case(name, name, if is_skipped { "<skipped/>".to_owned() } else { String::new() });
            }
            for (index, finding) in found.iter().enumerate() {
                let (message, text) =
                    (escape_markup(&one_line(&finding.message)), escape_markup(&details(finding).join("\n")));
                let fails = finding.severity >= self.fail_on.unwrap_or(Severity::Error);
                failures += usize::from(fails);
                let body = match fails {
                    true => format!("<failure type=\"{name}\" message=\"{message}\">{text}</failure>"),
                    false => format!("<system-out>{text}</system-out>"),
                };
                case(name, &format!("{name} #{}: {}", index + 1, heading(finding)), body);
            }
        }
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"paydouble audit\" \
             tests=\"{tests}\" failures=\"{failures}\" errors=\"0\" skipped=\"{skipped}\">\n{cases}    <system-out>{}</system-out>\n  </testsuite>\n</testsuites>\n",
            escape_markup(&self.summary.text())
        )
    }
}

fn heading(finding: &Finding) -> String {
    let times = if finding.count > 1 { format!(", {} times", finding.count) } else { String::new() };
    format!("{}, account {}{times}", finding.provider, one_line(&finding.account))
}

fn details(finding: &Finding) -> Vec<String> {
    let mut lines = vec![finding.message.clone()];
    for request in &finding.requests {
        let status = request.status.map_or("---".to_owned(), |status| status.to_string());
        let key = request.idempotency_key.as_ref().map_or(String::new(), |key| format!("  key {key}"));
        lines.push(format!("  {status} {} {}  {}{key}", request.method, request.path, request.request_id));
    }
    lines.push(format!("fix: {}", finding.fix));
    lines.iter().map(|line| one_line(line).into_owned()).collect()
}

impl ReportFile {
    /// Fails now, before a long test run, if the report could not be written after it.
    pub fn prepare(path: PathBuf) -> Result<ReportFile, String> {
        let junit = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "xml" => true,
            Some(extension) if extension == "json" => false,
            _ => return Err(format!("--report {} must end in .json or .xml", path.display())),
        };
        let file =
            ReportFile { draft: path.with_extension(format!("{}.tmp", std::process::id())), path, junit };
        file.write_draft(b"")
            .and_then(|()| fs::remove_file(&file.draft))
            .map_err(|error| file.cannot(&error))?;
        Ok(file)
    }

    /// Writes whichever of the two forms the file's name asks for.
    pub fn write(&self, junit: impl FnOnce() -> String, report: &impl Serialize) -> Result<(), String> {
        let bytes = if self.junit { junit().into() } else { json::render_indented(report) };
        self.write_draft(&bytes).and_then(|()| fs::rename(&self.draft, &self.path)).map_err(|error| {
            _ = fs::remove_file(&self.draft);
            self.cannot(&error)
        })
    }

    fn write_draft(&self, bytes: &[u8]) -> std::io::Result<()> {
        self.path.parent().map(fs::create_dir_all).transpose()?;
        fs::write(&self.draft, bytes)
    }

    fn cannot(&self, error: &std::io::Error) -> String {
        format!("cannot write --report {}: {error}", self.path.display())
    }
}
