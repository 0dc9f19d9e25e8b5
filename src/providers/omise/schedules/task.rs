//! What a schedule does on each of its days: make a charge, or a transfer.

use serde::Serialize;

use crate::contract::{Call, Handled};
use crate::providers::omise::charges::{Charge, check_limits};
use crate::providers::omise::common::{
    Currency, Resource, announce, created_at, filled, id_of, merged_metadata, new_id, share, whole,
};
use crate::providers::omise::customers::{Card, Customer};
use crate::providers::omise::errors::{BAD_REQUEST, INVALID_CHARGE};
use crate::providers::omise::payouts::{self, Recipient, TRANSFER_LIMITS, Transfer};
use crate::providers::omise::store::OmiseStore;
use crate::records::text_weight;
use crate::values::json::{Json, RawJson};
use crate::values::time::Time;

/// Flattened into its schedule, it is the key `charge` or `transfer`.
#[derive(Clone, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Task {
    Charge(ChargeTask),
    Transfer(TransferTask),
}

/// The fields of both are in Omise's key order.
#[derive(Clone, Serialize)]
pub struct ChargeTask {
    object: &'static str,
    id: Box<str>,
    livemode: bool,
    currency: Currency,
    amount: i64,
    default_card: bool,
    card: Option<Box<str>>,
    customer: Box<str>,
    linked_account: (),
    description: Option<Box<str>>,
    metadata: RawJson,
    created_at: Time,
}

#[derive(Clone, Serialize)]
pub struct TransferTask {
    object: &'static str,
    id: Box<str>,
    livemode: bool,
    amount: Option<i64>,
    currency: Currency,
    percentage_of_balance: Option<f64>,
    recipient: Box<str>,
    created_at: Time,
}

/// What came of one run.
pub struct Outcome {
    /// The charge or the transfer, if one was made.
    pub result: Option<Box<str>>,
    pub failure: Option<Box<str>>,
    pub transfer_amount: i64,
}

impl Task {
    /// Reads a request, or a response.
    pub fn read(schedule: &Json, call: &mut Call<'_>) -> Handled<Task> {
        let (livemode, is_charge) = (call.mode.is_live(), schedule["charge"].is_object());
        if is_charge == schedule["transfer"].is_object() {
            return Err(BAD_REQUEST.saying("either charge or transfer must be given"));
        }
        let (fields, prefix) =
            if is_charge { (&schedule["charge"], "rchg") } else { (&schedule["transfer"], "rtrf") };
        let (id, created_at) =
            (fields.owned("id").unwrap_or_else(|| new_id(prefix, call).into()), created_at(fields, call));
        if !is_charge {
            return Ok(Task::Transfer(TransferTask {
                object: "scheduled_transfer",
                id,
                livemode,
                amount: whole(fields, "amount").filter(|amount| *amount > 0),
                currency: Currency::THB,
                percentage_of_balance: fields["percentage_of_balance"].as_f64().filter(|part| *part > 0.0),
                recipient: id_of(&fields["recipient"]).unwrap_or_default(),
                created_at,
            }));
        }
        let currency = Currency::named(filled(fields, "currency").unwrap_or(Currency::THB.code));
        let card = id_of(&fields["card"]).filter(|id| !id.is_empty() && !fields.flag("default_card"));
        Ok(Task::Charge(ChargeTask {
            object: "scheduled_charge",
            id,
            livemode,
            currency: currency.ok_or_else(|| BAD_REQUEST.saying("currency is currently not supported"))?,
            amount: whole(fields, "amount").unwrap_or_default(),
            default_card: card.is_none(),
            card,
            customer: id_of(&fields["customer"]).unwrap_or_default(),
            linked_account: (),
            description: filled(fields, "description").map(Box::from),
            metadata: merged_metadata(None, fields)?,
            created_at,
        }))
    }

    /// Whether a request may set it up. A fixture's may name what has since been deleted.
    pub fn check(&self, store: &OmiseStore) -> Handled<()> {
        match self {
            Task::Charge(task) => {
                task.card(store).and_then(|_| check_limits(task.amount, task.currency, BAD_REQUEST))
            }
            Task::Transfer(TransferTask { amount: Some(_), percentage_of_balance: Some(_), .. }) => {
                Err(BAD_REQUEST.saying("amount and percentage_of_balance cannot both be given"))
            }
            Task::Transfer(TransferTask { amount: Some(amount), .. }) if *amount < TRANSFER_LIMITS.0 => {
                Err(BAD_REQUEST.saying(format!("amount must be at least {}", TRANSFER_LIMITS.0)))
            }
            Task::Transfer(task) => Recipient::find(store, &task.recipient).map(drop),
        }
    }

    pub fn run(&self, schedule: &str, store: &mut OmiseStore, call: &mut Call<'_>) -> Outcome {
        let outcome = match self {
            Task::Charge(task) => task.run(schedule, store, call),
            Task::Transfer(task) => task.run(schedule, store, call),
        };
        outcome.unwrap_or_else(|refusal| Outcome {
            result: None,
            failure: Some(refusal.message.into()),
            transfer_amount: 0,
        })
    }

    /// The customer who pays, or the recipient who is paid.
    pub fn party(&self) -> &str {
        match self {
            Task::Charge(task) => &task.customer,
            Task::Transfer(task) => &task.recipient,
        }
    }

    pub fn price(&self) -> (i64, Currency) {
        match self {
            Task::Charge(task) => (task.amount, task.currency),
            Task::Transfer(task) => (task.amount.unwrap_or_default(), task.currency),
        }
    }

    /// Whatever it holds that can be long.
    pub fn texts(&self) -> [Option<&str>; 5] {
        match self {
            Task::Charge(task) => [
                Some(&task.id),
                Some(&task.customer),
                task.card.as_deref(),
                task.description.as_deref(),
                Some(task.metadata.get()),
            ],
            Task::Transfer(task) => [Some(&task.id), Some(&task.recipient), None, None, None],
        }
    }

    pub fn weight(&self) -> usize {
        text_weight(self.texts())
    }
}

impl ChargeTask {
    fn card<'s>(&self, store: &'s OmiseStore) -> Handled<&'s Card> {
        let card = Customer::get(store, &self.customer)?.card_to_charge(self.card.as_deref())?;
        card.ok_or_else(|| INVALID_CHARGE.saying("customer has no card"))
    }

    /// No payer is there, so 3-D Secure does not apply.
    fn run(&self, schedule: &str, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<Outcome> {
        let mut charge = Charge {
            card: Some(self.card(store)?.clone().into()),
            customer: Some(self.customer.clone()),
            schedule: Some(schedule.into()),
            description: self.description.clone(),
            metadata: self.metadata.clone(),
            ..Charge::new(Charge::new_id(store, call), self.amount, self.currency, call.now, call)
        };
        charge.go_to_the_bank(store, call);
        let outcome = Outcome {
            result: Some(charge.id.clone()),
            failure: charge.failure_message.clone(),
            transfer_amount: 0,
        };
        let slot = store.charges.insert(charge);
        announce::<Charge>(store, slot, "charge.create", call);
        Ok(outcome)
    }
}

impl TransferTask {
    /// It is sent at once, or the next run would claim the same money.
    fn run(&self, schedule: &str, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<Outcome> {
        let hundredths =
            self.percentage_of_balance.map_or(10_000, |percent| (percent * 100.0).round() as i64);
        let amount = self.amount.unwrap_or(share(store.books.total(), hundredths, 10_000));
        let mut transfer = Transfer::draft(amount, Some(&self.recipient), store, call)?;
        transfer.check_sendable(store)?;
        transfer.schedule = Some(schedule.into());
        let outcome = Outcome { result: Some(transfer.id.clone()), failure: None, transfer_amount: amount };
        let slot = store.transfers.insert(transfer);
        announce::<Transfer>(store, slot, "transfer.create", call);
        payouts::send(slot, store, call).map(|_| outcome)
    }
}
