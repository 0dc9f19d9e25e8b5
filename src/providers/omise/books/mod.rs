//! The account's money. Every movement is a transaction, and the balance is nothing but their sum.

mod forex;
mod receipts;

use hyper::Method;
use serde::{Deserialize, Serialize};
use serde_json::json;

pub use self::receipts::Receipt;
use super::account::CREATED_AT;
use super::common::{
    Currency, Filter, Resource, Scene, Searchable, created_at, export, operation, read_branches, reads,
    search_branches, search_route, time, whole,
};
use super::errors::NOT_FOUND;
use super::store::OmiseStore;
use crate::contract::{Branches, Call, Handled, Operation, Section, Step};
use crate::records::{Collection, Record, text_weight};
use crate::values::json::{self, RawJson};
use crate::values::time::Time;

/// The transactions of one store, and their sum.
#[derive(Clone, Default)]
pub struct Books {
    transactions: Collection<Transaction>,
    total: i64,
}

/// The amount is in satang, and never below zero.
#[derive(Clone, Serialize)]
pub struct Transaction {
    id: Box<str>,
    livemode: bool,
    amount: i64,
    direction: Direction,
    key: Box<str>,
    origin: Option<Box<str>>,
    transferable_at: Time,
    created_at: Time,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Credit,
    Debit,
}

/// A transaction that is to be made.
pub struct Posting<'a> {
    pub direction: Direction,
    pub amount: i64,
    pub key: &'static str,
    pub origin: &'a str,
    pub at: Time,
}

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct View<'a> {
    object: &'static str,
    id: &'a str,
    livemode: bool,
    currency: Currency,
    amount: i64,
    location: String,
    direction: Direction,
    key: &'a str,
    origin: Option<&'a str>,
    transferable_at: Time,
    created_at: Time,
}

pub fn operations() -> Vec<Operation> {
    let mut all = vec![
        operation(Method::GET, "/balance", balance, "Retrieve", "Balance")
            .named("retrieveBalance", "Retrieve the balance"),
        operation(Method::GET, "/forex/{currency}", forex::retrieve, "Retrieve", "Forex")
            .named("retrieveForex", "Retrieve an exchange rate"),
        search_route::<Receipt>(),
    ];
    all.extend(reads::<Transaction>().into_iter().chain(reads::<Receipt>()));
    all
}

pub fn sections() -> Vec<Section> {
    vec![
        Section::new("transactions", "TransactionFixture", load, export::<Transaction>),
        Section::new("receipts", "ReceiptFixture", receipts::load, export::<Receipt>),
    ]
}

/// Returns the transaction's id.
pub fn post(store: &mut OmiseStore, posting: Posting<'_>, call: &mut Call<'_>) -> Box<str> {
    adopt(store, None, posting, call)
}

/// The same for a fixture's record, which may name its transaction. If that has been loaded, nothing is posted again.
pub fn adopt(
    store: &mut OmiseStore,
    id: Option<Box<str>>,
    posting: Posting<'_>,
    call: &mut Call<'_>,
) -> Box<str> {
    let Posting { direction, amount, key, origin, at } = posting;
    let id = match id {
        Some(id) if store.books.transactions.find(&id).is_some() => return id,
        Some(id) => id,
        None => Transaction::new_id(store, call),
    };
    let (livemode, key, origin) = (call.mode.is_live(), key.into(), Some(origin.into()));
    store.books.enter(Transaction {
        id: id.clone(),
        livemode,
        amount,
        direction,
        key,
        origin,
        transferable_at: at,
        created_at: at,
    });
    id
}

/// Nothing is reserved or held, so all of it can be transferred.
fn balance(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    Ok(json::render_indented(&json!({
        "object": "balance",
        "livemode": call.mode.is_live(),
        "location": "/balance",
        "currency": Currency::THB,
        "total": store.books.total,
        "transferable": store.books.total,
        "reserve": 0,
        "on_hold": 0,
        "created_at": CREATED_AT,
    })))
}

/// With only an amount it is a credit, which gives an account its opening balance.
fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let (record, created_at) = (call.input(), created_at(call.input(), call));
    let transaction = Transaction {
        id: Transaction::claim_id(store, record.text("id"), call)?,
        livemode: call.mode.is_live(),
        amount: whole(record, "amount").unwrap_or_default(),
        direction: record["direction"].read().unwrap_or(Direction::Credit),
        key: record.owned("key").unwrap_or("adjustment".into()),
        origin: record.owned("origin"),
        transferable_at: time(record, "transferable_at").unwrap_or(created_at),
        created_at,
    };
    store.books.enter(transaction);
    Ok(())
}

#[rustfmt::skip]
pub fn branches(branches: &mut Branches) {
    let rate = &Step::call("retrieveForex").at(&["usd"]);
    read_branches::<Transaction>(branches, "listTransactions");
    read_branches::<Receipt>(branches, "listReceipts");
    search_branches(branches, "searchReceipts", "");
    branches.example(&[&Step::call("retrieveBalance")]);
    branches.example(&[rate]);
    branches.error(NOT_FOUND, "Unknown currency", "There is a rate for each currency that the account can charge in.", &[&rate.at(&["xyz"])]);
}

impl Books {
    fn enter(&mut self, transaction: Transaction) {
        let change =
            if transaction.direction == Direction::Credit { transaction.amount } else { -transaction.amount };
        self.total = self.total.saturating_add(change);
        self.transactions.insert(transaction);
    }

    pub fn total(&self) -> i64 {
        self.total
    }

    pub fn weight(&self) -> usize {
        self.transactions.weight()
    }
}

impl Transaction {
    /// For an object that shows its own transactions whole.
    pub fn views(ids: &[Box<str>], scene: Scene<'_>) -> Vec<RawJson> {
        ids.iter().filter_map(|id| Some(Transaction::get(scene.store, id).ok()?.embedded(scene))).collect()
    }
}

impl Resource for Transaction {
    const KIND: &'static str = "transaction";
    const NAME: &'static str = "Transaction";
    const PATH: &'static str = "/transactions";
    const PREFIX: &'static str = "trxn";

    fn all(store: &OmiseStore) -> &Collection<Transaction> {
        &store.books.transactions
    }

    fn view<'a>(&'a self, _: Scene<'a>) -> impl Serialize + 'a {
        View {
            object: Self::KIND,
            id: &self.id,
            livemode: self.livemode,
            currency: Currency::THB,
            amount: self.amount,
            location: self.location(),
            direction: self.direction,
            key: &self.key,
            origin: self.origin.as_deref(),
            transferable_at: self.transferable_at,
            created_at: self.created_at,
        }
    }
}

impl Searchable for Transaction {
    const FILTERS: &'static [(&'static str, Filter<Transaction>)] = &[
        ("amount", Filter::Money(|transaction, _| (transaction.amount, Currency::THB))),
        (
            "direction",
            Filter::Text(|transaction, _| Some(["credit", "debit"][transaction.direction as usize].into())),
        ),
    ];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        [Some(&*self.key), self.origin.as_deref()]
    }
}

impl Record for Transaction {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        text_weight([Some(&self.id), Some(&self.key), self.origin.as_ref()])
    }
}
