//! Seeded model-based tests: random operations must get the status that a simple model predicts,
//! the lists must agree with the model, and a refused request must change nothing.

mod books;
mod daya;
mod omise;
mod spherepay;
mod zerogate;

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::support::*;

const ACCOUNT: &str = "model";

trait Model: Default {
    /// Sends one random request. Returns its reply and the status that the model expects.
    fn step(&mut self, sandbox: &Sandbox, dice: &mut Rng) -> (Reply, u16);

    /// Compares what the provider lists with what the model holds.
    fn compare(&self, sandbox: &Sandbox);
}

fn check<M: Model>(statuses_to_reach: &[u16]) {
    let mut reached = BTreeSet::new();
    for seed in 0..6 {
        let sandbox = Sandbox::builder().seed(seed).clock(NOW).start().unwrap();
        let (mut model, mut dice, account) = (M::default(), Rng::with_seed(seed), sandbox.account(ACCOUNT));
        model.compare(&sandbox);
        for step in 0..60 {
            account.advance(dice.u64(..2));
            let before = account.state();
            let (reply, expected) = model.step(&sandbox, &mut dice);
            assert_eq!(reply.status, expected, "seed {seed}, step {step}: {}", reply.text);
            if reply.status >= 400 {
                assert_eq!(
                    account.state(),
                    before,
                    "seed {seed}, step {step} was refused and changed the state"
                );
            }
            // A snapshot in the middle must make no difference.
            if step == 30 {
                account.put("/state", account.state()).is(200);
            }
            model.compare(&sandbox);
            reached.insert(reply.status);
        }
    }
    assert_eq!(Vec::from_iter(reached), statuses_to_reach);
}

/// The index of a record, or now and then none.
fn pick<T>(records: &[T], dice: &mut Rng) -> Option<usize> {
    Some(dice.usize(..=records.len())).filter(|index| *index < records.len())
}

/// The named fields of each item.
fn project(items: &Value, fields: &[&str]) -> Vec<Value> {
    let one = |item: &Value| fields.iter().map(|field| (*field, item[field].clone())).collect();
    items.as_array().unwrap().iter().map(one).collect()
}
