//! One kind of record, and what each of its operations shows of it.

use foldhash::HashSet;
use indexmap::IndexSet;

use super::envelope::Wanted;
use super::filters::field_called;
use super::ids::{id_field, is_own_id};
use super::plans::{Plan, Role};
use super::{Filter, Subject};
use crate::providers::openapi::load::Endpoint;
use crate::providers::openapi::names::{is_among, singular, squash};
use crate::providers::openapi::shape::{Field, Meaning, ShapeId, Shapes};
use crate::values::OrderedMap;
use crate::values::json::Json;

/// One kind of record. Each account has a table of them.
#[derive(Default)]
pub struct Resource {
    /// In fixtures and snapshots, so the same paths must give the same name in every release.
    pub name: String,
    /// The last word of its first collection.
    pub word: String,
    /// The shape that a record is stored in: as a rule, the one that a retrieve returns.
    pub shape: ShapeId,
    /// The fields of every shape that it is shown in, those of `shape` first.
    pub fields: OrderedMap<Box<str>, Field>,
    /// How many of those are of `shape`.
    pub own_fields: usize,
    pub id: Id,
    /// The other fields by which some route finds a record.
    pub other_ids: Vec<Box<str>>,
    /// Whether there is one for each parent, or one in all, as with settings.
    pub is_single: bool,
    /// Whether it is found only under a parent. Two parents may then each have one of the same id.
    pub is_nested: bool,
    /// The field that holds its parent's id, if it is nested or its parent is [assumed](super::Parent::is_assumed).
    pub link: Option<Box<str>>,
    pub has_retrieve: bool,
    /// Whether some operation makes one.
    pub can_be_made: bool,
    /// The names, squashed, near the top of any request that makes one.
    pub inputs: HashSet<String>,
    /// The path of one record, and the parameter in it that is the id.
    pub address: Option<(String, String)>,
    pub rules: Rules,
}

#[derive(Default)]
pub struct Id {
    /// A record has this field, though its shapes may not.
    pub field: Box<str>,
    /// The path's parameter for it.
    pub param_shape: ShapeId,
    /// Its shape in each reply that has it.
    pub shapes: IndexSet<ShapeId>,
    pub example: Option<String>,
    /// Set by a correction.
    pub prefix: Option<String>,
}

/// What only corrections can say.
#[derive(Default)]
pub struct Rules {
    pub unique: Vec<Box<str>>,
    pub immutable: Vec<Box<str>>,
    pub needs_idempotency_key: bool,
    pub defaults: Json<'static>,
    pub is_oldest_first: bool,
}

impl Resource {
    pub(super) fn wanted(&self) -> Wanted<'_> {
        Wanted { name: &self.word, shape: Some(self.shape) }
    }

    /// Takes in what one of its operations shows of it.
    pub(super) fn learn_from(&mut self, endpoint: &Endpoint, plan: &Plan, shapes: &Shapes) {
        let shown = plan.reply.as_ref().filter(|_| plan.role != Role::Delete).map(|reply| reply.record);
        for (name, field) in shown.into_iter().flat_map(|shape| shapes.fields(shape)) {
            self.fields.entry(name.into()).or_insert(field);
        }
        let id_shapes = shown
            .into_iter()
            .filter_map(|shape| shapes.field(shape, &self.id.field))
            .map(|field| field.shape);
        self.id.shapes.extend(id_shapes);
        if matches!(plan.role, Role::Create | Role::Upsert) {
            self.can_be_made = true;
            let top = shapes.fields(endpoint.body.shape());
            let inputs = top
                .clone()
                .chain(top.flat_map(|(_, field)| shapes.fields(field.shape)))
                .map(|(name, _)| name);
            self.inputs.extend(inputs.chain(plan.parents.iter().map(|parent| &*parent.param)).map(squash));
        }
        let is_nearer = self.address.as_ref().is_none_or(|(path, _)| endpoint.path.len() < path.len());
        if let Some(param) = plan.id_param.as_ref().filter(|_| plan.role == Role::Retrieve && is_nearer) {
            self.address = Some((endpoint.path.clone(), param.clone()));
        }
        let by_path = plan.filters.iter().filter(|filter| filter.is_in_path);
        let looked_up =
            by_path.filter_map(
                |Filter { subject, .. }| {
                    if let Subject::Field(name) = subject { Some(&**name) } else { None }
                },
            );
        let is_id = |name: &&str| self.fields.get(*name).is_some_and(|field| field.meaning == Meaning::Id);
        // A create's reply may have its own name for the id.
        let handed_out = shown
            .filter(|shape| plan.role == Role::Create && shapes.field(*shape, &self.id.field).is_none())
            .and_then(|shape| id_field(shapes, shape, &self.word, None))
            .filter(|name| is_own_id(name, &self.word));
        let in_path = plan
            .id_param
            .as_deref()
            .and_then(|param| field_called(shapes, self, param))
            .filter(|name| singular(name) != singular(&self.word));
        for name in looked_up
            .chain(handed_out)
            .chain(in_path)
            .chain(Some("id").filter(is_id))
            .map(Box::from)
            .collect::<Vec<_>>()
        {
            if name != self.id.field && !self.other_ids.contains(&name) && !self.is_single {
                self.other_ids.push(name);
            }
        }
    }

    /// Whether a new record is given a value for this one of its [`other_ids`](Resource::other_ids).
    pub fn hands_out(&self, name: &str) -> bool {
        is_own_id(name, &self.word) || self.fields.get(name).is_some_and(|field| field.is_required)
    }

    /// Whether it keeps whatever is sent, for want of any declared field.
    pub fn is_free_form(&self) -> bool {
        self.fields.is_empty()
    }

    /// The field that goes by this name: the same, in another style, or with `id` after it or dropped.
    pub fn field_for(&self, name: &str) -> Option<&str> {
        if let Some((field, _)) = self.fields.get_key_value(name) {
            return Some(field);
        }
        let name = squash(name);
        let spellings =
            [Some(name.clone()), Some(format!("{name}id")), name.strip_suffix("id").map(str::to_owned)];
        let called = |wanted: String| self.fields.keys().find(|field| is_among(field, &wanted));
        spellings.into_iter().flatten().find_map(called).map(|field| &**field)
    }
}
