//! Disputes: open until the merchant answers, pending until the bank decides, then won or lost.

use hyper::Method;
use serde::{Deserialize, Serialize};

use super::Charge;
use crate::contract::{Call, FIXTURE, Handled, Operation};
use crate::providers::omise::books::{self, Direction, Posting, Transaction};
use crate::providers::omise::common::{
    Currency, Expandable, Filter, Kept, List, Resource, Scene, Searchable, announce, created_at, filled,
    id_of, member, merged_metadata, operation, reads, search_route, time, whole,
};
use crate::providers::omise::errors::BAD_REQUEST;
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, Record, Slot, Subset, text_weight};
use crate::values::json::{self, Json, RawJson};
use crate::values::time::Time;

const LISTS: [&str; 3] = ["open", "pending", "closed"];

/// The disputes of one store, with a subset for each of [`LISTS`].
#[derive(Clone, Default)]
pub struct Disputes {
    pub records: Collection<Dispute>,
    lists: [Subset; 3],
}

#[derive(Clone, Serialize)]
pub struct Dispute {
    id: Box<str>,
    livemode: bool,
    charge: Box<str>,
    amount: i64,
    funding_amount: i64,
    currency: Currency,
    status: Status,
    message: Option<Box<str>>,
    metadata: RawJson,
    /// The debit, and then the credit if it has been won.
    transactions: Vec<Box<str>>,
    created_at: Time,
    closed_at: Option<Time>,
    #[serde(flatten)]
    kept: Kept,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    Open,
    Pending,
    Won,
    Lost,
}

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct View<'a> {
    object: &'static str,
    id: &'a str,
    livemode: bool,
    location: String,
    currency: Currency,
    amount: i64,
    funding_amount: i64,
    funding_currency: Currency,
    metadata: &'a RawJson,
    charge: Option<Expandable<'a>>,
    documents: List<()>,
    transactions: Vec<RawJson>,
    admin_message: Json<'a>,
    message: Option<&'a str>,
    reason_code: Json<'a>,
    reason_message: Json<'a>,
    status: Status,
    closed_at: Option<Time>,
    created_at: Time,
}

pub fn operations() -> Vec<Operation> {
    let list_route = |handler, name: &str, id| {
        operation(Method::GET, &format!("/disputes/{name}"), handler, "List", "DisputeList")
            .named(id, &format!("List {name} disputes"))
    };
    let mut all = vec![
        member::<Charge>(Method::POST, "/disputes", create, "Retrieve")
            .named("createDispute", "Dispute a test charge")
            .gives(200, "Dispute")
            .creates(),
        list_route(list::<0>, LISTS[0], "listOpenDisputes"),
        list_route(list::<1>, LISTS[1], "listPendingDisputes"),
        list_route(list::<2>, LISTS[2], "listClosedDisputes"),
        search_route::<Dispute>(),
        member::<Dispute>(Method::PATCH, "", update, "UpdateDispute")
            .named("updateDispute", "Answer a dispute"),
        member::<Dispute>(Method::PATCH, "/accept", accept, "Retrieve")
            .named("acceptDispute", "Accept a dispute"),
        member::<Dispute>(Method::PATCH, "/close", close, "CloseDispute")
            .named("closeDispute", "Close a test dispute"),
    ];
    all.extend(reads::<Dispute>());
    all
}

/// It takes back what has not been refunded.
fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let charge = Charge::find(store, call.param("id"))?;
    if !store.charges[charge].is_disputable() {
        return Err(BAD_REQUEST
            .because("only a paid card charge can be disputed, once, and not when it is all refunded")
            .worded("charge is not disputable"));
    }
    let slot = insert(&Json::Null, charge, store, call)?;
    Ok(announce::<Dispute>(store, slot, "dispute.create", call))
}

fn list<const LIST: usize>(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let (Disputes { records, lists }, scene) = (&store.disputes, Scene::of(store, call));
    let page = List::asked(format!("/disputes/{}", LISTS[LIST]), call);
    Ok(json::render_indented(&page.of_listing(records.among(&lists[LIST]), |dispute| dispute.view(scene))?))
}

/// A message is the merchant's answer, and so the dispute then awaits the bank.
fn update(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let (slot, params) = (find_unclosed(store, call)?, call.input());
    let metadata = merged_metadata(Some(&store.disputes.records[slot].metadata), params)?;
    store.disputes.change(slot, |dispute| {
        dispute.metadata = metadata;
        if let Some(message) = filled(params, "message") {
            (dispute.message, dispute.status) = (Some(message.into()), Status::Pending);
        }
    });
    Ok(announce::<Dispute>(store, slot, "dispute.update", call))
}

fn accept(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = find_unclosed(store, call)?;
    store.disputes.change(slot, |dispute| dispute.message = Some("Merchant accepts the dispute".into()));
    end(Status::Lost, "dispute.accept", store, call)
}

fn close(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    end(call.input()["status"].read().unwrap_or(Status::Lost), "dispute.close", store, call)
}

fn end(status: Status, event: &'static str, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = find_unclosed(store, call)?;
    let mut dispute =
        Dispute { status, closed_at: Some(call.now.whole_seconds()), ..store.disputes.records[slot].clone() };
    if status == Status::Won {
        dispute.transactions.push(books::post(store, dispute.posting(Direction::Credit), call));
    }
    store.disputes.change(slot, |stored| *stored = dispute);
    Ok(announce::<Dispute>(store, slot, event, call))
}

fn find_unclosed(store: &OmiseStore, call: &Call<'_>) -> Handled<Slot> {
    let slot = Dispute::find(store, call.param("id"))?;
    store.disputes.records[slot]
        .closed_at
        .map_or(Ok(slot), |_| Err(BAD_REQUEST.saying("dispute is already closed")))
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    adopt(call.input(), super::named_in(call.input(), store)?, store, call)
}

/// Stores a fixture's dispute of a charge, unless the charge has brought it already.
pub fn adopt(record: &Json, charge: Slot, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    match store.charges[charge].dispute {
        Some(known) if record.text("id") == Some(&store.disputes.records[known].id) => Ok(()),
        None if store.charges[charge].is_paid() => insert(record, charge, store, call).map(drop),
        _ => Err(FIXTURE.field(
            "",
            format!("disputes {}, which is unpaid or disputed already", store.charges[charge].id),
        )),
    }
}

/// `record` is a fixture's, or null.
fn insert(record: &Json, charge_slot: Slot, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<Slot> {
    let (charge, created_at) = (&store.charges[charge_slot], created_at(record, call));
    let (amount, status) = (
        whole(record, "amount").unwrap_or(charge.unrefunded()),
        record["status"].read().unwrap_or(Status::Open),
    );
    let mut dispute = Dispute {
        id: Dispute::claim_id(store, record.text("id"), call)?,
        livemode: charge.livemode,
        charge: charge.id.clone(),
        amount,
        funding_amount: whole(record, "funding_amount")
            .unwrap_or(charge.funding_of(amount.min(charge.captured_amount))),
        currency: charge.currency,
        status,
        message: record.owned("message"),
        metadata: merged_metadata(None, record)?,
        transactions: Vec::new(),
        created_at,
        closed_at: matches!(status, Status::Won | Status::Lost)
            .then(|| time(record, "closed_at").unwrap_or(created_at)),
        kept: Kept::of(record, &["admin_message", "reason_code", "reason_message"]),
    };
    let mut pasted = record.items("transactions").iter().map(id_of);
    for direction in
        [Direction::Debit].into_iter().chain((status == Status::Won).then_some(Direction::Credit))
    {
        let id = books::adopt(store, pasted.next().flatten(), dispute.posting(direction), call);
        dispute.transactions.push(id);
    }
    let slot = store.disputes.records.insert(dispute);
    store.disputes.change(slot, |_| ());
    store.charges.update(charge_slot, |charge| charge.dispute = Some(slot));
    Ok(slot)
}

impl Disputes {
    /// Changes one, and keeps it in the list for its status.
    fn change(&mut self, slot: Slot, change: impl FnOnce(&mut Dispute)) {
        let place = self.records.place(slot);
        self.lists.iter_mut().for_each(|list| list.remove(place));
        self.records.update(slot, change);
        self.lists[(self.records[slot].status as usize).min(LISTS.len() - 1)].insert(place);
    }

    pub fn weight(&self) -> usize {
        self.records.weight()
    }
}

impl Dispute {
    fn posting(&self, direction: Direction) -> Posting<'_> {
        let (key, at) = match direction {
            Direction::Debit => ("dispute.started.debit", self.created_at),
            Direction::Credit => ("dispute.won.credit", self.closed_at.unwrap_or(self.created_at)),
        };
        Posting { direction, amount: self.funding_amount, key, origin: &self.id, at }
    }
}

impl Resource for Dispute {
    const KIND: &'static str = "dispute";
    const NAME: &'static str = "Dispute";
    const PATH: &'static str = "/disputes";
    const PREFIX: &'static str = "dspt";

    fn all(store: &OmiseStore) -> &Collection<Dispute> {
        &store.disputes.records
    }

    fn view<'a>(&'a self, scene: Scene<'a>) -> impl Serialize + 'a {
        let kept = self.kept.read();
        View {
            object: Self::KIND,
            id: &self.id,
            livemode: self.livemode,
            location: self.location(),
            currency: self.currency,
            amount: self.amount,
            funding_amount: self.funding_amount,
            funding_currency: Currency::THB,
            metadata: &self.metadata,
            charge: scene.expandable::<Charge>(Some(&self.charge)),
            documents: List::embedded(self.location() + "/documents", scene.now),
            transactions: Transaction::views(&self.transactions, scene),
            admin_message: kept["admin_message"].clone(),
            message: self.message.as_deref(),
            reason_code: kept.get("reason_code").cloned().unwrap_or("goods_or_services_not_provided".into()),
            reason_message: kept
                .get("reason_message")
                .cloned()
                .unwrap_or("Merchandise/Services Not Received".into()),
            status: self.status,
            closed_at: self.closed_at,
            created_at: self.created_at,
        }
    }
}

impl Searchable for Dispute {
    #[rustfmt::skip]
    const FILTERS: &'static [(&'static str, Filter<Dispute>)] = &[
        ("amount", Filter::Money(|dispute, _| (dispute.amount, dispute.currency))),
        ("card_last_digits", Filter::Text(|dispute, scene| Some(super::card_of_charge(&dispute.charge, scene)?.last_digits.to_string()))),
        ("closed_at", Filter::Day(|dispute| dispute.closed_at)),
        ("currency", Filter::Text(|dispute, _| Some(dispute.currency.code.into()))),
        ("status", Filter::Text(|dispute, _| Some(["open", "pending", "won", "lost"][dispute.status as usize].into()))),
    ];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        [Some(&*self.charge), self.message.as_deref(), Some(self.metadata.get())]
    }
}

impl Record for Dispute {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        text_weight(self.texts())
            + text_weight(self.transactions.iter().chain([&self.id]).map(Some))
            + self.kept.weight()
    }
}
