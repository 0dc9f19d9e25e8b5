//! Payment links, and the page at which a payer pays one with a test card.

use hyper::Method;
use serde::Serialize;

use super::{Charge, check_price};
use crate::contract::{Access, Call, Encoding, Handled, Operation};
use crate::providers::omise::common::{
    Currency, Filter, HOSTED, List, Page, Resource, Scene, Searchable, announce, collection, created_at,
    flag, hosted_url, member, payer_succeeds, reads, respond, search_route, time, whole,
};
use crate::providers::omise::customers::{Card, Decline};
use crate::providers::omise::errors::{BAD_REQUEST, INVALID_LINK};
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, Record, Slot, text_weight};
use crate::values::json::{Json, RawJson};
use crate::values::time::Time;

#[derive(Clone, Serialize)]
pub struct Link {
    id: Box<str>,
    livemode: bool,
    amount: i64,
    currency: Currency,
    title: Box<str>,
    description: Box<str>,
    multiple: bool,
    created_at: Time,
    used_at: Option<Time>,
    deleted_at: Option<Time>,
    #[serde(skip)]
    charges: Vec<Slot>,
}

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct View<'a> {
    object: &'static str,
    id: &'a str,
    livemode: bool,
    location: String,
    deleted: bool,
    multiple: bool,
    used: bool,
    currency: Currency,
    amount: i64,
    charges: List<RawJson>,
    description: &'a str,
    title: &'a str,
    payment_uri: Option<Box<str>>,
    created_at: Time,
    used_at: Option<Time>,
    deleted_at: Option<Time>,
}

pub fn operations() -> Vec<Operation> {
    let page = format!("{HOSTED}/links/{{id}}");
    let mut all = vec![
        collection::<Link>(create),
        search_route::<Link>(),
        member::<Link>(Method::DELETE, "", delete, "Retrieve").named("deleteLink", "Delete a link"),
        member::<Link>(Method::GET, "/charges", charges, "List")
            .named("listLinkCharges", "List a link's charges")
            .gives(200, "ChargeList"),
        Operation::new(Method::GET, &page, open)
            .named("openPaymentLink", "Open a link's page")
            .access(Access::Link),
        Operation::new(Method::POST, &page, pay)
            .named("payLink", "Pay a link, or fail to")
            .access(Access::Link)
            .takes(Encoding::Params, "Decide"),
    ];
    all.extend(reads::<Link>());
    all
}

fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let (amount, currency) = check_price(call.input(), INVALID_LINK)?;
    let link = Link::new(Link::new_id(store, call), amount, currency, call.input(), call);
    let slot = store.links.insert(link);
    Ok(announce::<Link>(store, slot, "link.create", call))
}

fn delete(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Link::find(store, call.param("id"))?;
    store.links.unlist(slot);
    store.links.update(slot, |link| link.deleted_at = Some(call.now.whole_seconds()));
    Ok(respond::<Link>(store, slot, call))
}

fn charges(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let link = Link::get(store, call.param("id"))?;
    List::reply::<Charge>(link.location() + "/charges", &link.charges, store, call)
}

fn open(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let link = Link::get(store, call.param("id"))?;
    Ok(Page { title: &link.title, amount: link.amount, currency: link.currency, is_open: link.is_open() }
        .render())
}

fn pay(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let link = Link::get(store, call.param("id"))?;
    if !link.is_open() {
        return Err(BAD_REQUEST.saying("link has already been used"));
    }
    let mut charge = Charge::new(Charge::new_id(store, call), link.amount, link.currency, call.now, call);
    (charge.link, charge.description, charge.card) =
        (Some(link.id.clone()), Some(link.title.clone()), Some(Card::sample(call).into()));
    match payer_succeeds(call) {
        true => charge.go_to_the_bank(store, call),
        false => charge.fail(Decline::FailedProcessing),
    }
    let title = format!("The charge is {}", charge.stored_status.name());
    let page =
        Page { title: &title, amount: charge.amount, currency: charge.currency, is_open: false }.render();
    let slot = store.charges.insert(charge);
    Link::note_charge(store, slot);
    announce::<Charge>(store, slot, "charge.create", call);
    Ok(page)
}

/// A pasted link's charges are not loaded from it: give them under `charges`, each with its `link`.
pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let (record, created_at) = (call.input(), created_at(call.input(), call));
    let (amount, currency) =
        (whole(record, "amount").unwrap_or_default(), Currency::of(record).unwrap_or(Currency::THB));
    let fresh = Link::new(Link::claim_id(store, record.text("id"), call)?, amount, currency, record, call);
    let at = |name, flag| time(record, name).or(record.flag(flag).then_some(created_at));
    let slot = store.links.insert(Link {
        created_at,
        used_at: at("used_at", "used"),
        deleted_at: at("deleted_at", "deleted"),
        ..fresh
    });
    if store.links[slot].is_gone() {
        store.links.unlist(slot);
    }
    Ok(())
}

impl Link {
    fn new(id: Box<str>, amount: i64, currency: Currency, fields: &Json, call: &Call<'_>) -> Link {
        Link {
            id,
            livemode: call.mode.is_live(),
            amount,
            currency,
            title: fields.owned("title").unwrap_or_default(),
            description: fields.owned("description").unwrap_or_default(),
            multiple: flag(fields, "multiple") == Some(true),
            created_at: call.now.whole_seconds(),
            used_at: None,
            deleted_at: None,
            charges: Vec::new(),
        }
    }

    fn is_open(&self) -> bool {
        self.multiple || self.used_at.is_none()
    }

    /// Lists a charge under its link, if it has one that is here.
    pub fn note_charge(store: &mut OmiseStore, charge: Slot) {
        let Charge { link, paid_at, .. } = &store.charges[charge];
        if let Some(slot) = link.as_ref().and_then(|id| store.links.find(id)) {
            store.links.update(slot, |link| {
                link.charges.push(charge);
                link.used_at = link.used_at.or(*paid_at);
            });
        }
    }
}

impl Resource for Link {
    const KIND: &'static str = "link";
    const NAME: &'static str = "Link";
    const PATH: &'static str = "/links";
    const PREFIX: &'static str = "link";

    fn all(store: &OmiseStore) -> &Collection<Link> {
        &store.links
    }

    fn is_gone(&self) -> bool {
        self.deleted_at.is_some()
    }

    fn view<'a>(&'a self, scene: Scene<'a>) -> impl Serialize + 'a {
        View {
            object: Self::KIND,
            id: &self.id,
            livemode: self.livemode,
            location: self.location(),
            deleted: self.is_gone(),
            multiple: self.multiple,
            used: self.used_at.is_some(),
            currency: self.currency,
            amount: self.amount,
            charges: List::embedded(self.location() + "/charges", scene.now)
                .of_slots::<Charge>(&self.charges, scene),
            description: &self.description,
            title: &self.title,
            payment_uri: scene.call.map(|call| hosted_url(call, &self.location())),
            created_at: self.created_at,
            used_at: self.used_at,
            deleted_at: self.deleted_at,
        }
    }
}

impl Searchable for Link {
    const FILTERS: &'static [(&'static str, Filter<Link>)] = &[
        ("amount", Filter::Money(|link, _| (link.amount, link.currency))),
        ("multiple", Filter::Flag(|link, _| link.multiple)),
        ("used", Filter::Flag(|link, _| link.used_at.is_some())),
        ("used_at", Filter::Day(|link| link.used_at)),
    ];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        [Some(&*self.title), Some(&self.description)]
    }
}

impl Record for Link {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        text_weight([&self.id, &self.title, &self.description].map(Some))
    }
}
