//! Rules that tests set on requests: which requests a rule is for, and the faults that it injects.

mod fault;
mod fault_rules;
mod matcher;

pub use self::fault::{ConnectionFault, Fault, When};
pub use self::fault_rules::{FaultRules, Fired, Scope, Tally, choose_fault};
pub use self::matcher::{Matchable, Matcher};
