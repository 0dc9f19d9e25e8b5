//! Paying the balance out: recipients, their bank accounts, and transfers to them.

mod bank_account;
mod branches;
mod recipients;
mod transfers;

pub use self::bank_account::BANKS;
pub use self::branches::{branches, recipient_step};
pub use self::recipients::Recipient;
pub use self::transfers::{TRANSFER_LIMITS, Transfer, send};
use super::common::{export, export_views};
use crate::contract::{Operation, Section};

pub fn operations() -> Vec<Operation> {
    recipients::operations().into_iter().chain(transfers::operations()).collect()
}

pub fn sections() -> Vec<Section> {
    vec![
        Section::new("recipients", "RecipientFixture", recipients::load, export_views::<Recipient>),
        Section::new("transfers", "TransferFixture", transfers::load, export::<Transfer>),
    ]
}
