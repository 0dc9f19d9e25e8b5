//! Request bodies that each provider accepts.

use serde_json::{Value, json};

use super::{Api, Host, Reply};

pub const VISA: &str = "4242424242424242";

pub fn email(name: impl std::fmt::Display) -> Value {
    json!({"email": format!("{name}@example.com")})
}

pub fn session() -> Value {
    json!({"amount": "100.00", "currency": "EUR", "return_url": "https://example.com/done"})
}

pub fn card() -> Value {
    json!({"name": "Test Card", "number": VISA, "expiration_month": 12, "expiration_year": 2099, "security_code": "987"})
}

pub fn token(host: &impl Host, account: &str) -> String {
    host.vault(account).post("/tokens", json!({"card": card()})).id()
}

pub fn address() -> Value {
    json!({"line1": "456 Market Street", "city": "San Francisco", "state": "CA", "postalCode": "94105", "country": "USA"})
}

pub fn individual() -> Value {
    json!({
        "type": "individual", "email": "jane.smith@example.com", "phone": "+14155550123", "address": address(),
        "personalInformation": {
            "firstName": "Jane", "lastName": "Smith", "dateOfBirth": "1990-01-15", "taxIdentificationNumber": "078051120",
            "taxIdentificationNumberType": "ssn", "taxIdentificationNumberCountry": "USA",
        },
    })
}

pub fn business() -> Value {
    let addresses = ["registered", "operating"].map(|kind| super::with(address(), json!({"type": kind})));
    json!({
        "type": "business", "email": "ops@example.com", "phone": "+14155550124", "addresses": addresses,
        "businessInformation": {"legalName": "Example Trading LLC", "tradeName": "Exco"},
    })
}

pub fn tier_1() -> Value {
    json!({"bvn": "22345678901", "image_url": "https://example.com/selfie.jpg"})
}

pub fn tier_2() -> Value {
    json!({
        "residential_address": {"street_line_1": "1 Marina", "city": "Lagos", "country": "NGA"},
        "nationality": "NGA", "birth_date": "1990-04-12",
        "identifying_information": [{"type": "passport", "issuing_country": "NGA", "number": "A00000000"}],
        "source_of_funds": "salary", "account_purpose": "receive_salary", "expected_monthly_payments_usd": "0_4999",
    })
}

pub fn upload(sphere: &Api, customer: &str, document_type: &str, file_name: &str, size: usize) -> Reply {
    let fields =
        [("target", "customer"), ("targetId", customer), ("documentType", document_type), ("country", "USA")];
    let part =
        |(name, value)| format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n");
    let file =
        format!("--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{file_name}\"\r\n\r\n");
    let body = fields.map(part).concat() + &file + &"Z".repeat(size) + "\r\n--b--\r\n";
    sphere.send("POST", "/v2/document", "multipart/form-data; boundary=b", body)
}

/// One provider's way to create a customer.
pub struct Creator {
    pub provider: &'static str,
    pub api: Api,
    pub path: &'static str,
    pub body: Value,
    pub status: u16,
}

pub fn creators(host: &impl Host, account: &str) -> [Creator; 4] {
    [
        Creator {
            provider: "0gate",
            api: host.gate(account),
            path: "/v1/customers",
            body: email("one"),
            status: 201,
        },
        Creator {
            provider: "omise",
            api: host.omise(account),
            path: "/customers",
            body: email("one"),
            status: 200,
        },
        Creator {
            provider: "spherepay",
            api: host.sphere(account),
            path: "/v2/customer",
            body: individual(),
            status: 201,
        },
        Creator {
            provider: "daya",
            api: host.daya(account),
            path: "/v1/customers",
            body: email("one"),
            status: 201,
        },
    ]
}

impl Creator {
    /// How many customers the first page of the list has.
    pub fn count(&self) -> usize {
        let page = self.api.get(self.path).is(200);
        page.get("data").unwrap_or(&page["customers"]).as_array().unwrap().len()
    }
}
