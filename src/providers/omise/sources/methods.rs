//! The payment methods that a source can be for, and the rules of each.

use serde::Serialize;

use crate::providers::omise::common::Currency;
use crate::values::time::DAY;

/// The least and the most that a Thai account can charge, in satang.
pub const CHARGE_LIMITS: (i64, i64) = (2_000, 15_000_000);
pub const LEAST_INSTALLMENT: i64 = 200_000;

/// One `type` of source.
#[derive(Clone, Copy)]
pub struct PaymentMethod {
    pub name: &'static str,
    pub flow: Flow,
    pub currencies: &'static [Currency],
    /// If not its currency's usual ones.
    limits: Option<(i64, i64)>,
    /// The fields that it needs.
    pub needs: &'static [&'static str],
    /// The months that an installment may run for.
    pub terms: &'static [u8],
    pub refunds: Refunds,
    pub has_qr: bool,
    /// Whether a pending charge can be expired on request.
    pub can_expire: bool,
    pub lifetime: i64,
    /// Whether a charge cannot ask for longer than that.
    pub caps_lifetime: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Flow {
    Offline,
    Redirect,
    AppRedirect,
}

/// For how many days after it was paid a charge can be refunded.
#[derive(Clone, Copy)]
pub enum Refunds {
    None,
    Whole(i64),
    Partial(i64),
}

const THB: &[Currency] = &[Currency::THB];
const SGD: &[Currency] = &[Currency::SGD];
const MYR: &[Currency] = &[Currency::MYR];
const JPY: &[Currency] = &[Currency::JPY];
const VARIOUS: &[Currency] = &[Currency::THB, Currency::SGD, Currency::MYR, Currency::JPY];

const fn method(name: &'static str, flow: Flow, currencies: &'static [Currency]) -> PaymentMethod {
    PaymentMethod {
        name,
        flow,
        currencies,
        limits: None,
        needs: &[],
        terms: &[],
        refunds: Refunds::CARD,
        has_qr: false,
        can_expire: false,
        lifetime: 7 * DAY,
        caps_lifetime: false,
    }
}

const fn bank(name: &'static str, flow: Flow) -> PaymentMethod {
    PaymentMethod { refunds: Refunds::None, ..method(name, flow, THB) }
}

const fn wallet(name: &'static str, flow: Flow, currencies: &'static [Currency]) -> PaymentMethod {
    PaymentMethod { can_expire: true, ..method(name, flow, currencies) }
}

const fn installment(name: &'static str, terms: &'static [u8]) -> PaymentMethod {
    let limits = Some((LEAST_INSTALLMENT, CHARGE_LIMITS.1));
    PaymentMethod { terms, limits, refunds: Refunds::Whole(365), ..method(name, Flow::Redirect, THB) }
}

const THREE_TO_TEN: &[u8] = &[3, 4, 5, 6, 7, 8, 9, 10];
const FIRST_CHOICE: &[u8] = &[3, 4, 6, 9, 10, 12, 18, 24, 36];

#[rustfmt::skip]
pub static METHODS: &[PaymentMethod] = &[
    PaymentMethod { has_qr: true, lifetime: DAY, caps_lifetime: true, ..bank("promptpay", Flow::Offline) },
    PaymentMethod { has_qr: true, refunds: Refunds::Partial(183), ..method("paynow", Flow::Offline, SGD) },
    PaymentMethod { needs: &["name", "email", "phone_number"], refunds: Refunds::None, ..method("econtext", Flow::Offline, JPY) },
    PaymentMethod { lifetime: DAY, ..bank("bill_payment_tesco_lotus", Flow::Offline) },
    bank("mobile_banking_bay", Flow::AppRedirect),
    bank("mobile_banking_bbl", Flow::AppRedirect),
    bank("mobile_banking_kbank", Flow::AppRedirect),
    bank("mobile_banking_ktb", Flow::AppRedirect),
    bank("mobile_banking_scb", Flow::AppRedirect),
    bank("internet_banking_bay", Flow::Redirect),
    bank("internet_banking_bbl", Flow::Redirect),
    PaymentMethod { needs: &["phone_number"], limits: Some((2_000, 10_000_000)), refunds: Refunds::Whole(30), ..method("truemoney", Flow::Redirect, THB) },
    method("truemoney_jumpapp", Flow::AppRedirect, THB),
    installment("installment_bay", &[3, 4, 6, 9, 10]),
    installment("installment_bbl", THREE_TO_TEN),
    installment("installment_first_choice", FIRST_CHOICE),
    installment("installment_kbank", &[3, 4, 6, 10]),
    installment("installment_ktc", THREE_TO_TEN),
    installment("installment_scb", &[3, 4, 6, 9, 10]),
    installment("installment_ttb", &[3, 4, 6, 10]),
    installment("installment_uob", &[3, 4, 6, 10]),
    installment("installment_wlb_bay", &[3, 4, 6, 9, 10]),
    installment("installment_wlb_bbl", THREE_TO_TEN),
    installment("installment_wlb_first_choice", FIRST_CHOICE),
    installment("installment_wlb_kbank", &[3, 4, 6, 10]),
    installment("installment_wlb_ktc", THREE_TO_TEN),
    installment("installment_wlb_scb", &[3, 4, 6, 9, 10]),
    installment("installment_wlb_ttb", &[3, 4, 6, 10]),
    installment("installment_wlb_uob", &[3, 4, 6, 10]),
    method("alipay", Flow::Redirect, THB),
    method("rabbit_linepay", Flow::Redirect, THB),
    PaymentMethod { refunds: Refunds::None, ..method("wechat_pay", Flow::AppRedirect, VARIOUS) },
    wallet("alipay_cn", Flow::AppRedirect, VARIOUS),
    wallet("alipay_hk", Flow::AppRedirect, VARIOUS),
    wallet("dana", Flow::AppRedirect, VARIOUS),
    wallet("gcash", Flow::AppRedirect, VARIOUS),
    wallet("kakaopay", Flow::AppRedirect, VARIOUS),
    wallet("touch_n_go", Flow::AppRedirect, VARIOUS),
    wallet("shopeepay", Flow::Redirect, VARIOUS),
    wallet("shopeepay_jumpapp", Flow::AppRedirect, VARIOUS),
    wallet("atome", Flow::Redirect, VARIOUS),
    wallet("paypay", Flow::AppRedirect, JPY),
    PaymentMethod { needs: &["barcode"], ..wallet("barcode_alipay", Flow::Offline, THB) },
    method("grabpay", Flow::Redirect, VARIOUS),
    method("fpx", Flow::Redirect, MYR),
];

impl PaymentMethod {
    pub fn named(name: &str) -> Option<&'static PaymentMethod> {
        METHODS.iter().find(|method| method.name == name)
    }

    /// The least and the most, in the currency's smallest unit. The usual ones are those of its country.
    pub fn limits(&self, currency: Currency) -> (i64, i64) {
        self.limits.unwrap_or(match currency.code {
            "JPY" => (100, 6_000_000),
            "SGD" => (100, 2_000_000),
            "MYR" => (100, 10_000_000),
            _ => CHARGE_LIMITS,
        })
    }
}

impl Refunds {
    pub const CARD: Refunds = Refunds::Partial(365);

    pub fn days(self) -> i64 {
        match self {
            Refunds::None => 0,
            Refunds::Whole(days) | Refunds::Partial(days) => days,
        }
    }

    pub fn may_be_partial(self) -> bool {
        matches!(self, Refunds::Partial(_))
    }
}
