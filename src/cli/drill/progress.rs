//! How far the drill has got, on stderr: a bar at a terminal, and a line for each run anywhere else.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::baseline::Baseline;
use super::course::Outcome;
use super::plan::{Hardship, Point};
use crate::cli::{one_line, plural, warn};

const BAR_WIDTH: usize = 24;
/// Goes back to the start of the line, and clears it.
const CLEAR: &str = "\r\x1b[K";

pub struct Progress {
    has_bar: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    planned: usize,
    jobs: usize,
    /// The baseline's time, and then that of each run that is done.
    times: Vec<Duration>,
    failing: usize,
    /// When the latest run began.
    began: Option<Instant>,

    /// The bar as it stands on the screen.
    drawn: String,
}

impl Progress {
    pub fn new() -> Progress {
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let is_ci = std::env::var_os("CI").is_some_and(|value| !value.is_empty());
        Progress { has_bar: std::io::stderr().is_terminal() && !is_dumb && !is_ci, state: Mutex::default() }
    }

    pub fn say(&self, line: &str) {
        self.end();
        warn(line);
    }

    pub fn begin(&self, points: usize, planned: usize, baseline: &Baseline, jobs: usize) {
        *self.state.lock() = State { planned, jobs, times: vec![baseline.time()], ..State::default() };
        let (requests, time) = (plural(baseline.runs[0].calls.len(), "request"), spell(baseline.time()));
        self.say(&format!("paydouble drill: the baseline made {requests} in {time}"));
        let left = spell(self.state.lock().time_left());
        self.say(&format!(
            "paydouble drill: {} to make for {}, in about {left}, and more to confirm a failure",
            plural(planned, "run"),
            plural(points, "call"),
        ));
    }

    pub fn start(&self) -> Instant {
        let now = *self.state.lock().began.insert(Instant::now());
        self.draw();
        now
    }

    pub fn done(&self, point: &Point, hardship: Hardship, outcome: &Outcome<'_>, started: Instant) {
        let (verdict, mut state) = (outcome.judgement.verdict, self.state.lock());
        state.times.push(started.elapsed());
        state.failing += usize::from(verdict.is_an_error());
        let (done, planned) = (state.done(), state.planned);
        let label = format!("{}, call {}", point.target.label(), point.call);
        let line = format!(
            "[{done}/{planned}] {}, {} ({}): {}",
            one_line(&label),
            hardship.name(),
            outcome.run.effect,
            verdict.name()
        );
        drop(state);
        if !self.has_bar {
            warn(&line);
        }
        self.draw();
    }

    pub fn draw(&self) {
        let mut state = self.state.lock();
        let (done, planned) = (state.done(), state.planned.max(1));
        let filled = BAR_WIDTH * done / planned;
        let failing = if state.failing > 0 { format!(", {} failing", state.failing) } else { String::new() };
        let bar = format!("{}{}", "█".repeat(filled), "░".repeat(BAR_WIDTH - filled));
        let time = match state.overdue() {
            Some(time) => format!("this run has taken {}", spell(time)),
            None => format!("{} left", spell(state.time_left())),
        };
        let line = format!("{bar} {done}/{planned}{failing}, {time}");
        if self.has_bar && line != state.drawn {
            _ = write!(std::io::stderr(), "{CLEAR}{line}");
            state.drawn = line;
        }
    }

    /// Takes the bar off the screen.
    pub fn end(&self) {
        if !std::mem::take(&mut self.state.lock().drawn).is_empty() {
            _ = write!(std::io::stderr(), "{CLEAR}");
        }
    }
}

impl State {
    fn done(&self) -> usize {
        self.times.len().saturating_sub(1)
    }

    /// How long the latest run has taken, if that is so long that the estimate means nothing.
    fn overdue(&self) -> Option<Duration> {
        let usual = *self.times.first()?;
        Some(self.began?.elapsed()).filter(|time| *time > usual * 3 + Duration::from_secs(2))
    }

    fn time_left(&self) -> Duration {
        let mean = self.times.iter().sum::<Duration>() / self.times.len().max(1) as u32;
        mean * (self.planned - self.done()).div_ceil(self.jobs.max(1)) as u32
    }
}

/// `0.4 s`, `12 s` or `3 min 05 s`.
pub fn spell(time: Duration) -> String {
    match time.as_secs() {
        ..10 => format!("{:.1} s", time.as_secs_f64()),
        seconds @ ..60 => format!("{seconds} s"),
        seconds => format!("{} min {:02} s", seconds / 60, seconds % 60),
    }
}
