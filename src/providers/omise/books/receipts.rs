//! Receipts for Omise's fees. Only Omise issues them, so an account has those of its fixtures.

use serde::Serialize;
use serde_json::json;

use crate::contract::{Call, Handled};
use crate::providers::omise::common::{Filter, Kept, Resource, Scene, Searchable, created_at};
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, Record};
use crate::values::json::Json;
use crate::values::time::Time;

#[rustfmt::skip]
const GIVEN: [&str; 21] = [
    "credit_note", "charge_fee", "transaction_fee", "subtotal", "transfer_fee", "voided_fee", "vat", "wht", "total",
    "company_address", "company_name", "company_tax_id", "currency", "customer_address", "customer_email",
    "customer_name", "customer_statement_name", "customer_tax_id", "number", "issued_on", "adjustment_transaction",
];

#[derive(Clone, Serialize)]
pub struct Receipt {
    id: Box<str>,
    livemode: bool,
    created_at: Time,
    #[serde(flatten)]
    kept: Kept,
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let record = call.input();
    let id = Receipt::claim_id(store, record.text("id"), call)?;
    store.receipts.insert(Receipt {
        id,
        livemode: call.mode.is_live(),
        created_at: created_at(record, call),
        kept: Kept::of(record, &GIVEN),
    });
    Ok(())
}

impl Resource for Receipt {
    const KIND: &'static str = "receipt";
    const NAME: &'static str = "Receipt";
    const PATH: &'static str = "/receipts";
    const PREFIX: &'static str = "rcpt";
    const LIST: &'static str = "receipt_list";

    fn all(store: &OmiseStore) -> &Collection<Receipt> {
        &store.receipts
    }

    /// Omise's keys in order, with what the fixture gave laid over them.
    fn view<'a>(&'a self, _: Scene<'a>) -> impl Serialize + 'a {
        #[rustfmt::skip]
        let keys = json!({
            "object": Self::KIND, "id": self.id, "livemode": self.livemode, "location": self.location(),
            "credit_note": false, "charge_fee": 0, "transaction_fee": 0, "subtotal": 0, "transfer_fee": 0,
            "voided_fee": 0, "vat": 0, "wht": 0, "total": 0, "company_address": "", "company_name": "",
            "company_tax_id": "", "currency": "THB", "customer_address": "", "customer_email": "", "customer_name": "",
            "customer_statement_name": "", "customer_tax_id": "", "number": "", "created_at": self.created_at,
            "issued_on": self.created_at.date().to_string(), "adjustment_transaction": null,
        });
        Json::from(keys).merged(self.kept.read())
    }
}

impl Searchable for Receipt {
    const FILTERS: &'static [(&'static str, Filter<Receipt>)] = &[];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        [self.kept.text()]
    }
}

impl Record for Receipt {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        self.id.len() + self.kept.weight()
    }
}
