//! Endpoints without a URL. What is due to one is delivered at once, under the account's lock, so a
//! test that has had its reply can read the event without waiting.

use super::courier::start_due;
use crate::sandbox::Shared;
use crate::sandbox::account::AccountState;

pub(in crate::sandbox) fn fill_inboxes(state: &mut AccountState, shared: &Shared) {
    let now = state.world.clock.now();
    loop {
        let due = start_due(&mut state.world.outbox, now, &shared.config.providers, true);
        if due.is_empty() {
            return;
        }
        due.into_iter().for_each(|attempt| attempt.keep().record(state, now, shared));
    }
}
