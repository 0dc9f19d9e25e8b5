//! The sandbox proper: accounts, and the pipeline that every provider request goes through.
//!
//! Locks are taken in one order: `Sandbox::shared`, a shard of the account map, then accounts by
//! address. None is held across an `await`, and a request to an existing account takes only its
//! shard and its account.

pub mod account;
pub mod audit;
pub mod clock;
pub mod faults;
pub mod fixtures;
pub mod journal;
pub mod keys;
pub mod limiter;
mod loans;
pub mod meter;
pub mod pipeline;
mod registry;
mod replay;
pub mod threads;
pub mod webhooks;
pub mod world;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use arc_swap::ArcSwap;
use dashmap::DashMap;
use foldhash::fast::RandomState;
use parking_lot::{Mutex, RwLock};
use tokio::sync::Semaphore;

use self::account::Account;
use self::audit::Findings;
use self::clock::Clock;
use self::faults::{Fault, Rules};
use self::fixtures::{Baseline, Problems};
use self::journal::Entry;
use self::keys::Directory;
use self::limiter::Limit;
use self::loans::Loans;
use self::meter::Meter;
pub use self::registry::Unavailable;
use self::webhooks::Attempted;
use crate::kit::ids::random_seed;
use crate::kit::limits;
use crate::kit::schema::{Bundle, bundle};
use crate::kit::time::Time;

/// The schemas of the control API and of the fixture format.
pub static SCHEMAS: Bundle = bundle!("sandbox": "requests", "responses", "fixtures");

/// Told of what happens, with its account's name. It must not wait, or call the sandbox.
pub type Observer = Box<dyn Fn(&str, Happening<'_>) + Send + Sync>;

#[derive(Clone, Copy)]
pub enum Happening<'a> {
    /// A provider request has finished.
    Request(&'a Entry),
    Webhook(&'a Attempted<'a>),
}

pub struct Config {
    /// With none, the demo data is loaded.
    pub fixtures: Vec<std::path::PathBuf>,
    pub faults: Vec<Fault>,
    pub rate_limit: Limit,
    pub seed: Option<u64>,
    pub clock: Option<Time>,
    pub strict_keys: bool,
    pub webhook_allow: Vec<String>,
    pub max_memory: usize,
    pub max_accounts: usize,
    /// Whether findings and unsent webhooks outlive resets, for the report of `paydouble run`.
    pub keep_findings: bool,
    pub observers: Vec<Observer>,
}

impl Default for Config {
    fn default() -> Config {
        Config {
            fixtures: Vec::new(),
            faults: Vec::new(),
            rate_limit: Limit::Off,
            seed: None,
            clock: None,
            strict_keys: false,
            webhook_allow: Vec::new(),
            max_memory: limits::MEMORY_BYTES,
            max_accounts: limits::ACCOUNTS,
            keep_findings: false,
            observers: Vec::new(),
        }
    }
}

impl Config {
    /// The largest state that may be imported. A snapshot is under twice the weight of its data.
    pub fn state_bytes(&self) -> usize {
        limits::STATE_BYTES.max(self.max_memory.saturating_mul(2))
    }

    fn tell(&self, account: &str, happening: Happening<'_>) {
        self.observers.iter().for_each(|observer| observer(account, happening));
    }
}

pub struct Sandbox {
    common: Arc<Common>,
    /// By name. No name here is an extra key of another account.
    accounts: DashMap<Arc<str>, Arc<Account>, RandomState>,
    /// Owns the journal of requests that have no valid key.
    anonymous: Arc<Account>,
    /// What a reset goes back to.
    startup: Arc<Baseline>,
    shared: RwLock<Shared>,
    /// Held by the one thread that is trimming the journals.
    trimming: Mutex<()>,
}

/// What a new account starts from, and which keys lead to which account.
struct Shared {
    baseline: Arc<Baseline>,
    clock: Clock,
    directory: Directory,
}

/// What every account can reach.
struct Common {
    config: Config,
    /// Without `--seed` this changes at each reset, so that a receiver never sees an event id twice.
    seed: AtomicU64,
    accounts: Meter,
    memory: Meter,
    journal_entries: Meter,
    journal_bytes: Meter,
    last_entry_id: AtomicU64,
    /// Read by every request, so it is swapped rather than locked. Written under `Sandbox::shared`.
    global_faults: ArcSwap<Rules>,
    loans: Loans,
    /// Findings that a reset cleared.
    archive: Mutex<Findings>,
    /// Deliveries that a reset found unsent.
    cancelled_webhooks: AtomicUsize,
    deliveries: Semaphore,
    slow_requests: Semaphore,
}

impl Common {
    /// A full sandbox refuses `more` bytes of data. It never evicts a record.
    fn check_memory(&self, more: usize) -> Result<(), String> {
        if more == 0 || self.memory.total().saturating_add(more) <= self.config.max_memory {
            return Ok(());
        }
        let mebibytes = self.config.max_memory as f64 / limits::MIB as f64;
        Err(format!(
            "the stored data has reached --max-memory ({mebibytes:.1} MiB): reset an account or raise the limit"
        ))
    }
}

impl Sandbox {
    /// Loads the fixtures. Webhooks go out only when this is called within a Tokio runtime.
    pub fn new(config: Config) -> Result<Sandbox, Problems> {
        let seed = config.seed.unwrap_or_else(random_seed);
        let startup = Arc::new(Baseline::at_startup(&config, seed)?);
        let common = Arc::new(Common {
            config,
            seed: seed.into(),
            accounts: Meter::default(),
            memory: Meter::default(),
            journal_entries: Meter::default(),
            journal_bytes: Meter::default(),
            last_entry_id: AtomicU64::new(0),
            global_faults: ArcSwap::default(),
            loans: Loans::default(),
            slow_requests: Semaphore::new(limits::SLOW_REQUESTS),
            archive: Mutex::new(Findings::new(limits::FINDINGS_PER_RULE_OVERALL)),
            cancelled_webhooks: AtomicUsize::new(0),
            deliveries: Semaphore::new(limits::DELIVERIES_IN_FLIGHT),
        });
        let sandbox = Sandbox {
            anonymous: Account::new("", &common, None, startup.clock),
            common,
            accounts: DashMap::default(),
            shared: RwLock::new(Shared {
                baseline: startup.clone(),
                clock: startup.clock,
                directory: Directory::default(),
            }),
            startup: startup.clone(),
            trimming: Mutex::new(()),
        };
        sandbox.start_from(startup);
        Ok(sandbox)
    }

    pub fn config(&self) -> &Config {
        &self.common.config
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_schema_of_the_control_api_compiles() {
        let refused =
            |name: &&str| super::SCHEMAS.validate(name, &(&serde_json::json!([[]])).into()).is_err();
        assert_eq!(super::SCHEMAS.names().filter(|name| !refused(name)).collect::<Vec<_>>(), [""; 0]);
    }
}
