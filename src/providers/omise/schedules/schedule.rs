//! A schedule: a calendar, a task, and how far it has got.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::calendar::{Calendar, Day, On, Period};
use super::occurrences::{self, Occurrence};
use super::task::Task;
use crate::contract::{Call, Handled};
use crate::providers::omise::common::{
    Filter, List, Resource, Scene, Searchable, announce, created_at, held, respond, time,
};
use crate::providers::omise::errors::BAD_REQUEST;
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, Record, Slot};
use crate::values::json::RawJson;
use crate::values::time::Time;

/// How many of its coming days it shows.
const SHOWN_DAYS: usize = 30;

#[derive(Clone, Serialize)]
pub struct Schedule {
    pub id: Box<str>,
    livemode: bool,
    #[serde(flatten)]
    pub calendar: Calendar,
    #[serde(flatten)]
    pub task: Task,
    /// [`Schedule::status`] also tells when it is expiring.
    #[serde(rename = "status")]
    stored_status: Status,
    /// `None` once it has ended.
    pub next_on: Option<Day>,
    pub created_at: Time,
    ended_at: Option<Time>,
    #[serde(skip)]
    pub occurrences: Vec<Slot>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[serde(alias = "active")]
    Running,
    /// It has one day left.
    Expiring,
    Expired,
    Suspended,
    Deleted,
}

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct View<'a> {
    object: &'static str,
    id: &'a str,
    deleted: bool,
    livemode: bool,
    location: String,
    every: i64,
    occurrences: List<RawJson>,
    on: &'a On,
    in_words: String,
    period: Period,
    status: Status,
    active: bool,
    state: &'static str,
    #[serde(flatten)]
    task: &'a Task,
    next_occurrences_on: Vec<Day>,
    ended_at: Option<Time>,
    start_on: Day,
    end_on: Day,
    created_at: Time,
    execute_time: (),
    deleted_by: (),
}

/// One whose first day is today runs at once. Days that have passed are not made up for.
pub fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let schedule =
        Schedule::new(Schedule::new_id(store, call), call.now.whole_seconds(), Day(call.now.date()), call)?;
    schedule.task.check(store)?;
    if schedule.next_on.is_none() {
        return Err(BAD_REQUEST.saying("schedule has no day left to run on before its end_date"));
    }
    let slot = store.schedules.insert(schedule);
    announce::<Schedule>(store, slot, "schedule.create", call);
    occurrences::run_due(store, call);
    Ok(respond::<Schedule>(store, slot, call))
}

/// It can still be read, with its occurrences.
pub fn delete(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Schedule::find(store, call.param("id"))?;
    match store.schedules.records[slot].stored_status {
        Status::Deleted => Ok(respond::<Schedule>(store, slot, call)),
        _ => Ok(Schedule::end(store, slot, Status::Deleted, call)),
    }
}

/// Loading charges nothing: unless the record has a `next_on`, it first runs tomorrow or later.
pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let (record, tomorrow) = (call.input(), Day(call.now.date()).next());
    let id = Schedule::claim_id(store, record.text("id"), call)?;
    let mut schedule =
        Schedule::new(id, created_at(record, call), Day::of(record, &["next_on"]).unwrap_or(tomorrow), call)?;
    schedule.stored_status = match record["status"].read() {
        _ if record.flag("deleted") => Status::Deleted,
        Ok(ended @ (Status::Expired | Status::Suspended | Status::Deleted)) => ended,
        _ => schedule.next_on.map_or(Status::Expired, |_| Status::Running),
    };
    if schedule.stored_status != Status::Running {
        (schedule.next_on, schedule.ended_at) = (None, time(record, "ended_at"));
    }
    let slot = store.schedules.insert(schedule);
    let listed = held(record, "occurrences");
    listed.iter().try_for_each(|occurrence| occurrences::adopt(occurrence, slot, store, call))
}

impl Schedule {
    /// The one that the call describes, to run from `first` on.
    fn new(id: Box<str>, created_at: Time, first: Day, call: &mut Call<'_>) -> Handled<Schedule> {
        let calendar =
            Calendar::read(call.input(), Day(created_at.date())).map_err(|rule| BAD_REQUEST.saying(rule))?;
        let (task, next_on) = (Task::read(call.input(), call)?, calendar.days_from(first).next());
        let (livemode, stored_status) = (call.mode.is_live(), Status::Running);
        Ok(Schedule {
            id,
            livemode,
            calendar,
            task,
            stored_status,
            next_on,
            created_at,
            ended_at: None,
            occurrences: Vec::new(),
        })
    }

    /// Returns it as the reply.
    pub fn end(store: &mut OmiseStore, slot: Slot, status: Status, call: &mut Call<'_>) -> Bytes {
        store.schedules.change(slot, |schedule| {
            (schedule.stored_status, schedule.next_on) = (status, None);
            schedule.ended_at = schedule.ended_at.or(Some(call.now.whole_seconds()));
        });
        let key = match status {
            Status::Deleted => "schedule.destroy",
            Status::Suspended => "schedule.suspend",
            _ => "schedule.expire",
        };
        announce::<Schedule>(store, slot, key, call)
    }

    pub fn status(&self) -> Status {
        if self.coming_days().take(2).count() == 1 { Status::Expiring } else { self.stored_status }
    }

    fn coming_days(&self) -> impl Iterator<Item = Day> {
        self.next_on.into_iter().flat_map(|first| self.calendar.days_from(first))
    }
}

impl Resource for Schedule {
    const KIND: &'static str = "schedule";
    const NAME: &'static str = "Schedule";
    const PATH: &'static str = "/schedules";
    const PREFIX: &'static str = "schd";

    fn all(store: &OmiseStore) -> &Collection<Schedule> {
        &store.schedules.records
    }

    fn view<'a>(&'a self, scene: Scene<'a>) -> impl Serialize + 'a {
        let (Calendar { every, period, on, start_on, end_on }, status) = (&self.calendar, self.status());
        let occurrences = List::embedded(self.location() + "/occurrences", scene.now);
        View {
            object: Self::KIND,
            id: &self.id,
            deleted: status == Status::Deleted,
            livemode: self.livemode,
            location: self.location(),
            every: *every,
            occurrences: occurrences.of_slots::<Occurrence>(&self.occurrences, scene),
            on,
            in_words: self.calendar.in_words(),
            period: *period,
            status,
            active: self.next_on.is_some(),
            state: ["Active", "Active", "Expired", "Suspended", "Deleted"][status as usize],
            task: &self.task,
            next_occurrences_on: self.coming_days().take(SHOWN_DAYS).collect(),
            ended_at: self.ended_at,
            start_on: *start_on,
            end_on: *end_on,
            created_at: self.created_at,
            execute_time: (),
            deleted_by: (),
        }
    }
}

impl Searchable for Schedule {
    #[rustfmt::skip]
    const FILTERS: &'static [(&'static str, Filter<Schedule>)] = &[
        ("active", Filter::Flag(|schedule, _| schedule.next_on.is_some())),
        ("amount", Filter::Money(|schedule, _| schedule.task.price())),
        ("status", Filter::Text(|schedule, _| Some(["running", "expiring", "expired", "suspended", "deleted"][schedule.status() as usize].into()))),
    ];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        self.task.texts()
    }
}

impl Record for Schedule {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        128 + self.id.len() + self.task.weight()
    }
}
