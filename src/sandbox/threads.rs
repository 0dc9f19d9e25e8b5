//! Keeps long work and long waits from holding up the I/O threads, which all accounts share.

use std::time::Duration;

use parking_lot::{Mutex, MutexGuard, RwLock, RwLockReadGuard};
use tokio::runtime::{Handle, RuntimeFlavor};

/// How long an I/O thread waits for a lock before it hands its other connections to another thread.
pub const BRIEF: Duration = Duration::from_millis(1);

/// Does something slow on this thread, while another takes over its connections.
pub fn blocking<T>(work: impl FnOnce() -> T) -> T {
    match Handle::try_current().map(|runtime| runtime.runtime_flavor()) {
        Ok(RuntimeFlavor::MultiThread) => tokio::task::block_in_place(work),
        _ => work(),
    }
}

/// Takes a lock that slow work may be holding.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.try_lock_for(BRIEF).unwrap_or_else(|| blocking(|| mutex.lock()))
}

/// The same, for a lock that many may share.
pub fn read<T>(lock: &RwLock<T>) -> RwLockReadGuard<'_, T> {
    lock.try_read_for(BRIEF).unwrap_or_else(|| blocking(|| lock.read()))
}
