//! An account's time: the real time moved ahead, or a frozen instant.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::values::json::Json;
use crate::values::time::{SECOND, Time};

/// What records are stamped with and expire by. Tests set and advance it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    Running { ahead_ms: i64 },
    Frozen(Time),
}

impl Clock {
    pub const REAL: Clock = Clock::Running { ahead_ms: 0 };

    pub fn now(self) -> Time {
        match self {
            Clock::Running { ahead_ms } => Time::now().plus(ahead_ms),
            Clock::Frozen(at) => at,
        }
    }

    /// The clock after a `ClockChange`: first `set`, then `advance_seconds`.
    pub fn changed(self, change: &Json) -> Clock {
        let by = (change["advance_seconds"].as_f64().unwrap_or(0.0) * SECOND as f64).round() as i64;
        match change.time("set").map_or(self, Clock::Frozen) {
            Clock::Running { ahead_ms } => {
                Clock::Running { ahead_ms: (ahead_ms + by).min(Time::MAX.millis()) }
            }
            Clock::Frozen(at) => Clock::Frozen(at.plus(by)),
        }
    }

    /// The change that makes this clock out of the real one.
    pub fn export(self) -> Value {
        match self {
            Clock::Running { ahead_ms } if ahead_ms % SECOND == 0 => {
                json!({"advance_seconds": ahead_ms / SECOND})
            }
            Clock::Running { ahead_ms } => json!({"advance_seconds": ahead_ms as f64 / SECOND as f64}),
            Clock::Frozen(at) => json!({"set": at}),
        }
    }

    /// How long to sleep before this clock shows `time`. A frozen clock never gets there.
    pub fn wait_until(self, time: Time) -> Option<Duration> {
        let millis = u64::try_from(time.millis() - self.now().millis()).unwrap_or(0);
        matches!(self, Clock::Running { .. }).then(|| Duration::from_millis(millis))
    }
}

/// Real time since the process first asked. It never goes back.
pub fn uptime() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}
