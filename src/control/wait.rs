//! Holds back the answer to a query until it has `count` matches, for at most `wait_ms`.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep_until, timeout_at};

use super::route::Counter;
use super::{Control, ControlRequest, ControlResult, Matched};

/// The least and the most time between two looks.
const PAUSE: (Duration, Duration) = (Duration::from_millis(2), Duration::from_millis(500));
/// Within those bounds, all waits together spend one part in so many of their time looking.
const THRIFT: u32 = 10;

/// How a wait has ended.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Waited {
    Matched,
    Timeout,
    Reset,
}

/// What a query asks to wait for.
struct Goal {
    account: Option<Arc<str>>,
    count: usize,
    patience: Duration,
}

impl Control {
    /// `None` if the request does not ask to wait, or is not valid: its handler then says why.
    pub(super) async fn wait(self: &Arc<Self>, matched: &Arc<Matched>, count: Counter) -> Option<Waited> {
        let Goal { account, count: wanted, patience } = self.look(matched, goal).await??;
        let (wait, deadline) = (self.engine.begin_wait(account), Instant::now() + patience);
        loop {
            let started = Instant::now();
            let found = self.look(matched, count).await?;
            if wait.was_reset() {
                return Some(Waited::Reset);
            }
            if found >= wanted {
                return Some(Waited::Matched);
            }
            if started >= deadline {
                return Some(Waited::Timeout);
            }
            let pause = started.elapsed().saturating_mul(THRIFT * wait.company());
            let next_look = Instant::now() + pause.clamp(PAUSE.0, PAUSE.1);
            _ = timeout_at(deadline, wait.changed()).await;
            sleep_until(next_look.min(deadline)).await;
        }
    }

    async fn look<T: Send + 'static>(
        self: &Arc<Self>,
        matched: &Arc<Matched>,
        read: fn(&ControlRequest<'_>) -> ControlResult<T>,
    ) -> Option<T> {
        let (control, matched) = (self.clone(), matched.clone());
        spawn_blocking(move || read(&ControlRequest::new(&control, &matched, &[])?)).await.ok()?.ok()
    }
}

fn goal(request: &ControlRequest<'_>) -> ControlResult<Option<Goal>> {
    let (count, wait_ms) = (request.input.count("count"), request.input.count("wait_ms"));
    Ok(count.or(wait_ms).map(|_| Goal {
        account: request.account.as_ref().map(|account| account.name.clone()),
        count: count.unwrap_or(1),
        patience: Duration::from_millis(wait_ms.unwrap_or(0) as u64),
    }))
}
