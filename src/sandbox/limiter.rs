//! The rate limiter: a fixed window per account and provider, opened by its first request.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use crate::contract::{Provider, Rate};
use crate::values::time::{MINUTE, SECOND};

/// What `--rate-limit`, or an account's own setting, asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RateLimit {
    Off,
    /// Each provider's published figure, or none where it has none.
    Published,
    Fixed(Rate),
}

/// One account's open windows.
#[derive(Default)]
pub struct Limiter {
    windows: Vec<Window>,
}

struct Window {
    provider: Arc<Provider>,
    for_reads: bool,
    ends: Duration,
    used: u32,
}

/// A request is over the limit.
pub struct Throttled {
    pub retry_after: u32,
    pub why: String,
}

impl Limiter {
    /// Counts a request. `now` is the account's steady time, which both waiting and advancing the
    /// clock move: that is what makes `Retry-After` true under a frozen clock.
    pub fn count(
        &mut self,
        limit: RateLimit,
        provider: &Arc<Provider>,
        is_read: bool,
        now: Duration,
    ) -> Result<(), Throttled> {
        let rate = match (limit, provider.published_limit) {
            (RateLimit::Fixed(rate), _) | (RateLimit::Published, Some(rate)) => rate,
            _ => return Ok(()),
        };
        let for_reads = rate.reads_apart && is_read;
        self.windows.retain(|window| window.ends > now);
        match self.windows.iter_mut().find(|open| open.provider == *provider && open.for_reads == for_reads) {
            Some(window) if window.used >= rate.requests => {
                return Err(Throttled {
                    retry_after: (window.ends - now).as_secs_f64().ceil() as u32,
                    why: format!("the rate limit of {} is used up", RateLimit::Fixed(rate)),
                });
            }
            Some(window) => window.used += 1,
            None => {
                let ends = now.saturating_add(Duration::from_millis(rate.window_ms.unsigned_abs()));
                self.windows.push(Window { provider: provider.clone(), for_reads, ends, used: 1 });
            }
        }
        Ok(())
    }
}

impl FromStr for RateLimit {
    /// Completes a sentence that starts with the field's name.
    type Err = &'static str;

    fn from_str(text: &str) -> Result<RateLimit, &'static str> {
        let fixed = |count: &str, window_ms| {
            let requests = count.parse().ok().filter(|requests| *requests > 0)?;
            Some(RateLimit::Fixed(Rate { requests, window_ms, reads_apart: false }))
        };
        let text = text.replace(char::is_whitespace, "").to_lowercase();
        let limit = match text.split_once('/') {
            None if text == "off" => Some(RateLimit::Off),
            None if text == "provider" => Some(RateLimit::Published),
            Some((count, "s")) => fixed(count, SECOND),
            Some((count, "m")) => fixed(count, MINUTE),
            _ => None,
        };
        limit.ok_or("must be N/s, N/m, provider or off, with N of 1 or more")
    }
}

impl fmt::Display for RateLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            RateLimit::Off => f.write_str("off"),
            RateLimit::Published => f.write_str("provider"),
            RateLimit::Fixed(Rate { requests, window_ms: SECOND, .. }) => write!(f, "{requests}/s"),
            RateLimit::Fixed(Rate { requests, .. }) => write!(f, "{requests}/m"),
        }
    }
}
