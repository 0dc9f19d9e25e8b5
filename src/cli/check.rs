//! `paydouble check`.

use super::args::Check;
use super::{Finished, plural, print};
use crate::sandbox::Engine;

pub fn check(args: Check) -> Finished {
    let engine = Engine::new(args.state.config(args.paths)).map_err(|problems| problems.to_string())?;
    if args.print {
        return engine.export().try_for_each(|block| print(&block).map(drop)).and_then(|()| print(b"\n"));
    }
    let accounts = plural(engine.accounts().len(), "account");
    print(format!("ok: the fixtures are valid and name {accounts}\n").as_bytes())
}
