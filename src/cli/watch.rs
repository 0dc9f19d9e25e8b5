//! `--watch`: loads the fixtures again when they change.
//!
//! It looks at the files a few times a second. The system's notifications would not do: a folder that is
//! mounted into a container or shared over a network often sends none.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::log::Notices;
use super::plural;
use crate::sandbox::fixtures::files_in;
use crate::server::Server;

const INTERVAL: Duration = Duration::from_millis(150);

/// The name, size and time of change of each fixture file.
#[derive(PartialEq)]
pub struct Stamps(Vec<(PathBuf, Option<(u64, SystemTime)>)>);

impl Stamps {
    pub fn of(paths: &[PathBuf]) -> Stamps {
        let stamp = |file: PathBuf| {
            let facts = fs::metadata(&file).and_then(|facts| Ok((facts.len(), facts.modified()?)));
            (file, facts.ok())
        };
        Stamps(files_in(paths).into_iter().map(stamp).collect())
    }
}

/// `loaded` is from before the server read its fixtures, so that no edit is missed.
pub fn watch(server: &Server, mut loaded: Stamps, notices: Notices) -> Result<(), String> {
    let (paths, reload) = (server.engine().config().fixtures.clone(), server.reloader());
    let watching = move || {
        let mut seen = Stamps::of(&paths);
        loop {
            std::thread::sleep(INTERVAL);
            let before = std::mem::replace(&mut seen, Stamps::of(&paths));
            // A file that is still being written is left until it has stood for one interval.
            if seen == loaded || seen != before {
                continue;
            }
            loaded = before;
            match reload() {
                Ok(()) => notices.note(&format!("reloaded {}", plural(loaded.0.len(), "fixture file"))),
                Err(problems) => {
                    problems.to_string().lines().for_each(|line| notices.error(line));
                    notices.error("the fixtures were not reloaded, and the sandbox keeps its state");
                }
            }
        }
    };
    let thread = std::thread::Builder::new().name("watch".to_owned()).spawn(watching);
    thread.map(drop).map_err(|error| format!("cannot start the thread that watches the fixtures: {error}"))
}
