//! The QR code of a charged source. It holds the address of the charge's authorize page, and never a bank's payload,
//! which a real banking app would offer to pay.

use hyper::Method;
use qrcode::QrCode;
use qrcode::render::svg;
use serde_json::{Value, json};

use crate::contract::{Access, Call, Handled, Operation};
use crate::providers::omise::charges::{Charge, authorize_uri};
use crate::providers::omise::common::{HOSTED, Resource, hosted_url, new_id};
use crate::providers::omise::errors::{BAD_REQUEST, not_found};
use crate::providers::omise::store::OmiseStore;
use crate::values::json::Json;

pub fn operation() -> Operation {
    Operation::new(
        Method::GET,
        &format!("{HOSTED}/charges/{{id}}/documents/{{document}}/downloads/{{code}}"),
        download,
    )
    .named("downloadQrCode", "Download a charge's QR code")
    .access(Access::Link)
    .gives_svg()
}

/// A source's `scannable_code`, once it has this charge.
pub fn scannable_code(charge: &Charge, call: &mut Call<'_>) -> Value {
    let id = new_id("docu", call);
    let location = format!("{}/documents/{id}", charge.location());
    let code = call.ids.draw().hex(16).to_uppercase();
    json!({
        "object": "barcode",
        "type": "qr",
        "image": {
            "object": "document",
            "livemode": charge.livemode,
            "id": id,
            "deleted": false,
            "filename": "qrcode.svg",
            "location": location,
            "download_uri": format!("{location}/downloads/{code}"),
            "created_at": charge.created_at,
        },
    })
}

/// Points the image of a stored or pasted `scannable_code` at this sandbox.
pub fn with_local_image<'a>(code: &Json<'a>, call: &Call<'_>) -> Option<Json<'a>> {
    let stored = code["image"].text("download_uri")?;
    let url = json!({"download_uri": hosted_url(call, &stored[stored.rfind("/charges/")?..])});
    let image = code["image"].clone().merged(url.into());
    Some(code.clone().merged(Json::Object(vec![("image".into(), image)])))
}

fn download(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let (charge, document) = (Charge::get(store, call.param("id"))?, call.param("document"));
    let source = charge
        .source
        .as_ref()
        .and_then(|id| store.sources.find(id))
        .map(|slot| store.sources[slot].kept.read());
    let is_its = source.is_some_and(|fields| fields["scannable_code"]["image"].text("id") == Some(document));
    let page =
        authorize_uri(charge, call).filter(|_| is_its).ok_or_else(|| not_found("document", document))?;
    let code = QrCode::new(&*page)
        .map_err(|_| BAD_REQUEST.saying("the charge's authorize_uri is too long for a QR code"))?;
    Ok(code.render::<svg::Color<'_>>().min_dimensions(300, 300).build().into())
}
