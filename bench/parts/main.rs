//! Measures each of paydouble's own containers beside the standard type and a crate that does the same job.

// Only a part of each module is measured.
#![allow(dead_code, unused_imports)]

#[path = "../../src/records/chunked_vec.rs"]
mod chunked_vec;
#[path = "../../src/records/index.rs"]
mod index;
#[path = "../../src/values/json/mod.rs"]
mod json;
#[path = "../../src/records/sorted_set.rs"]
mod sorted_set;

use std::collections::BTreeSet;
use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

type Slot = u32;
type OrderedMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const MILLION: u32 = 1_000_000;
/// The body of the benchmark's create.
const BODY: &str = r#"{"email":"user000000001@example.com","external_id":"user_000000001","first_name":"Jordan","last_name":"Rivera","country_code":"GB","metadata":{"plan":"pro"}}"#;

fn main() {
    println!("\n| Task | Type | Time |\n| --- | --- | --- |");
    reading_json();
    cloning_records();
    unique_keys();
    paging();
}

/// Prints the median of nine rounds, for one of the `count` things that a round does.
fn row<T>(task: &str, name: &str, count: u32, mut round: impl FnMut() -> T) {
    let time = |_| {
        let started = Instant::now();
        let result = black_box(round());
        let elapsed = started.elapsed();
        drop(result);
        elapsed
    };
    let mut times: [Duration; 9] = std::array::from_fn(time);
    times.sort();
    println!("| {task} | {name} | {:.1?} |", times[4] / count);
}

fn repeated<T>(task: &str, name: &str, count: u32, work: impl Fn() -> T) {
    row(task, name, count, || (0..count).for_each(|_| drop(black_box(work()))));
}

fn reading_json() {
    let (task, body) = ("Read a create's body", || black_box(BODY));
    repeated(task, "**`Json`**", 100_000, || json::Json::parse(body()));
    repeated("", "`serde_json::Value`", 100_000, || serde_json::from_str::<serde_json::Value>(body()));
    repeated("", "`jiter::JsonValue`", 100_000, || jiter::JsonValue::parse(body().as_bytes(), false));
    repeated("", "`serde_json_borrow::Value`", 100_000, || {
        serde_json::from_str::<serde_json_borrow::Value>(body())
    });
}

fn cloning_records() {
    let records = || (0..MILLION).map(|n| [email(n), email(n), email(n), email(n), email(n)]);
    let mut ours = chunked_vec::ChunkedVec::default();
    records().for_each(|record| _ = ours.push(record));
    row("Clone a million records", "**`ChunkedVec`**", 1, || ours.clone());
    let plain: Vec<_> = records().collect();
    row("", "`Vec`", 1, || plain.clone());
    let shared: Vec<_> = records().map(Arc::new).collect();
    row("", "`Vec` of `Arc`s", 1, || shared.clone());
    let persistent: imbl::Vector<_> = records().collect();
    row("", "`imbl::Vector`", 1, || persistent.clone());

    let slots = || (0..100_000u32).map(|n| n.wrapping_mul(2_654_435_761) % MILLION);
    row("Read one of them", "**`ChunkedVec`**", 100_000, || {
        slots().map(|at| ours[at][0].len()).sum::<usize>()
    });
    row("", "`imbl::Vector`", 100_000, || slots().map(|at| persistent[at as usize][0].len()).sum::<usize>());
}

fn unique_keys() {
    let keys: Vec<Box<str>> = (0..MILLION).map(email).collect();
    let ours = || {
        let mut index = index::Index::default();
        for (key, slot) in keys.iter().zip(0..) {
            if index.find(key, |other| keys[other as usize] == *key).is_none() {
                index.insert(key, slot);
            }
        }
        index
    };
    let standard = || {
        let mut map = foldhash::HashMap::<Box<str>, Slot>::default();
        for (key, slot) in keys.iter().zip(0..) {
            if !map.contains_key(key) {
                map.insert(key.clone(), slot);
            }
        }
        map
    };
    row("Check and add one of a million keys", "**`Index`**", MILLION, ours);
    row("", "`HashMap`", MILLION, standard);
    let (index, map) = (ours(), standard());
    row("Clone them", "**`Index`**", 1, || index.clone());
    row("", "`HashMap`", 1, || map.clone());
}

/// What a list with `total` and `offset` asks: how many there are in a span, and one from the middle.
fn paging() {
    let places = || (0..MILLION).map(|slot| (i64::from(slot), slot));
    let span = || black_box((1, 0)..(i64::from(MILLION) - 1, 0));
    let middle = MILLION as usize / 2;
    let mut ours = sorted_set::SortedSet::default();
    places().for_each(|place| ours.insert(place));
    let (standard, ranked): (BTreeSet<_>, indexset::BTreeSet<_>) = (places().collect(), places().collect());
    let task = "Count a million, and skip half";
    repeated(task, "**`SortedSet`**", 1_000, || (ours.count(span()), ours.range(span()).nth(middle)));
    repeated("", "`BTreeSet`", 10, || (standard.range(span()).count(), standard.range(span()).nth(middle)));
    repeated("", "`indexset::BTreeSet`", 1_000, || {
        let first = ranked.rank(&span().start);
        (ranked.rank(&span().end) - first, ranked.get_index(first + middle))
    });

    let task = "Add one to the end of a million";
    row(task, "**`SortedSet`**", MILLION, || {
        let mut set = sorted_set::SortedSet::default();
        places().for_each(|place| set.insert(place));
        set
    });
    row("", "`indexset::BTreeSet`", MILLION, || {
        let mut set = indexset::BTreeSet::new();
        places().for_each(|place| _ = set.insert(place));
        set
    });
}

fn email(n: u32) -> Box<str> {
    format!("user{n:09}@example.com").into()
}
