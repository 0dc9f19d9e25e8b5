//! What a request gives for one record, under the names that the record has for it.

use super::records::Under;
use super::request::Request;
use super::store::Tables;
use crate::providers::openapi::infer::{Parent, Resource};
use crate::providers::openapi::shape::{Kind, Meaning};
use crate::values::json::Json;

impl<'a> Request<'a> {
    /// The body, or the record that is wrapped in it.
    pub fn unwrapped(&self) -> &Json<'a> {
        self.plan.wrapper.as_deref().and_then(|name| self.sent.body.get(name)).unwrap_or(&self.sent.body)
    }

    /// The fields of `sent`, and those beside its wrapper. Each that the record has no place for is noted.
    pub fn given<'r>(&'r self, sent: &'r Json<'r>, resource: &'r Resource, tables: &Tables) -> Json<'r> {
        let (shapes, wrapper, outer) = (self.shapes, self.plan.wrapper.as_deref(), self.sent.body_shape);
        let inner = self.plan.unwrapped(outer, shapes);
        let inner = shapes.items(inner).unwrap_or(inner);
        let is_wrapped = wrapper.is_some_and(|name| self.sent.body.get(name).is_some());
        let beside =
            self.sent.body.members().iter().filter(|(name, _)| is_wrapped && Some(&**name) != wrapper);
        // `readOnly` means something only where a request and a reply share their schema.
        let is_shared = inner == resource.shape
            || shapes[inner].name.is_some() && shapes[inner].name == shapes[resource.shape].name;

        let mut given = Vec::new();
        for (name, value) in beside.chain(sent.members()) {
            let declared = shapes.field(inner, name).or_else(|| shapes.field(outer, name));
            let is_the_clients = |own: &&str| {
                let Some(field) = resource.fields.get(*own) else { return true };
                let is_the_providers =
                    **own == *resource.id.field || matches!(field.meaning, Meaning::Created | Meaning::Live);
                match declared {
                    Some(declared) => !shapes[declared.shape].is_read_only || !is_shared && !is_the_providers,
                    None => !shapes[field.shape].is_read_only && !is_the_providers,
                }
            };
            match resource.field_for(name).or(resource.is_free_form().then_some(name)).filter(is_the_clients)
            {
                Some(own) if own != name && sent.get(own).is_some() => {}
                Some(own) if self.sent.is_form && value.as_str() == Some("") => {
                    given.push((own.into(), Json::Null))
                }
                Some(own) => given.push((
                    own.into(),
                    self.named_record(resource, own, value, tables).unwrap_or(value.borrowed()),
                )),
                None if self.plan.idempotency_field.as_deref() == Some(name) => {}
                None => self.ignore(name),
            }
        }
        Json::object(given)
    }

    /// The stored record that an id stands for, where a field holds all of such a record.
    fn named_record(
        &self,
        resource: &Resource,
        field: &str,
        id: &Json,
        tables: &Tables,
    ) -> Option<Json<'static>> {
        let shape = resource.fields.get(field)?.shape;
        (self.shapes[shape].kind == Kind::Object)
            .then(|| self.record_shaped(shape, id.as_plain()?, tables))?
    }
}

pub fn with_parent<'a>(mut given: Json<'a>, under: &'a Option<Under<'_>>) -> Json<'a> {
    if let Some(Under { parent: Parent { link: Some(link), .. }, id }) = under {
        given.set(&**link, Json::from(&**id));
    }
    given
}
