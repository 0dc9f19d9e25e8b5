//! What was inferred, for a person to read.

use indexmap::IndexSet;

use super::{Model, Role, Subject};
use crate::providers::openapi::load::Credential;
use crate::values::json;
use crate::values::text::either;

/// How many generated operations the short report names.
const NAMED: usize = 10;
/// The roles that have a column each, and the letters that stand for them.
const COLUMNS: [(&[Role], char); 5] = [
    (&[Role::Create, Role::Upsert], 'C'),
    (&[Role::Retrieve, Role::Find], 'R'),
    (&[Role::Update, Role::Upsert], 'U'),
    (&[Role::Delete], 'D'),
    (&[Role::List], 'L'),
];

impl Model {
    /// The lines of the report. With `lists_operations`, each operation has one.
    pub fn report(&self, lists_operations: bool) -> Vec<String> {
        let api = &self.api;
        let mut lines = {
            let about = format!("{} {}", api.title, api.version);
            let about = Some(about.trim()).filter(|about| !about.is_empty()).unwrap_or("untitled");
            vec![format!("{}: {about}, at /{}{}", self.name, self.name, api.base)]
        };
        match api.built_in_routes.is_empty() {
true => lines.extend(table(self.summary())),
false => lines.push(format!("  It adds to the built-in provider, under that one's keys and errors. {} of its operations are built in, and are left out.", api.left_to_built_in)),
}
        if !self.resources.is_empty() {
            let heading =
                ["Resource", "Id", "CRUDL", "Paged by", "Path", "Corrected"].map(str::to_owned).to_vec();
            let rows = (0..self.resources.len()).filter_map(|index| self.resource_row(index));
            lines.push(String::new());
            lines.extend(table([heading].into_iter().chain(rows).collect()));
            lines.push(
                "  CRUDL: whether it has a create, a retrieve, an update, a delete and a list".to_owned(),
            );
        }
        lines.push(String::new());
        lines.extend(if lists_operations { self.operation_table() } else { self.generated_list() });
        lines
    }

    fn summary(&self) -> Vec<Vec<String>> {
        let credentials: IndexSet<String> =
            self.api.security.schemes.values().map(Credential::in_words).collect();
        let fields: IndexSet<String> = self
            .plans
            .iter()
            .filter_map(|plan| Some(format!("the field {}", plan.idempotency_field.as_ref()?)))
            .collect();
        let header =
            self.idempotency_header.clone().unwrap_or("the header Idempotency-Key (assumed)".to_owned());
        let error = json::raw(&*self.errors.for_status(400).body);
        let or_none = |text: String, none: &str| if text.is_empty() { none.to_owned() } else { text };
        let rows = [
            ("Hosts", or_none(self.api.hosts.join(", "), "none")),
            (
                "Key",
                or_none(either(credentials), "none declared: a request without one is in the account demo"),
            ),
            ("Idempotency", either(fields.into_iter().chain([header]))),
            ("Errors", format!("{}{}", error.get(), if self.errors.is_declared { "" } else { " (assumed)" })),
        ];
        rows.map(|(name, text)| vec![name.to_owned(), text]).to_vec()
    }

    /// A resource that corrections have left with no operation has no row.
    fn resource_row(&self, index: usize) -> Option<Vec<String>> {
        let (resource, operations) = (&self.resources[index], self.operations_of(index));
        let (first, _) = operations
            .clone()
            .min_by_key(|(endpoint, _)| (endpoint.path.matches('/').count(), endpoint.path.len()))?;
        let has = |roles: &[Role]| operations.clone().any(|(_, plan)| roles.contains(&plan.role));
        let lists = operations.clone().filter(|(_, plan)| plan.role == Role::List && plan.paging.has_pages());
        let paging = lists.min_by_key(|(endpoint, _)| endpoint.path.len()).map(|(_, plan)| &plan.paging);
        let paging = paging.map(|paging| match (&paging.page, &paging.offset) {
            _ if paging.after.is_some() || paging.from.is_some() => "cursor",
            (_, Some(_)) => "offset",
            (Some(_), _) => "page",
            _ => "cursor",
        });
        let rules = &resource.rules;
        let listed = |what: &str, fields: &[Box<str>]| {
            (!fields.is_empty()).then(|| format!("{what} {}", fields.join(", ")))
        };
        let corrected = [
            listed("unique", &rules.unique),
            listed("immutable", &rules.immutable),
            rules.needs_idempotency_key.then(|| "key required".to_owned()),
        ];
        Some(vec![
            resource.name.clone(),
            match resource.fields.contains_key(&resource.id.field) || resource.is_free_form() {
                _ if resource.is_single => "(only one)".to_owned(),
                true => resource.id.field.to_string(),
                false => "(not shown)".to_owned(),
            },
            COLUMNS.iter().map(|(roles, letter)| if has(roles) { *letter } else { '-' }).collect(),
            paging.unwrap_or_default().to_owned(),
            first.path.strip_prefix(&self.api.base).unwrap_or(&first.path).to_owned(),
            corrected.into_iter().flatten().collect::<Vec<_>>().join("; "),
        ])
    }

    fn generated_list(&self) -> Vec<String> {
        let generated: Vec<_> = self
            .operations()
            .filter(|(_, plan)| matches!(plan.role, Role::Generated | Role::Action))
            .collect();
        let (count, all) = (generated.len(), self.plans.len());
        let mut lines =
            vec![format!("  {count} of {all} operations store nothing, and answer with Sandbox-Generated")];
        lines.extend(generated.iter().take(NAMED).map(|(endpoint, _)| format!("    {}", endpoint.label())));
        lines.extend(
            (count > NAMED).then(|| format!("    and {} more, which --operations lists", count - NAMED)),
        );
        lines
    }

    fn operation_table(&self) -> Vec<String> {
        let heading = ["Operation", "Route", "Does", "Resource", "Ignores"].map(str::to_owned).to_vec();
        let rows = self.operations().map(|(endpoint, plan)| {
            let ignored = plan.filters.iter().filter(|filter| filter.subject == Subject::Unknown);
            vec![
                endpoint.id.clone(),
                endpoint.label(),
                format!("{:?}", plan.role).to_lowercase(),
                plan.resource.map(|index| self.resources[index].name.clone()).unwrap_or_default(),
                ignored.map(|filter| &*filter.param).collect::<Vec<_>>().join(", "),
            ]
        });
        table([heading].into_iter().chain(rows).collect())
    }
}

/// Lines up rows in columns. A column that has only its heading is left out, and a long cell pushes its own row.
fn table(rows: Vec<Vec<String>>) -> Vec<String> {
    const WIDEST: usize = 24;
    let is_used = |column: &usize| rows.len() < 2 || rows[1..].iter().any(|row| !row[*column].is_empty());
    let width = |column: usize| {
        rows.iter().map(|row| row[column].chars().count()).filter(|width| *width <= WIDEST).max()
    };
    let columns: Vec<_> =
        (0..rows[0].len()).filter(is_used).map(|column| (column, width(column).unwrap_or(0))).collect();
    let line = |row: &Vec<String>| {
        let (mut line, mut edge) = (String::new(), 0);
        for (column, width) in &columns {
            line = format!("{line:edge$}  {}", row[*column]);
            edge += 2 + width;
        }
        line.trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
