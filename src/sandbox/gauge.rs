//! Totals over all accounts, kept without a lock.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A total, such as that of stored data. It is the sum of the [`Usage`]s that are alive.
#[derive(Clone, Default)]
pub struct Gauge(Arc<AtomicUsize>);

/// One account's part of a total. Dropping it gives the part back.
pub struct Usage {
    gauge: Gauge,
    amount: usize,
}

impl Gauge {
    pub fn total(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    pub fn usage(&self, amount: usize) -> Usage {
        let mut usage = Usage { gauge: self.clone(), amount: 0 };
        usage.set(amount);
        usage
    }
}

impl Usage {
    pub fn get(&self) -> usize {
        self.amount
    }

    pub fn set(&mut self, amount: usize) {
        if amount != self.amount {
            // The addition wraps, which is how it subtracts.
            self.gauge.0.fetch_add(amount.wrapping_sub(self.amount), Ordering::Relaxed);
            self.amount = amount;
        }
    }
}

impl Drop for Usage {
    fn drop(&mut self) {
        self.set(0);
    }
}
