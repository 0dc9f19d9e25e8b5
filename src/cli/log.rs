//! The log of requests and webhook attempts. A thread of its own writes it, so a reader that stalls never stalls the server:
//! when the queue is full, lines are dropped and counted.

use std::fmt::Write as _;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use serde_json::json;

use super::args::LogFormat;
use super::{one_line, warn};
use crate::contract::Delivery;
use crate::sandbox::journal::{Entry, Outcome};
use crate::sandbox::webhooks::AttemptReport;
use crate::sandbox::{Happening, Observer};
use crate::server::{refused_host, refused_origin};
use crate::values::text::shorten;
use crate::values::time::Time;

const QUEUE: usize = 16_384;
/// Lines are gathered for this long, so that a busy server makes few writes.
const GATHER: Duration = Duration::from_millis(5);

/// The way to the log's thread.
#[derive(Clone)]
pub struct Log {
    format: LogFormat,
    queue: SyncSender<String>,
    backlog: Arc<Backlog>,
}

/// For what the sandbox has to say of itself while it serves. Without a log, only errors are shown.
pub struct Notices(pub Option<Log>);

#[derive(Default)]
struct Backlog {
    unwritten: AtomicUsize,
    dropped: AtomicUsize,
}

impl Log {
    pub fn start(format: LogFormat) -> Result<Log, String> {
        let (queue, lines) = sync_channel(QUEUE);
        let log = Log { format, queue, backlog: Arc::default() };
        let backlog = log.backlog.clone();
        let thread =
            std::thread::Builder::new().name("log".to_owned()).spawn(move || write(&lines, &backlog, format));
        thread.map(|_| log).map_err(|error| format!("cannot start the log's thread: {error}"))
    }

    pub fn observer(&self) -> Observer {
        let log = self.clone();
        Arc::new(move |account, happening| {
            let line = match (happening, log.format) {
                (Happening::Request(entry), LogFormat::Text) => text_line(account, entry),
                (Happening::Request(entry), LogFormat::Json) => json_line(account, entry),
                (Happening::Webhook(attempted), LogFormat::Text) => webhook_text_line(account, attempted),
                (Happening::Webhook(attempted), LogFormat::Json) => webhook_json_line(account, attempted),
                (Happening::RefusedPreflight { origin, path }, format) => {
                    refusal_line(["OPTIONS", path, "preflight"], &refused_origin(origin), format)
                }
                (Happening::RefusedHost { method, host }, format) => {
                    refusal_line([method, host, "proxy"], &refused_host(host), format)
                }
            };
            log.send(line);
        })
    }

    fn send(&self, line: String) {
        self.backlog.unwritten.fetch_add(1, Relaxed);
        if self.queue.try_send(line).is_err() {
            self.backlog.unwritten.fetch_sub(1, Relaxed);
            self.backlog.dropped.fetch_add(1, Relaxed);
        }
    }

    /// Gives the last lines a moment to be written.
    pub fn flush(&self) {
        let deadline = Instant::now() + Duration::from_millis(200);
        while self.backlog.unwritten.load(Relaxed) > 0 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Notices {
    pub fn note(&self, text: &str) {
        self.0.iter().for_each(|log| log.send(notice_line("note", text, log.format)));
    }

    pub fn error(&self, text: &str) {
        match &self.0 {
            Some(log) => log.send(notice_line("error", text, log.format)),
            None => warn(&format!("error: {}", one_line(text))),
        }
    }
}

fn write(lines: &Receiver<String>, backlog: &Backlog, format: LogFormat) {
    while let Ok(first) = lines.recv() {
        let batch: Vec<String> = std::iter::once(first).chain(lines.try_iter().take(QUEUE)).collect();
        let mut text = batch.concat();
        match (backlog.dropped.swap(0, Relaxed), format) {
            (0, _) => {}
            (count, LogFormat::Text) => {
                _ = writeln!(text, "({count} log lines were dropped: the reader was too slow)")
            }
            (count, LogFormat::Json) => _ = writeln!(text, "{}", json!({"dropped": count})),
        }
        _ = std::io::stderr().write_all(text.as_bytes());
        backlog.unwritten.fetch_sub(batch.len(), Relaxed);
        std::thread::sleep(GATHER);
    }
}

/// `09:30:00.123 201 POST /v1/customers 0gate alice 0.1ms`, then anything unusual.
fn text_line(account: &str, entry: &Entry) -> String {
    let mut line = String::with_capacity(128);
    line += time_of_day(&Time::now().millis_text());
    _ = match (entry.status(), entry.outcome) {
        (Some(status), Outcome::Answered) => write!(line, " {status} "),
        _ => write!(line, " --- "),
    };
    let provider = entry.provider.as_ref().map_or("-", |provider| &provider.name);
    let (url, account) = (entry.request.url(), if account.is_empty() { "-" } else { account });
    for word in [entry.method.as_str(), &one_line(clip(&url)), provider, &one_line(account)] {
        line += word;
        line += " ";
    }
    let tenths = entry.duration.as_micros() / 100;
    _ = write!(line, "{}.{}ms", tenths / 10, tenths % 10);
    if entry.replayed {
        line += " replayed";
    }
    entry.stub.iter().for_each(|head| _ = write!(line, " {}", one_line(&head.id)));
    match (entry.why(), &entry.fault) {
        (Some(why), _) => _ = write!(line, " | {}", one_line(clip(&why))),
        (None, Some(fault)) => _ = write!(line, " | delayed by the fault {}", one_line(fault)),
        (None, None) => {}
    }
    line + "\n"
}

fn json_line(account: &str, entry: &Entry) -> String {
    let line = json!({
        "time": Time::now().millis_text(),
        "account": Some(account).filter(|name| !name.is_empty()),
        "provider": entry.provider.as_ref().map(|provider| &provider.name),
        "method": shorten(entry.method.as_str()),
        "path": clip(&entry.request.url()),
        "status": entry.status(),
        "outcome": entry.outcome,
        "duration_ms": entry.duration.as_micros() as f64 / 1000.0,
        "request_id": entry.request_id(),
        "replayed": entry.replayed,
        "fault": entry.fault,
        "stub": entry.stub.as_ref().map(|head| &head.id),
        "why": entry.why(),
    });
    format!("{line}\n")
}

/// `09:30:00.123 500 webhook customer.create http://127.0.0.1:3000/hooks omise alice 0.4ms attempt 1`,
/// then why it failed and what comes next.
fn webhook_text_line(
    account: &str,
    AttemptReport { delivery, url, duration, .. }: &AttemptReport<'_>,
) -> String {
    let Delivery { event, provider, attempts, .. } = delivery;
    let status = delivery.last_response_status.map_or("---".to_owned(), |status| status.to_string());
    let (url, milliseconds) = (clip(url), duration.as_secs_f64() * 1000.0);
    let mut line =
        format!("{status} webhook {event} {url} {provider} {account} {milliseconds:.1}ms attempt {attempts}");
    _ = match (&delivery.last_error, delivery.next_attempt_at) {
        (Some(error), Some(at)) => {
            write!(line, " | {error}; the next attempt is at {at} by the account's clock")
        }
        (Some(error), None) => write!(line, " | {error}; there is no further attempt"),
        (None, _) => Ok(()),
    };
    format!("{} {}\n", time_of_day(&Time::now().millis_text()), one_line(&line))
}

fn webhook_json_line(
    account: &str,
    AttemptReport { delivery, url, duration, .. }: &AttemptReport<'_>,
) -> String {
    let line = json!({
        "time": Time::now().millis_text(),
        "account": account,
        "provider": delivery.provider,
        "webhook": delivery.event,
        "url": clip(url),
        "delivery": delivery.id,
        "attempt": delivery.attempts,
        "status": delivery.last_response_status,
        "outcome": delivery.status,
        "duration_ms": duration.as_micros() as f64 / 1000.0,
        "next_attempt_at": delivery.next_attempt_at,
        "why": delivery.last_error,
    });
    format!("{line}\n")
}

/// For a request that is turned away before it reaches any provider.
fn refusal_line([method, target, kind]: [&str; 3], why: &str, format: LogFormat) -> String {
    let time = Time::now().millis_text();
    match format {
        LogFormat::Text => {
            format!("{} {}\n", time_of_day(&time), one_line(&format!("403 {method} {target} {kind} | {why}")))
        }
        LogFormat::Json => {
            format!(
                "{}\n",
                json!({"time": time, "method": method, "path": target, "status": 403, "refused": kind, "why": why})
            )
        }
    }
}

fn notice_line(kind: &str, text: &str, format: LogFormat) -> String {
    let time = Time::now().millis_text();
    match format {
        LogFormat::Text => format!("{} {kind}: {}\n", time_of_day(&time), one_line(text)),
        LogFormat::Json => format!("{}\n", json!({"time": time, kind: text})),
    }
}

fn time_of_day(time: &str) -> &str {
    time.get(11..23).unwrap_or_default()
}

fn clip(text: &str) -> &str {
    &text[..text.floor_char_boundary(400)]
}
