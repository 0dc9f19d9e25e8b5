//! What a provider declares, and what its handlers are given. Start at [`Provider`].
//!
//! Everything here is an ordinary value that owns its data, so a provider can be written by hand or
//! built at start-up. Nothing here knows a socket, a lock, a fault or any one provider.

mod branches;
mod browse;
mod call;
mod errors;
mod keys;
mod lending;
mod mode;
mod operation;
mod outbox;
mod provider;
mod providers;
mod refusal;
mod section;
mod store;
mod webhooks;

pub use self::branches::{Branch, Branches, Step};
pub use self::browse::{Browsable, CustomerPage, CustomerQuery, CustomerRow};
pub use self::call::{Arguments, Call, Headers, Http};
pub use self::errors::{Errors, Reason, Wording};
pub use self::keys::{Access, KeyPrefix, Keys, Scheme};
pub use self::lending::Lending;
pub use self::mode::Mode;
pub use self::operation::{Action, Encoding, Handled, Idempotency, Input, Operation, Output};
pub use self::outbox::{Channel, NotResent, Outbox};
pub use self::provider::{Document, IdempotencyKeys, Provider, Rate, RequestIds, Root, Secrets, refuse_as};
pub use self::providers::Providers;
pub use self::refusal::{ErrorKind, FIXTURE, Refusal, for_status, own_error};
pub use self::section::{Exported, Saved, Section};
pub use self::store::Store;
pub use self::webhooks::{Delivery, DeliveryStatus, Endpoint, SentHeaders, Signer, WebhookEvent, Webhooks};
