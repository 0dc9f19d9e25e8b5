//! Schedules, which make charges or transfers as the account's clock reaches their days.

mod branches;
mod calendar;
mod occurrences;
mod schedule;
mod task;

use std::collections::BTreeSet;

use hyper::Method;

pub use self::branches::branches;
use self::occurrences::Occurrence;
pub use self::occurrences::run_due;
pub use self::schedule::Schedule;
use self::schedule::Status;
use self::task::Task;
use super::common::{
    Handler, List, Resource, Scene, collection, export, export_views, list_route, member, operation,
    retrieve_route, search,
};
use super::customers::Customer;
use super::payouts::Recipient;
use super::store::OmiseStore;
use crate::contract::{Call, Handled, Operation, Section};
use crate::records::{Collection, Slot, Subset};
use crate::values::json;
use crate::values::time::Time;

/// The schedules of one store, and their runs.
#[derive(Clone, Default)]
pub struct Schedules {
    records: Collection<Schedule>,
    occurrences: Collection<Occurrence>,
    of_charges: Subset,
    of_transfers: Subset,
    /// When each that has not ended runs next.
    due: BTreeSet<(Time, Slot)>,
}

pub fn operations() -> Vec<Operation> {
    let list = |path, handler: Handler| operation(Method::GET, path, handler, "List", "ScheduleList");
    let search =
        |path, handler: Handler| operation(Method::GET, path, handler, "SearchOne", "SearchResult").scans();
    vec![
        collection::<Schedule>(schedule::create).moves_money(),
        list_route::<Schedule>().named("listAllSchedules", "List schedules"),
        retrieve_route::<Schedule>(),
        member::<Schedule>(Method::DELETE, "", schedule::delete, "Retrieve")
            .named("deleteSchedule", "Delete a schedule"),
        member::<Schedule>(Method::GET, "/occurrences", list_occurrences, "List")
            .named("listOccurrences", "List a schedule's occurrences")
            .gives(200, "OccurrenceList"),
        retrieve_route::<Occurrence>(),
        list("/charges/schedules", list_charges).named("listChargeSchedules", "List charge schedules"),
        search("/charges/schedules/search", search_charges)
            .named("searchChargeSchedules", "Search charge schedules"),
        list("/transfers/schedules", list_transfers)
            .named("listTransferSchedules", "List transfer schedules"),
        search("/transfers/schedules/search", search_transfers)
            .named("searchTransferSchedules", "Search transfer schedules"),
        member::<Customer>(Method::GET, "/schedules", list_of::<Customer>, "List")
            .named("listSchedules", "List a customer's schedules")
            .gives(200, "ScheduleList"),
        member::<Recipient>(Method::GET, "/schedules", list_of::<Recipient>, "List")
            .named("listRecipientSchedules", "List a recipient's schedules")
            .gives(200, "ScheduleList"),
    ]
}

pub fn sections() -> Vec<Section> {
    vec![
        Section::new("schedules", "ScheduleFixture", schedule::load, export::<Schedule>),
        Section::new("occurrences", "OccurrenceFixture", occurrences::load, export_views::<Occurrence>),
    ]
}

fn list_occurrences(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let schedule = Schedule::get(store, call.param("id"))?;
    List::reply::<Occurrence>(schedule.location() + "/occurrences", &schedule.occurrences, store, call)
}

fn list_charges(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    list_among(&store.schedules.of_charges, "/charges/schedules", store, call)
}

fn list_transfers(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    list_among(&store.schedules.of_transfers, "/transfers/schedules", store, call)
}

fn list_among(subset: &Subset, location: &str, store: &OmiseStore, call: &Call<'_>) -> Handled {
    let (page, scene) = (List::asked(location.to_owned(), call), Scene::of(store, call));
    Ok(json::render_indented(&page.of_listing(store.schedules.records.among(subset), |one| one.view(scene))?))
}

fn list_of<R: Resource>(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let (party, scene) = (R::get(store, call.param("id"))?, Scene::of(store, call));
    let own = store.schedules.records.all().filter(|schedule| schedule.task.party() == party.id());
    let page = List::asked(party.location() + "/schedules", call);
    Ok(json::render_indented(&page.of_items(own.map(|one| (one.created_at, one)), |one| one.view(scene))))
}

pub fn search_charges(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    search("charge_schedule", store.schedules.records.among(&store.schedules.of_charges), store, call)
}

pub fn search_transfers(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    search("transfer_schedule", store.schedules.records.among(&store.schedules.of_transfers), store, call)
}

impl Schedules {
    fn insert(&mut self, schedule: Schedule) -> Slot {
        let subset = if matches!(schedule.task, Task::Charge(_)) {
            &mut self.of_charges
        } else {
            &mut self.of_transfers
        };
        let slot = self.records.insert(schedule);
        subset.insert(self.records.place(slot));
        self.change(slot, |_| ());
        slot
    }

    /// Changes one, and keeps `due` true to it.
    fn change(&mut self, slot: Slot, change: impl FnOnce(&mut Schedule)) {
        let entry = |schedule: &Schedule| schedule.next_on.map(|day| (day.start(), slot));
        entry(&self.records[slot]).inspect(|before| _ = self.due.remove(before));
        self.records.update(slot, change);
        self.due.extend(entry(&self.records[slot]));
    }

    pub fn next_due(&self) -> Option<Time> {
        self.due.first().map(|(due, _)| *due)
    }

    pub fn weight(&self) -> usize {
        self.records.weight() + self.occurrences.weight()
    }
}
