//! Stage one: from files to an [`Api`], which is the same whether they were Swagger 2.0 or OpenAPI 3.
//!
//! | File | Does |
//! |---|---|
//! | `files.rs` | Reads the document, and the files in its folder that it refers to |
//! | `nodes.rs` | Follows `$ref`s |
//! | `schemas.rs`, `keywords.rs` | Turn schemas into shapes |
//! | `servers.rs`, `security.rs` | Read the hosts, the base path and the credentials |
//! | `endpoints.rs`, `messages.rs` | Read each operation, with its requests and its responses |

mod endpoints;
mod files;
mod keywords;
mod messages;
mod nodes;
mod schemas;
mod security;
mod servers;

use std::path::{Path, PathBuf};

pub use self::endpoints::{Endpoint, Location, Param};
use self::files::Files;
pub use self::messages::{Response, essence, is_json};
use self::nodes::Nodes;
use self::schemas::Compiler;
pub use self::security::{Credential, Security};
pub use self::servers::real_host;
use super::shape::Shapes;
use crate::values::json::Json;
use crate::values::text::shorten;

/// What a document declares.
pub struct Api {
    pub title: String,
    pub version: String,
    /// Swagger 2.0 has no way to say that a field may be null.
    pub is_swagger: bool,
    pub hosts: Vec<String>,
    /// What every path starts with. It is empty, or has a slash at its start and none at its end.
    pub base: String,
    pub security: Security,
    pub endpoints: Vec<Endpoint>,
    pub shapes: Shapes,
    /// The flaws that were passed over.
    pub warnings: Vec<String>,
    /// The document as JSON.
    pub text: String,
    /// Every file that was read, or looked for.
    pub files: Vec<PathBuf>,
    /// The paths and the fixture sections of the built-in provider that it adds to, if it adds to one.
    pub built_in_routes: Vec<String>,
    pub built_in_sections: Vec<String>,
    /// How many of its operations that provider serves itself.
    pub left_to_built_in: usize,
}

/// The error completes a sentence that starts with the file's name.
pub fn load(path: &Path) -> Result<Api, String> {
    let files = Files::read(path)?;
    let trees = files.parse();
    let nodes = Nodes::new(&files, &trees);
    let root = nodes.root().json;
    let is_swagger = is_swagger(root)?;

    let mut compiler = Compiler::new(&nodes);
    let (mut hosts, base) = servers::of_document(root);
    let mut security = Security::read(&nodes, &base);
    let mut endpoints = endpoints::read(&mut compiler, &security, &base, &mut hosts)?;
    security.mark_token_routes(&mut endpoints);
    let (shapes, warnings) = compiler.finish()?;
    let about = |name| shorten(root["info"][name].as_plain().unwrap_or_default().trim());
    let (title, version) = (about("title"), about("version"));
    drop(nodes);
    drop(trees);
    let (text, files) = files.into_root_and_paths();
    Ok(Api {
        title,
        version,
        is_swagger,
        hosts,
        base,
        security,
        endpoints,
        shapes,
        warnings,
        text,
        files,
        built_in_routes: Vec::new(),
        built_in_sections: Vec::new(),
        left_to_built_in: 0,
    })
}

fn is_swagger(root: &Json) -> Result<bool, String> {
    match (root["openapi"].as_plain(), root["swagger"].as_plain()) {
        (Some(version), _) if version.starts_with('3') => Ok(false),
        (None, Some(version)) if version.starts_with('2') => Ok(true),
        (Some(version), _) | (_, Some(version)) => {
            Err(format!("is version {}, and only Swagger 2.0 and OpenAPI 3 are read", shorten(version)))
        }
        (None, None) => {
            let other = match () {
                () if root.get("accounts").is_some() => {
                    ". It looks like a fixture, which goes after --fixtures"
                }
                () if root.get("item").is_some() => {
                    ". It looks like a Postman collection: export it as OpenAPI"
                }
                () => "",
            };
            Err(format!("is not an OpenAPI document: it has no `openapi` or `swagger` version{other}"))
        }
    }
}
