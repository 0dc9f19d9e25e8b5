//! `paydouble check`.

use super::args::Check;
use super::{Finished, print};
use crate::sandbox::Sandbox;

pub fn check(args: Check) -> Finished {
    let sandbox = Sandbox::new(args.state.config(args.paths)).map_err(|problems| problems.to_string())?;
    if args.print {
        return print(&[&sandbox.export()[..], b"\n"].concat());
    }
    let count = sandbox.accounts().len();
    print(
        format!("ok: the fixtures are valid and name {count} account{}\n", if count == 1 { "" } else { "s" })
            .as_bytes(),
    )
}
