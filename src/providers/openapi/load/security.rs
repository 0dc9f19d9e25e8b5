//! The credentials that a document declares.

use hyper::Method;
use hyper::header::HeaderName;

use super::endpoints::Endpoint;
use super::nodes::{Node, Nodes};
use super::servers::split_url;
use crate::providers::openapi::names::unused;
use crate::values::OrderedMap;
use crate::values::path::tidy_path;

/// Where a request has a credential.
#[derive(Clone, PartialEq)]
pub enum Credential {
    Bearer,
    Basic,
    /// With its name as the document prints it. `Authorization` here takes any scheme, or none.
    Header(String),
    Query(String),
    Cookie(String),
}

#[derive(Default)]
pub struct Security {
    pub schemes: OrderedMap<String, Credential>,
    /// The paths of the OAuth2 token routes.
    token_paths: Vec<String>,
}

impl Credential {
    /// Whether it is the header or the parameter of this name.
    pub fn is_called(&self, wanted: &str) -> bool {
        matches!(self, Credential::Header(name) | Credential::Query(name) if name.eq_ignore_ascii_case(wanted))
    }

    pub fn in_words(&self) -> String {
        match self {
            Credential::Bearer => "a Bearer token".to_owned(),
            Credential::Basic => "a Basic user name".to_owned(),
            Credential::Header(name) => format!("the header {name}"),
            Credential::Query(name) => format!("the parameter {name}"),
            Credential::Cookie(name) => format!("the cookie {name}"),
        }
    }
}

impl Security {
    pub fn read(nodes: &Nodes<'_>, base: &str) -> Security {
        let (root, mut security) = (nodes.root(), Security::default());
        let declared = [root.get("components").get("securitySchemes"), root.get("securityDefinitions")];
        for (name, scheme) in
            declared.into_iter().filter_map(|all| nodes.follow(all).ok()).flat_map(Node::members)
        {
            let Ok(scheme) = nodes.follow(scheme) else { continue };
            security.schemes.extend(credential(scheme).map(|credential| (name.to_owned(), credential)));
            let flows = scheme.get("flows").members().map(|(_, flow)| flow).chain([scheme]);
            for url in flows.filter_map(|flow| flow.text("tokenUrl")) {
                let path = match split_url(url) {
                    ("", path) if !path.starts_with('/') => format!("{base}/{path}"),
                    (_, path) => path.to_owned(),
                };
                security.token_paths.extend(Some(tidy_path(&path).into_owned()).filter(|path| path != "/"));
            }
        }
        security
    }

    /// The ways to be let in to an operation, each a set of credentials. An empty set lets anybody in.
    pub fn of_operation(&self, operation: Node<'_>, root: Node<'_>) -> Vec<Vec<Credential>> {
        let Some(asked) = operation.json.get("security").or(root.json.get("security")) else {
            let any = self.schemes.values().map(|credential| vec![credential.clone()]);
            return any.chain(self.schemes.is_empty().then(Vec::new)).collect();
        };
        let ways = asked.as_items().iter().map(|way| {
            way.members().iter().filter_map(|(name, _)| self.schemes.get(&**name).cloned()).collect()
        });
        ways.chain(asked.as_items().is_empty().then(Vec::new)).collect()
    }

    /// Finds each token route among the operations, or adds it.
    pub fn mark_token_routes(&mut self, endpoints: &mut Vec<Endpoint>) {
        for path in std::mem::take(&mut self.token_paths) {
            match endpoints.iter_mut().find(|one| one.method == Method::POST && one.path.ends_with(&path)) {
                Some(declared) => declared.gives_tokens = true,
                None => {
                    let id = unused("createAccessToken", |id| endpoints.iter().any(|one| one.id == id));
                    let summary = "Get an OAuth2 access token".to_owned();
                    endpoints.push(Endpoint {
                        id,
                        summary,
                        method: Method::POST,
                        path,
                        gives_tokens: true,
                        ..Endpoint::default()
                    });
                }
            }
        }
    }
}

fn credential(scheme: Node<'_>) -> Option<Credential> {
    let name = scheme.text("name").unwrap_or_default().to_owned();
    let way = scheme.text("scheme").or(scheme.text("in")).unwrap_or_default().to_ascii_lowercase();
    Some(match (scheme.text("type")?, way.as_str()) {
        ("basic", _) | ("http", "basic") => Credential::Basic,
        ("oauth2" | "openIdConnect", _) | ("http", "bearer") => Credential::Bearer,
        ("http", _) => Credential::Header("Authorization".to_owned()),
        ("apiKey", "query") => Credential::Query(name),
        ("apiKey", "cookie") => Credential::Cookie(name),
        ("apiKey", _) => name.parse::<HeaderName>().ok().map(|_| Credential::Header(name))?,
        _ => return None,
    })
}
