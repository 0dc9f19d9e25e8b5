//! Stage two: from an [`Api`] to a [`Model`], which says what each operation does to which records.
//!
//! It goes by structure and by the words that all APIs use. It knows no vendor.
//!
//! | File | Works out |
//! |---|---|
//! | `routes.rs` | Which paths are collections, and which their items |
//! | `envelope.rs` | Where a reply holds its record or its list |
//! | `resources.rs`, `ids.rs` | Which collections hold the same records, and which field is the id |
//! | `resource.rs` | The fields, ids and rules of one kind of record |
//! | `plans.rs` | What each operation does |
//! | `paging.rs`, `filters.rs` | What the parameters of a list mean |
//! | `idempotency.rs` | Where a write has its key |
//! | `errors.rs` | The body of each error |
//! | `corrections.rs` | What a fixture's `specs` overrules |
//! | `report.rs` | What `check --spec` prints |

mod corrections;
mod envelope;
mod errors;
mod filters;
mod idempotency;
mod ids;
mod paging;
mod plans;
mod report;
mod resource;
mod resources;
mod routes;

pub use self::envelope::Envelope;
pub use self::errors::{ErrorBodies, ErrorRow};
pub use self::filters::{Filter, Subject, Test};
pub use self::paging::Fact;
pub use self::plans::{Parent, Plan, Role};
pub use self::resource::Resource;
use self::routes::Routes;
use super::load::{Api, Endpoint};
use super::shape::{ShapeId, Shapes};
use crate::values::json::Json;
use crate::values::violation::Violation;

/// All that is known of one API. Its handlers share it.
pub struct Model {
    /// The provider's name.
    pub name: String,
    pub api: Api,
    pub resources: Vec<Resource>,
    /// One for each endpoint, in their order.
    pub plans: Vec<Plan>,
    /// The header for idempotency keys, if the document declares one.
    pub idempotency_header: Option<String>,
    pub errors: ErrorBodies,
}

/// `corrections` is what a fixture has under `specs.NAME`, and has passed its schema.
/// The violations are those of its parts that do not fit the document.
pub fn infer(name: &str, api: Api, corrections: &Json) -> Result<Model, Vec<Violation>> {
    let routes = Routes::of(&api);
    let found = resources::find(&api, &routes);
    let idempotency_header = idempotency::header(&api);
    let plans = plans::for_all(&api, &routes, &found);
    let errors = ErrorBodies::of(&api);
    let mut model =
        Model { name: name.to_owned(), resources: found.all, plans, idempotency_header, errors, api };
    model.correct(corrections, &routes)?;
    model.settle();
    Ok(model)
}

impl Model {
    pub fn shapes(&self) -> &Shapes {
        &self.api.shapes
    }

    pub fn operations(&self) -> impl Iterator<Item = (&Endpoint, &Plan)> + Clone {
        self.api.endpoints.iter().zip(&self.plans)
    }

    /// The resource whose records have the very name that this shape has.
    pub fn resource_shaped(&self, shape: ShapeId) -> Option<usize> {
        let name = self.shapes()[shape].name.as_ref()?;
        self.resources.iter().position(|one| {
            !one.is_nested && !one.is_single && self.shapes()[one.shape].name.as_ref() == Some(name)
        })
    }

    /// The operations of the resource at this index.
    pub fn operations_of(&self, resource: usize) -> impl Iterator<Item = (&Endpoint, &Plan)> + Clone {
        self.operations().filter(move |(_, plan)| plan.resource == Some(resource))
    }

    /// Works out what follows from the roles, once those are final.
    fn settle(&mut self) {
        for (endpoint, plan) in self.api.endpoints.iter().zip(&self.plans) {
            if let Some(resource) = plan.resource {
                self.resources[resource].learn_from(endpoint, plan, &self.api.shapes);
            }
        }
        for (endpoint, plan) in self.api.endpoints.iter().zip(&mut self.plans) {
            plan.settle(endpoint, &self.api.shapes, &self.resources, self.idempotency_header.as_deref());
            if let Some(resource) = plan.resource.map(|index| &mut self.resources[index]) {
                let parent = plan.parents.last().filter(|parent| resource.is_nested || parent.is_assumed);
                resource.link = resource.link.take().or_else(|| parent?.link.clone());
            }
        }
    }
}
