//! Which accounts hold a record that another may use. See `Provider::borrows`.

use std::sync::Arc;

use dashmap::DashMap;
use foldhash::fast::RandomState;

use super::world::World;

/// Fixtures can put one id in several accounts. They are kept in order of name, so that the same
/// one lends whatever order they were loaded in.
#[derive(Default)]
pub struct Loans(DashMap<Box<str>, Vec<Arc<str>>, RandomState>);

impl Loans {
    pub fn offer(&self, id: &str, holder: &Arc<str>) {
        let mut holders = self.0.entry(id.into()).or_default();
        if let Err(place) = holders.binary_search(holder) {
            holders.insert(place, holder.clone());
        }
    }

    pub fn offer_all(&self, world: &World) {
        if !world.secret_key_used {
            world.lendable().for_each(|id| self.offer(id, &world.name));
        }
    }

    pub fn withdraw_all(&self, world: &World) {
        for id in world.lendable() {
            self.0.remove_if_mut(id, |_, holders| {
                holders.retain(|holder| *holder != world.name);
                holders.is_empty()
            });
        }
    }

    pub fn clear(&self) {
        self.0.clear();
    }

    /// The names of the accounts that may hold the record.
    pub fn holders(&self, id: &str) -> Vec<Arc<str>> {
        self.0.get(id).map(|holders| holders.clone()).unwrap_or_default()
    }
}
