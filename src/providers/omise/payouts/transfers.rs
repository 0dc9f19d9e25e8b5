//! Transfers: pending until they are marked as sent, which debits the balance, and then as paid.

use hyper::Method;
use serde::Serialize;

use super::Recipient;
use super::bank_account::BankAccount;
use crate::contract::{Call, Handled, Operation};
use crate::providers::omise::books::{self, Direction, Posting, Transaction};
use crate::providers::omise::common::{
    Currency, Expandable, Filter, Handler, Resource, Scene, Searchable, announce, collection, created_at,
    filled, flag, id_of, member, merged_metadata, reads, search_route, time, whole,
};
use crate::providers::omise::errors::{BAD_REQUEST, FAILED_DELETION};
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, Record, Slot, text_weight};
use crate::values::json::{Json, RawJson};
use crate::values::time::Time;

/// The least and the most, in satang.
pub const TRANSFER_LIMITS: (i64, i64) = (3_000, 100_000_000_000);
const FEE: i64 = 2_804;
const FEE_VAT: i64 = 196;

#[derive(Clone, Serialize)]
pub struct Transfer {
    pub id: Box<str>,
    livemode: bool,
    deleted: bool,
    fail_fast: bool,
    amount: i64,
    fee: i64,
    fee_vat: i64,
    metadata: RawJson,
    recipient: Box<str>,
    bank_account: BankAccount,
    failure_code: Option<Box<str>>,
    failure_message: Option<Box<str>>,
    pub schedule: Option<Box<str>>,
    /// The debit, once it has been sent.
    transactions: Vec<Box<str>>,
    created_at: Time,
    sent_at: Option<Time>,
    paid_at: Option<Time>,
}

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct View<'a> {
    object: &'static str,
    id: &'a str,
    livemode: bool,
    location: String,
    deleted: bool,
    fail_fast: bool,
    paid: bool,
    sent: bool,
    sendable: bool,
    currency: Currency,
    amount: i64,
    fee: i64,
    metadata: &'a RawJson,
    recipient: Option<Expandable<'a>>,
    bank_account: &'a BankAccount,
    failure_code: Option<&'a str>,
    failure_message: Option<&'a str>,
    paid_at: Option<Time>,
    sent_at: Option<Time>,
    balance_hold_at: (),
    created_at: Time,
    transactions: Vec<RawJson>,
    schedule: Option<&'a str>,
    fee_vat: i64,
    net: i64,
    total_fee: i64,
    split_transfer_group_id: (),
}

pub fn operations() -> Vec<Operation> {
    let mark = |tail, handler: Handler| member::<Transfer>(Method::POST, tail, handler, "Retrieve");
    let mut all = vec![collection::<Transfer>(create).moves_money(), search_route::<Transfer>()];
    all.extend(reads::<Transfer>());
    all.extend([
        member::<Transfer>(Method::PATCH, "", update, "UpdateTransfer")
            .named("updateTransfer", "Update a transfer"),
        member::<Transfer>(Method::DELETE, "", delete, "Retrieve")
            .named("deleteTransfer", "Delete a transfer"),
        mark("/mark_as_sent", mark_as_sent).named("markTransferAsSent", "Mark a test transfer as sent"),
        mark("/mark_as_paid", mark_as_paid).named("markTransferAsPaid", "Mark a test transfer as paid"),
    ]);
    all
}

/// One that cannot be sent yet waits, unless it asks to `fail_fast`.
fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let params = call.input();
    let amount = whole(params, "amount").unwrap_or(store.books.total());
    let mut transfer = Transfer::draft(amount, filled(params, "recipient"), store, call)?;
    (transfer.metadata, transfer.fail_fast) =
        (merged_metadata(None, params)?, flag(params, "fail_fast") == Some(true));
    if transfer.fail_fast {
        transfer.check_sendable(store)?;
    }
    let slot = store.transfers.insert(transfer);
    Ok(announce::<Transfer>(store, slot, "transfer.create", call))
}

fn update(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let (slot, params) = (Transfer::find(store, call.param("id"))?, call.input());
    let stored = &store.transfers[slot];
    let amount = whole(params, "amount").unwrap_or(stored.amount);
    if amount != stored.amount && stored.sent_at.is_some() {
        return Err(BAD_REQUEST.saying("transfer has already been sent"));
    }
    let (amount, metadata) = (checked(amount)?, merged_metadata(Some(&stored.metadata), params)?);
    store.transfers.update(slot, |transfer| (transfer.amount, transfer.metadata) = (amount, metadata));
    Ok(announce::<Transfer>(store, slot, "transfer.update", call))
}

fn delete(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Transfer::find(store, call.param("id"))?;
    if store.transfers[slot].sent_at.is_some() {
        return Err(FAILED_DELETION.saying("transfer has already been sent"));
    }
    store.transfers.unlist(slot);
    store.transfers.update(slot, |transfer| transfer.deleted = true);
    Ok(announce::<Transfer>(store, slot, "transfer.destroy", call))
}

fn mark_as_sent(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    send(find_in_test_mode(store, call)?, store, call)
}

pub fn send(slot: Slot, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let mut transfer = store.transfers[slot].clone();
    transfer.check_sendable(store)?;
    transfer.debit(call.now.whole_seconds(), None, store, call);
    store.transfers.update(slot, |stored| *stored = transfer);
    Ok(announce::<Transfer>(store, slot, "transfer.send", call))
}

/// One that has not been sent is sent first.
fn mark_as_paid(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = find_in_test_mode(store, call)?;
    match &store.transfers[slot] {
        Transfer { paid_at: Some(_), .. } => return Err(BAD_REQUEST.saying("transfer has already been paid")),
        Transfer { sent_at: None, .. } => _ = send(slot, store, call)?,
        _ => {}
    }
    store.transfers.update(slot, |transfer| transfer.paid_at = Some(call.now.whole_seconds()));
    Ok(announce::<Transfer>(store, slot, "transfer.pay", call))
}

fn find_in_test_mode(store: &OmiseStore, call: &Call<'_>) -> Handled<Slot> {
    match call.mode.is_live() {
        true => Err(BAD_REQUEST.saying("transfers can be marked only in test mode")),
        false => Transfer::find(store, call.param("id")),
    }
}

fn checked(amount: i64) -> Handled<i64> {
    let (least, most) = TRANSFER_LIMITS;
    match (least..=most).contains(&amount) {
        true => Ok(amount),
        false => Err(BAD_REQUEST.saying(format!("amount must be from {least} to {most}"))),
    }
}

/// A pasted transfer brings its bank account, so its recipient need not be here.
pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let (record, created_at) = (call.input(), created_at(call.input(), call));
    let payee = match (id_of(&record["recipient"]), &record["bank_account"]) {
        (Some(id), pasted @ Json::Object(_)) => (id, BankAccount::read(pasted, call)),
        (id, _) => payee(id.as_deref(), store, call)?,
    };
    let id = Transfer::claim_id(store, record.text("id"), call)?;
    let at = |name, flag| time(record, name).or(record.flag(flag).then_some(created_at));
    let mut transfer = Transfer {
        deleted: record.flag("deleted"),
        fail_fast: record.flag("fail_fast"),
        fee: whole(record, "fee").unwrap_or(FEE),
        fee_vat: whole(record, "fee_vat").unwrap_or(FEE_VAT),
        metadata: merged_metadata(None, record)?,
        failure_code: record.owned("failure_code"),
        failure_message: record.owned("failure_message"),
        schedule: id_of(&record["schedule"]),
        created_at,
        paid_at: at("paid_at", "paid"),
        ..Transfer::new(id, whole(record, "amount").unwrap_or_default(), payee, call)
    };
    if let Some(sent_at) = at("sent_at", "sent").or(transfer.paid_at) {
        transfer.debit(sent_at, record.items("transactions").first().and_then(id_of), store, call);
    }
    let slot = store.transfers.insert(transfer);
    if record.flag("deleted") {
        store.transfers.unlist(slot);
    }
    Ok(())
}

/// The id and the bank account of a recipient, or of the default one.
fn payee(id: Option<&str>, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<(Box<str>, BankAccount)> {
    let slot = Recipient::named_or_default(id, store, call)?;
    Ok((store.recipients[slot].id.clone(), store.recipients[slot].bank_account.clone()))
}

impl Transfer {
    /// One that has not been stored.
    pub fn draft(
        amount: i64,
        recipient: Option<&str>,
        store: &mut OmiseStore,
        call: &mut Call<'_>,
    ) -> Handled<Transfer> {
        let (payee, amount) = (payee(recipient, store, call)?, checked(amount)?);
        Ok(Transfer::new(Transfer::new_id(store, call), amount, payee, call))
    }

    fn new(
        id: Box<str>,
        amount: i64,
        (recipient, bank_account): (Box<str>, BankAccount),
        call: &Call<'_>,
    ) -> Transfer {
        Transfer {
            id,
            livemode: call.mode.is_live(),
            deleted: false,
            fail_fast: false,
            amount,
            fee: FEE,
            fee_vat: FEE_VAT,
            metadata: RawJson::empty_object(),
            recipient,
            bank_account,
            failure_code: None,
            failure_message: None,
            schedule: None,
            transactions: Vec::new(),
            created_at: call.now.whole_seconds(),
            sent_at: None,
            paid_at: None,
        }
    }

    pub fn check_sendable(&self, store: &OmiseStore) -> Handled<()> {
        let obstacles = [
            (self.sent_at.is_some(), "transfer has already been sent"),
            (self.failure_code.is_some(), "transfer has failed"),
            (
                !Recipient::get(store, &self.recipient).is_ok_and(Recipient::can_be_paid),
                "recipient is not verified and active",
            ),
            (self.amount > store.books.total(), "insufficient balance"),
        ];
        obstacles
            .into_iter()
            .find(|(applies, _)| *applies)
            .map_or(Ok(()), |(_, why)| Err(BAD_REQUEST.saying(why)))
    }

    /// The fee comes out of the amount, so the amount is what the balance loses.
    fn debit(
        &mut self,
        at: Time,
        transaction: Option<Box<str>>,
        store: &mut OmiseStore,
        call: &mut Call<'_>,
    ) {
        let debit = Posting {
            direction: Direction::Debit,
            amount: self.amount,
            key: "transfer.sent.debit",
            origin: &self.id,
            at,
        };
        self.transactions = vec![books::adopt(store, transaction, debit, call)];
        self.sent_at = Some(at);
    }
}

impl Resource for Transfer {
    const KIND: &'static str = "transfer";
    const NAME: &'static str = "Transfer";
    const PATH: &'static str = "/transfers";
    const PREFIX: &'static str = "trsf";

    fn all(store: &OmiseStore) -> &Collection<Transfer> {
        &store.transfers
    }

    fn is_gone(&self) -> bool {
        self.deleted
    }

    fn view<'a>(&'a self, scene: Scene<'a>) -> impl Serialize + 'a {
        View {
            object: Self::KIND,
            id: &self.id,
            livemode: self.livemode,
            location: self.location(),
            deleted: self.deleted,
            fail_fast: self.fail_fast,
            paid: self.paid_at.is_some(),
            sent: self.sent_at.is_some(),
            sendable: self.check_sendable(scene.store).is_ok(),
            currency: Currency::THB,
            amount: self.amount,
            fee: self.fee,
            metadata: &self.metadata,
            recipient: scene.expandable::<Recipient>(Some(&self.recipient)),
            bank_account: &self.bank_account,
            failure_code: self.failure_code.as_deref(),
            failure_message: self.failure_message.as_deref(),
            paid_at: self.paid_at,
            sent_at: self.sent_at,
            balance_hold_at: (),
            created_at: self.created_at,
            transactions: Transaction::views(&self.transactions, scene),
            schedule: self.schedule.as_deref(),
            fee_vat: self.fee_vat,
            net: self.amount - self.fee - self.fee_vat,
            total_fee: self.fee + self.fee_vat,
            split_transfer_group_id: (),
        }
    }
}

impl Searchable for Transfer {
    const FILTERS: &'static [(&'static str, Filter<Transfer>)] = &[
        ("amount", Filter::Money(|transfer, _| (transfer.amount, Currency::THB))),
        ("bank_last_digits", Filter::Text(|transfer, _| Some(transfer.bank_account.last_digits.to_string()))),
        ("currency", Filter::Text(|_, _| Some(Currency::THB.code.into()))),
        ("paid", Filter::Flag(|transfer, _| transfer.paid_at.is_some())),
        ("paid_at", Filter::Day(|transfer| transfer.paid_at)),
        ("sent", Filter::Flag(|transfer, _| transfer.sent_at.is_some())),
        ("sent_at", Filter::Day(|transfer| transfer.sent_at)),
    ];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        [
            Some(&*self.recipient),
            Some(&self.bank_account.name),
            Some(self.metadata.get()),
            self.failure_message.as_deref(),
        ]
    }
}

impl Record for Transfer {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        let ids = self.transactions.iter().chain([&self.id]).chain(&self.schedule).chain(&self.failure_code);
        text_weight(self.texts()) + text_weight(ids.map(Some)) + self.bank_account.weight()
    }
}
