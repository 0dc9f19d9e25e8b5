//! Charges, and what hangs on them: refunds, disputes and payment links.

mod actions;
mod authorize;
mod branches;
mod charge;
mod create;
mod disputes;
mod fixture;
mod links;
mod refunds;
mod view;

use hyper::Method;

pub use self::authorize::url as authorize_uri;
pub use self::branches::{branches, paid_steps};
pub use self::charge::{Charge, Status};
pub use self::create::{check_limits, check_price};
pub use self::disputes::{Dispute, Disputes};
pub use self::links::Link;
pub use self::refunds::Refund;
use super::common::{Handler, Resource, Scene, collection, export, id_of, member, reads, search_route};
use super::customers::Card;
use super::store::OmiseStore;
use crate::contract::{FIXTURE, Handled, Operation, Section};
use crate::records::Slot;
use crate::values::json::Json;

pub fn operations() -> Vec<Operation> {
    let action = |tail, handler: Handler, takes| member::<Charge>(Method::POST, tail, handler, takes);
    let mut all = vec![
        collection::<Charge>(create::create).moves_money().single_use(&["card", "source"]),
        search_route::<Charge>(),
    ];
    all.extend(reads::<Charge>());
    all.extend([
        member::<Charge>(Method::PATCH, "", actions::update, "UpdateCharge")
            .named("updateCharge", "Update a charge"),
        action("/capture", actions::capture, "CaptureCharge")
            .named("captureCharge", "Capture an authorized charge"),
        action("/reverse", actions::reverse, "Retrieve")
            .named("reverseCharge", "Reverse an authorized charge"),
        action("/expire", actions::expire, "Retrieve").named("expireCharge", "Expire a pending charge"),
        action("/mark_as_paid", actions::mark_as_paid, "Retrieve")
            .named("markChargeAsPaid", "Mark a test charge as paid"),
        action("/mark_as_failed", actions::mark_as_failed, "Retrieve")
            .named("markChargeAsFailed", "Mark a test charge as failed"),
    ]);
    all.extend(
        [refunds::operations(), disputes::operations(), links::operations(), authorize::operations()]
            .into_iter()
            .flatten(),
    );
    all
}

pub fn sections() -> Vec<Section> {
    vec![
        Section::new("links", "LinkFixture", links::load, export::<Link>),
        Section::new("charges", "ChargeFixture", fixture::load, export::<Charge>),
        Section::new("refunds", "RefundFixture", refunds::load, export::<Refund>),
        Section::new("disputes", "DisputeFixture", disputes::load, export::<Dispute>),
    ]
}

/// The charge that a fixture's refund or dispute is of.
fn named_in(record: &Json, store: &OmiseStore) -> Handled<Slot> {
    let slot = id_of(&record["charge"]).and_then(|id| store.charges.find(&id));
    slot.ok_or_else(|| FIXTURE.field("/charge", "must be the id of one of this account's charges"))
}

fn card_of_charge<'a>(id: &str, scene: Scene<'a>) -> Option<&'a Card> {
    Charge::get(scene.store, id).ok()?.card.as_deref()
}
