//! The pages that a payer is sent to. They need no key, so their paths name the account and the mode.

use bytes::Bytes;

use super::Currency;
use crate::contract::Call;
use crate::values::path::encoded_segment;
use crate::values::text::escape_markup;

/// What their paths start with.
pub const HOSTED: &str = "/hosted/{mode}/{account}";

/// A page about one payment.
pub struct Page<'a> {
    pub title: &'a str,
    pub amount: i64,
    pub currency: Currency,
    /// Whether the payer can still choose how it ends.
    pub is_open: bool,
}

pub fn hosted_url(call: &Call<'_>, path: &str) -> Box<str> {
    format!("{}/omise/hosted/{}/{}{path}", call.origin(), call.mode.name(), encoded_segment(call.account))
        .into()
}

/// Which of the page's two buttons a request stands for.
pub fn payer_succeeds(call: &Call<'_>) -> bool {
    call.input().text("result") == Some("succeed")
}

impl Page<'_> {
    pub fn render(&self) -> Bytes {
        let (title, unit) = (escape_markup(self.title), self.currency.subunits());
        let fraction = if unit > 1 { format!(".{:02}", self.amount % unit) } else { String::new() };
        let amount = format!("{} {}{fraction}", self.currency.code, self.amount / unit);
        let buttons = "<form method=\"post\">\n<button name=\"result\" value=\"succeed\">Succeed</button>\n\
                       <button name=\"result\" value=\"fail\">Fail</button>\n</form>\n";
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{title}</title>\n<h1>{title}</h1>\n<p>{amount}</p>\n{}\
             <p>This page stands in for Omise's in paydouble, an unofficial sandbox. No money moves.</p>\n</html>\n",
            if self.is_open { buttons } else { "" }
        )
        .into()
    }
}
