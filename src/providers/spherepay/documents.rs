//! Document uploads. The file is discarded; what remains is the criterion that it meets.

use serde_json::json;

use super::customers::Kind;
use super::errors::{BAD_REQUEST, NOT_FOUND, VALIDATION};
use super::profile::{IDENTITY, INCORPORATION, LIVENESS, PROOF_OF_ADDRESS, SHAREHOLDERS};
use super::store::SphereStore;
use crate::contract::{Call, Handled};
use crate::limits::MIB;
use crate::values::json::{self, Json};

const FILE_BYTES: usize = 15 * MIB;
const FORMATS: [(&str, &[&str]); 5] = [
    ("application/pdf", &["pdf"]),
    ("image/jpeg", &["jpg", "jpeg"]),
    ("image/png", &["png"]),
    ("image/heic", &["heic"]),
    ("image/tiff", &["tif", "tiff"]),
];

pub fn upload(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    let (form, file) = (call.input(), &call.input()["file"]);
    let size = file
        .count("size")
        .ok_or_else(|| VALIDATION.field("/file", "must be a file part, with a file name"))?;
    if !(1..=FILE_BYTES).contains(&size) {
        return Err(VALIDATION.field("/file", "must be from 1 byte to 15 MB"));
    }
    let format =
        format(file).ok_or_else(|| VALIDATION.field("/file", "must be a PDF, JPEG, PNG, HEIC or TIFF"))?;
    if form.text("target") != Some("customer") {
        return Err(NOT_FOUND.because("the sandbox has no business representatives"));
    }
    let slot = store.find(form.text("targetId").unwrap_or_default())?;
    let criterion = match (store.customers[slot].kind, form.text("documentType").unwrap_or_default()) {
        (Kind::Individual, "drivers" | "id_card" | "passport" | "residence_permit") => Some(IDENTITY),
        (Kind::Individual, "liveness_report") => Some(LIVENESS),
        (Kind::Business, "incorporation_cert" | "incorporation_certificate") => Some(INCORPORATION),
        (Kind::Business, "shareholder_registry") => Some(SHAREHOLDERS),
        (Kind::Business, "directors_registry") => None,
        (_, "proof_of_address") => Some(PROOF_OF_ADDRESS),
        (_, other) => {
            return Err(BAD_REQUEST.saying(format!("{other} is not a document for this type of customer")));
        }
    };
    store.change(slot, call, |customer| criterion.into_iter().for_each(|met| customer.profile().supply(met)));
    Ok(json::render(&json!({
        "targetId": form.text("targetId"),
        "target": form.text("target"),
        "documentType": form.text("documentType"),
        "country": form.text("country"),
        "side": form.text("side"),
        "description": form.text("description"),
        "fileName": file.text("name"),
        "fileSize": size,
        "mimeType": format,
        "createdAt": call.now.millis_text(),
    })))
}

/// The part's own media type, or where that says nothing, the one its file name implies.
fn format(file: &Json) -> Option<&'static str> {
    let extension = file.text("name")?.rsplit('.').next()?.to_ascii_lowercase();
    let fits = |(media_type, extensions): &&(&str, &[&str])| match file.text("type") {
        None | Some("application/octet-stream") => extensions.contains(&extension.as_str()),
        Some(declared) => declared == *media_type,
    };
    FORMATS.iter().find(fits).map(|(media_type, _)| *media_type)
}
