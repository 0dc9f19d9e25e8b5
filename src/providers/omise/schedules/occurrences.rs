//! Occurrences: a schedule's runs, which the account's clock brings about.

use serde::Serialize;

use super::calendar::Day;
use super::task::Outcome;
use super::{Schedule, Status};
use crate::contract::{Call, FIXTURE, Handled};
use crate::providers::omise::common::{Resource, Scene, announce, created_at, id_of, time, whole};
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, Record, Slot, text_weight};
use crate::values::json::Json;
use crate::values::time::Time;

/// After so many failures in a row, a schedule is suspended.
const FAILURES: usize = 3;
/// The same once the account has so many, for a clock can be moved on by centuries.
const MOST: usize = 10_000;

#[derive(Clone, Serialize)]
pub struct Occurrence {
    id: Box<str>,
    result: Option<Box<str>>,
    schedule: Box<str>,
    message: Option<Box<str>>,
    status: Box<str>,
    processed_at: Time,
    created_at: Time,
    scheduled_on: Day,
    retry_on: Option<Day>,
    execute_time: (),
    split_metadata: (),
    transfer_amount: i64,
}

/// With those of the record, the fields are in Omise's key order.
#[derive(Serialize)]
struct View<'a> {
    object: &'static str,
    livemode: bool,
    location: String,
    #[serde(flatten)]
    rest: &'a Occurrence,
}

/// Runs every schedule whose day has come, in order, each at the start of that day.
pub fn run_due(store: &mut OmiseStore, call: &mut Call<'_>) {
    let now = call.now;
    while let Some((due, slot)) = store.schedules.due.first().copied().filter(|(due, _)| *due <= now) {
        call.now = due.max(store.schedules.records[slot].created_at).min(now);
        run(slot, Day(due.date()), store, call);
    }
    call.now = now;
}

fn run(slot: Slot, day: Day, store: &mut OmiseStore, call: &mut Call<'_>) {
    if store.schedules.occurrences.listed().count() >= MOST {
        Schedule::end(store, slot, Status::Suspended, call);
        return;
    }
    let Schedule { id, task, .. } = &store.schedules.records[slot];
    let (schedule, task, now) = (id.clone(), task.clone(), call.now.whole_seconds());
    let Outcome { result, failure, transfer_amount } = task.run(&schedule, store, call);
    let occurrence = Occurrence {
        id: Occurrence::new_id(store, call),
        result,
        schedule,
        status: if failure.is_some() { "failed" } else { "successful" }.into(),
        message: failure,
        processed_at: now,
        created_at: now,
        scheduled_on: day,
        retry_on: None,
        execute_time: (),
        split_metadata: (),
        transfer_amount,
    };
    insert(occurrence, slot, store);
    store
        .schedules
        .change(slot, |schedule| schedule.next_on = schedule.calendar.days_from(day.next()).next());

    let schedule = &store.schedules.records[slot];
    let latest = schedule.occurrences.iter().rev().map(|slot| &*store.schedules.occurrences[*slot].status);
    if latest.take(FAILURES).eq(["failed"; FAILURES]) {
        Schedule::end(store, slot, Status::Suspended, call);
    } else if schedule.next_on.is_none() {
        Schedule::end(store, slot, Status::Expired, call);
    } else if schedule.status() == Status::Expiring {
        announce::<Schedule>(store, slot, "schedule.expiring", call);
    }
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let slot = id_of(&call.input()["schedule"]).and_then(|id| store.schedules.records.find(&id));
    let slot =
        slot.ok_or_else(|| FIXTURE.field("/schedule", "must be the id of one of this account's schedules"))?;
    adopt(call.input(), slot, store, call)
}

/// Stores a fixture's occurrence of a schedule. Nothing is charged for it.
pub fn adopt(record: &Json, schedule: Slot, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let created_at = created_at(record, call);
    let occurrence = Occurrence {
        id: Occurrence::claim_id(store, record.text("id"), call)?,
        result: id_of(&record["result"]),
        schedule: store.schedules.records[schedule].id.clone(),
        message: record.owned("message"),
        status: record.owned("status").unwrap_or("successful".into()),
        processed_at: time(record, "processed_at").unwrap_or(created_at),
        created_at,
        scheduled_on: Day::of(record, &["scheduled_on"]).unwrap_or(Day(created_at.date())),
        retry_on: Day::of(record, &["retry_on"]),
        execute_time: (),
        split_metadata: (),
        transfer_amount: whole(record, "transfer_amount").unwrap_or_default(),
    };
    insert(occurrence, schedule, store);
    Ok(())
}

fn insert(occurrence: Occurrence, schedule: Slot, store: &mut OmiseStore) {
    let slot = store.schedules.occurrences.insert(occurrence);
    store.schedules.change(schedule, |schedule| schedule.occurrences.push(slot));
}

impl Resource for Occurrence {
    const KIND: &'static str = "occurrence";
    const NAME: &'static str = "Occurrence";
    const PATH: &'static str = "/occurrences";
    const PREFIX: &'static str = "occu";

    fn all(store: &OmiseStore) -> &Collection<Occurrence> {
        &store.schedules.occurrences
    }

    fn view<'a>(&'a self, scene: Scene<'a>) -> impl Serialize + 'a {
        View {
            object: Self::KIND,
            livemode: scene.store.mode.is_live(),
            location: self.location(),
            rest: self,
        }
    }
}

impl Record for Occurrence {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        text_weight([
            Some(&self.id),
            Some(&self.schedule),
            Some(&self.status),
            self.result.as_ref(),
            self.message.as_ref(),
        ])
    }
}
