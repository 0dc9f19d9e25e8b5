//! The published test numbers whose charges fail, and why a charge can fail.

use serde::{Deserialize, Serialize};

/// A charge's `failure_code`.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decline {
    InsufficientFund,
    StolenOrLostCard,
    FailedProcessing,
    PaymentRejected,
    FailedFraudCheck,
    InvalidAccountNumber,
    InvalidSecurityCode,
    ExpiredCard,
    /// These two are `payment_rejected`, and only under 3-D Secure: when the charge is made, and at the page.
    FailedEnrolment,
    FailedValidation,
}

#[rustfmt::skip]
const NUMBERS: [(Decline, &[&str]); 9] = [
    (Decline::InsufficientFund, &["4111111111140011", "5555551111110011", "3530111111190011", "6250947000000014"]),
    (Decline::StolenOrLostCard, &["4111111111130012", "5555551111100012", "3530111111180012", "6250947000000022"]),
    (Decline::FailedProcessing, &[
        "4111111111120013", "5555551111190013", "3530111111170013", "6250947000000030",
        "377138160000009", "6447032400001111005", "36021042111108",
    ]),
    (Decline::PaymentRejected, &["4111111111110014", "5555551111180014", "3530111111160014", "6250947000000048"]),
    (Decline::FailedFraudCheck, &["4111111111190016", "5555551111160016", "3530111111140016", "6250947000000055"]),
    (Decline::InvalidAccountNumber, &["4111111111180017", "5555551111150017", "3530111111130017", "6250947000000063"]),
    (Decline::InvalidSecurityCode, &["4111111111160001", "5555551111130001", "3530111111110001"]),
    (Decline::FailedEnrolment, &["4111111111150002", "5555551111120002", "3530111111100002", "6250947000000071"]),
    (Decline::FailedValidation, &[
        "4111111111140003", "5555551111110003", "3530111111190003", "6250947000000089",
        "377138161111003", "6447032400002222009", "36021042222202",
    ]),
];

impl Decline {
    pub fn of_number(number: &str) -> Option<Decline> {
        NUMBERS.iter().find(|(_, numbers)| numbers.contains(&number)).map(|(decline, _)| *decline)
    }

    pub fn needs_three_d_secure(self) -> bool {
        matches!(self, Decline::FailedEnrolment | Decline::FailedValidation)
    }

    pub fn code_and_message(self) -> (&'static str, &'static str) {
        match self {
            Decline::InsufficientFund => (
                "insufficient_fund",
                "insufficient funds in the account or the card has reached the credit limit",
            ),
            Decline::StolenOrLostCard => ("stolen_or_lost_card", "card is stolen or lost"),
            Decline::FailedProcessing => ("failed_processing", "failed processing"),
            Decline::FailedFraudCheck => ("failed_fraud_check", "failed fraud check"),
            Decline::InvalidAccountNumber => ("invalid_account_number", "the account number is invalid"),
            Decline::InvalidSecurityCode => ("invalid_security_code", "the security code is invalid"),
            Decline::ExpiredCard => ("expired_card", "the card has expired"),
            Decline::PaymentRejected | Decline::FailedEnrolment | Decline::FailedValidation => {
                ("payment_rejected", "payment rejected")
            }
        }
    }
}
