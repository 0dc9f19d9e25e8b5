//! Totals over all accounts, kept without a lock.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Clone, Default)]
pub struct Meter(Arc<AtomicUsize>);

/// One account's part of a total. Dropping it gives the part back.
pub struct Share {
    meter: Meter,
    amount: usize,
}

impl Meter {
    pub fn total(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    pub fn share(&self, amount: usize) -> Share {
        let mut share = Share { meter: self.clone(), amount: 0 };
        share.set(amount);
        share
    }
}

impl Share {
    pub fn get(&self) -> usize {
        self.amount
    }

    pub fn set(&mut self, amount: usize) {
        if amount != self.amount {
            // The addition wraps, which is how it subtracts.
            self.meter.0.fetch_add(amount.wrapping_sub(self.amount), Ordering::Relaxed);
            self.amount = amount;
        }
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.set(0);
    }
}
