//! OpenAPI 3.1, generated from the operation tables, the catalogue and the bundled schemas.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::routes::{ROUTES, Takes};
use super::{Ask, Error, PREFIX};
use crate::kit::blocks::Blocks;
use crate::kit::catalogue::{Book, Branch};
use crate::kit::json::{self, Fields};
use crate::kit::limits::IDEMPOTENCY_KEY_CHARS;
use crate::kit::operation::{Idempotency, Input, Operation, Output};
use crate::kit::provider::{Provider, Scheme};
use crate::kit::schema::Bundle;
use crate::kit::violation::either;
use crate::providers;
use crate::sandbox::SCHEMAS;

pub fn document(ask: &Ask<'_>) -> Result<Blocks, Error> {
    let name = ask.params.first().and_then(|file| file.strip_suffix(".json")).unwrap_or_default();
    let document = match providers::named(name) {
        Ok(provider) => for_provider(provider),
        Err(_) if name == "sandbox" => for_control(),
        Err(_) => {
            let names = providers::ALL.iter().map(|provider| provider.name).chain(["sandbox"]);
            return Err(Error::not_found(format!(
                "the document must be {}",
                either(names.map(|name| format!("{name}.json")))
            )));
        }
    };
    Ok(json::render_indented(&document).into())
}

/// A document being written. Each schema goes into `components` when it is first used.
struct Document {
    json: Value,
    schemas: &'static Bundle,
}

impl Document {
    fn new(info: Value, server: &str, scheme: Value, schemas: &'static Bundle) -> Document {
        let components = json!({"schemas": {}, "securitySchemes": {"key": scheme}});
        let json = json!({"openapi": "3.1.0", "info": info, "servers": [{"url": server}], "paths": {}, "components": components});
        Document { json, schemas }
    }

    fn content(&mut self, media_types: &[&str], schema: &str) -> Value {
        self.json["components"]["schemas"][schema] = self.schemas.schema(schema).clone();
        let body = json!({"schema": {"$ref": format!("#/components/schemas/{schema}")}});
        media_types.iter().map(|media_type| (*media_type, body.clone())).collect()
    }

    fn response(&mut self, description: &str, schema: &str) -> Value {
        json!({"description": description, "content": self.content(&["application/json"], schema)})
    }

    fn parameters(&self, path: &str, query: Option<&str>) -> Vec<Value> {
        let names = path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
        let in_path = names
            .map(|name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}}));
        let query = query.map_or(&Value::Null, |name| self.schemas.schema(name));
        let in_query = query["properties"].as_object().into_iter().flatten().map(|(name, schema)| {
            let required = query.items("required").iter().any(|listed| listed == name);
            let style = if schema.get("properties").is_some() { "deepObject" } else { "form" };
            json!({"name": name, "in": "query", "required": required, "style": style, "explode": true, "schema": schema})
        });
        in_path.chain(in_query).collect()
    }
}

fn for_provider(provider: &'static Provider) -> Value {
    let info = json!({
        "title": format!("{} (paydouble)", provider.title),
        "version": provider.api_version,
        "description": format!("What paydouble, an unofficial sandbox, serves for {}. Some of it is assumed.", provider.title),
    });
    let scheme = match provider.keys.scheme {
        Scheme::Bearer => json!({"type": "http", "scheme": "bearer"}),
        Scheme::Basic => json!({"type": "http", "scheme": "basic"}),
        Scheme::Header(name) => json!({"type": "apiKey", "in": "header", "name": name}),
    };
    let mut document = Document::new(info, &format!("/{}", provider.name), scheme, provider.schemas);
    let branches = Book::of(provider, None, "");
    for operation in provider.operations {
        let item = describe(&mut document, provider, operation, &branches);
        document.json["paths"][operation.path][operation.method.to_lowercase()] = item;
    }
    document.json
}

fn describe(
    document: &mut Document,
    provider: &Provider,
    operation: &Operation,
    branches: &[Branch],
) -> Value {
    let (query, body): (_, Option<(&[&str], _)>) = match operation.input {
        Input::None => (None, None),
        Input::Query(schema) => (Some(schema), None),
        Input::Params(schema) if operation.is_read() => (Some(schema), None),
        Input::Params(schema) => {
            (None, Some((&["application/json", "application/x-www-form-urlencoded"], schema)))
        }
        Input::Json(schema) => (None, Some((&["application/json"], schema))),
        Input::Multipart(schema) => (None, Some((&["multipart/form-data"], schema))),
    };
    let mut parameters = document.parameters(operation.path, query);
    if operation.idempotency != Idempotency::Ignored {
        parameters.push(json!({
            "name": provider.replay.label,
            "in": "header",
            "required": operation.idempotency == Idempotency::Required,
            "schema": {"type": "string", "minLength": 1, "maxLength": IDEMPOTENCY_KEY_CHARS},
        }));
    }
    let mut item = json!({
        "operationId": operation.id,
        "summary": operation.summary,
        "security": if operation.access.needs_key() { json!([{"key": []}]) } else { json!([]) },
        "parameters": parameters,
    });
    if let Some((media_types, schema)) = body {
        item["requestBody"] = json!({"required": true, "content": document.content(media_types, schema)});
    }
    item["responses"][operation.status.to_string()] = match operation.output {
        Output::Json(schema) => document.response(operation.summary, schema),
        Output::Page => {
            json!({"description": "A page", "content": {"text/html": {"schema": {"type": "string"}}}})
        }
    };

    let mut errors = BTreeMap::<String, Vec<&str>>::new();
    for branch in branches.iter().filter(|branch| branch.operation == operation.id) {
        errors.entry(branch.status.to_string()).or_default().push(branch.title);
    }
    let always =
        [("400", "Unreadable request"), ("413", "Body too large"), ("5XX", "Outage, or a full sandbox")];
    let unknown = operation.path.contains('{').then_some(("404", "Unknown id"));
    for (status, title) in always.into_iter().chain(unknown) {
        errors.entry(status.to_owned()).or_insert(vec![title]);
    }
    for (status, titles) in errors {
        item["responses"][status] = document.response(&titles.join("; "), provider.errors.schema);
    }
    item
}

fn for_control() -> Value {
    let info = json!({"title": "paydouble control API", "version": env!("CARGO_PKG_VERSION")});
    let scheme =
        json!({"type": "http", "scheme": "bearer", "description": "Needed only with --control-token."});
    let mut document = Document::new(info, PREFIX, scheme, &SCHEMAS);
    document.json["security"] = json!([{}, {"key": []}]);
    for route in ROUTES {
        for (path, _) in route.paths() {
            let query = if let Takes::Query(schema) = route.takes { Some(schema) } else { None };
            let words = path.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
            let method = route.method.to_lowercase();
            let mut item = json!({
                "operationId": words.fold(method.clone(), |id, word| format!("{id}_{word}")),
                "summary": route.summary,
                "parameters": document.parameters(&path, query),
                "responses": {
                    route.status.to_string(): document.response(route.summary, route.gives),
                    "default": document.response("The request was refused", "Error"),
                },
            });
            let content = match route.takes {
                Takes::Json(schema) => Some(document.content(&["application/json"], schema)),
                Takes::State => Some(document.content(&["application/json", "application/yaml"], "Object")),
                Takes::Nothing | Takes::Query(_) => None,
            };
            if let Some(content) = content {
                item["requestBody"] = json!({"required": true, "content": content});
            }
            document.json["paths"][path][method] = item;
        }
    }
    document.json
}
