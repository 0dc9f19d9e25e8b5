//! Control requests that are waiting for traffic, and what wakes them. A wait holds no lock and no thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use parking_lot::Mutex;
use tokio::sync::Notify;

use super::Engine;

/// All the waits of one sandbox.
#[derive(Default)]
pub struct Waits {
    waiters: Mutex<Vec<Arc<Waiter>>>,
    /// How many there are. Every request reads this, and nearly always needs no more.
    count: AtomicUsize,
}

struct Waiter {
    /// By name, because the account may not exist yet. With none, it is for all accounts.
    account: Option<Arc<str>>,
    alarm: Notify,
    was_reset: AtomicBool,
}

/// One wait. It hears of all that happens from when it is made until it is dropped.
pub struct Wait<'a> {
    waits: &'a Waits,
    waiter: Arc<Waiter>,
}

impl Engine {
    pub fn begin_wait(&self, account: Option<Arc<str>>) -> Wait<'_> {
        let waits = &self.shared.waits;
        let waiter = Arc::new(Waiter { account, alarm: Notify::new(), was_reset: false.into() });
        waits.waiters.lock().push(waiter.clone());
        waits.count.fetch_add(1, SeqCst);
        Wait { waits, waiter }
    }
}

impl Waits {
    /// An account has a new request or delivery, or one has moved on.
    pub fn wake(&self, account: &str) {
        if self.count.load(SeqCst) > 0 {
            let is_for_it =
                |waiter: &&Arc<Waiter>| waiter.account.as_deref().is_none_or(|name| name == account);
            self.waiters.lock().iter().filter(is_for_it).for_each(|waiter| waiter.alarm.notify_one());
        }
    }

    /// Ends the waits for one account, or with none, all waits.
    pub fn end(&self, account: Option<&str>) {
        for waiter in self.waiters.lock().iter() {
            if account.is_none() || waiter.account.as_deref() == account {
                waiter.was_reset.store(true, SeqCst);
                waiter.alarm.notify_one();
            }
        }
    }
}

impl Wait<'_> {
    /// Returns once something has happened since the last call.
    pub async fn changed(&self) {
        self.waiter.alarm.notified().await;
    }

    /// How many waits there are, this one included.
    pub fn company(&self) -> u32 {
        self.waits.count.load(SeqCst) as u32
    }

    pub fn was_reset(&self) -> bool {
        self.waiter.was_reset.load(SeqCst)
    }
}

impl Drop for Wait<'_> {
    fn drop(&mut self) {
        self.waits.count.fetch_sub(1, SeqCst);
        self.waits.waiters.lock().retain(|other| !Arc::ptr_eq(other, &self.waiter));
    }
}
