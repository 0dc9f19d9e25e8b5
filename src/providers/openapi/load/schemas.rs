//! Turns schemas into shapes.
//!
//! A schema is first spread into its *alternatives*, one for each way through its `oneOf`s and
//! `anyOf`s. An alternative is a list of *parts*, the schemas that must all hold, whose keywords are
//! then merged. The fields of a shape are queued rather than read at once, so neither a circle nor a
//! long chain of schemas takes any stack.

use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::keywords::{add_notes, has_rules, kinds, says_null};
use super::nodes::{Node, Nodes};
use crate::limits::{DOCUMENT_PARTS, DOCUMENT_PATTERNS, SCHEMA_VARIANTS};
use crate::providers::openapi::shape::{ANYTHING, Field, Kind, Meaning, Pattern, Shape, ShapeId, Shapes};
use crate::values::json::Json;
use crate::values::text::shorten;

/// How deep `allOf`, `oneOf`, `anyOf` and `$ref` may be nested within one schema.
const NESTING: usize = 64;
/// What spreading one schema may take. Choices within choices multiply.
const SPREAD_STEPS: usize = 10_000;

pub struct Compiler<'n, 'd> {
    pub nodes: &'n Nodes<'d>,
    pub shapes: Shapes,
    /// By the addresses of the schemas that they stand for.
    known: HashMap<Vec<usize>, ShapeId>,
    queue: Vec<Task<'d>>,
    patterns: HashMap<&'d str, Option<Arc<Pattern>>>,
    /// How much has been made, which [`DOCUMENT_PARTS`] bounds.
    pub(super) spent: usize,
    /// How far that may go while one schema is spread.
    allowance: usize,
    /// The operation that is being read.
    pub place: String,
    /// Each flaw is told once, for the first operation that has it.
    flaws: IndexSet<String>,
    warnings: Vec<String>,
}

/// A shape that has an id, and has yet to be read.
struct Task<'d> {
    id: ShapeId,
    name: Option<&'d str>,
    schemas: Vec<Node<'d>>,
}

#[derive(Clone, Default)]
struct Alternative<'d> {
    /// That of the branch that it took.
    name: Option<&'d str>,
    parts: Vec<Node<'d>>,
}

impl<'n, 'd> Compiler<'n, 'd> {
    pub fn new(nodes: &'n Nodes<'d>) -> Compiler<'n, 'd> {
        Compiler {
            nodes,
            shapes: Shapes::default(),
            known: HashMap::default(),
            queue: Vec::new(),
            patterns: HashMap::default(),
            spent: 0,
            allowance: 0,
            place: String::new(),
            flaws: IndexSet::new(),
            warnings: Vec::new(),
        }
    }

    pub fn warn(&mut self, flaw: String) {
        self.warnings.push(format!("{}: {flaw}", self.place));
    }

    pub fn first_warning(&self) -> Option<&String> {
        self.warnings.first()
    }

    fn warn_once(&mut self, flaw: String) {
        if self.flaws.insert(flaw.clone()) {
            self.warn(flaw);
        }
    }

    pub fn finish(self) -> Result<(Shapes, Vec<String>), String> {
        match self.spent {
            ..=DOCUMENT_PARTS => Ok((self.shapes.finish(), self.warnings)),
            _ => Err(format!("is past the limit of {DOCUMENT_PARTS} schemas and fields for a document")),
        }
    }

    /// The shape of a schema, with all the shapes within it.
    pub fn shape(&mut self, schema: Node<'d>) -> ShapeId {
        let id = self.enqueue(vec![schema]);
        while let Some(task) = self.queue.pop().filter(|_| self.spent <= DOCUMENT_PARTS) {
            let shape = Shape { name: task.name.map(Box::from), ..self.read(&task.schemas) };
            self.shapes.replace(task.id, shape);
        }
        id
    }

    /// The id of the shape that is all of these schemas at once.
    pub(super) fn enqueue(&mut self, mut schemas: Vec<Node<'d>>) -> ShapeId {
        schemas.retain(|schema| !schema.json.members().is_empty());
        let name = schemas.first().and_then(|first| self.name_of(*first, 0));
        for schema in &mut schemas {
            let is_bare = |(keyword, _): (&str, Node)| matches!(keyword, "$ref" | "description" | "title");
            let target = schema.members().all(is_bare).then(|| self.nodes.target(*schema).ok().flatten());
            *schema = target.flatten().unwrap_or(*schema);
        }
        let mut addresses = IndexSet::new();
        schemas.retain(|schema| addresses.insert(schema.address()));
        if schemas.is_empty() {
            return ANYTHING;
        }
        *self.known.entry(addresses.into_iter().collect()).or_insert_with(|| {
            let id = self.shapes.add(Shape::default());
            self.spent += 1;
            self.queue.push(Task { id, name, schemas });
            id
        })
    }

    /// The last step of a schema's `$ref`, or of the one schema that it merely wraps.
    fn name_of(&self, schema: Node<'d>, depth: usize) -> Option<&'d str> {
        if let Some(target) = schema.text("$ref") {
            return target.rsplit('/').next();
        }
        let wrapped = ["allOf", "oneOf", "anyOf"].into_iter().flat_map(|keyword| schema.get(keyword).items());
        let mut wrapped =
            wrapped.filter(|one| one.text("$ref").is_some() || has_rules(*one) && !says_null(*one));
        match (wrapped.next(), wrapped.next()) {
            (Some(only), None) if depth < NESTING && schema.json.get("properties").is_none() => {
                self.name_of(only, depth + 1)
            }
            _ => None,
        }
    }

    fn read(&mut self, schemas: &[Node<'d>]) -> Shape {
        let mut all = vec![Alternative::default()];
        self.allowance = self.spent + SPREAD_STEPS;
        for schema in schemas {
            let more = self.spread(*schema, &mut Vec::new());
            all = self.cross(all, more);
        }
        if self.spent > self.allowance {
            self.warn_once("a schema has too many ways through its allOf, oneOf and anyOf, so anything is accepted there".to_owned());
            return Shape::default();
        }
        let count = all.len();
        all.retain(|one| !one.parts.iter().any(|part| says_null(*part)));
        let mut shape = match &all[..] {
            [] => Shape::default(),
            [only] => self.merge_all_kinds(&only.parts),
            several => self.choice_of(several),
        };
        shape.is_nullable |= all.len() < count;
        shape
    }

    fn choice_of(&mut self, alternatives: &[Alternative<'d>]) -> Shape {
        let is_shared = |part: &Node| {
            alternatives.iter().all(|one| one.parts.iter().any(|theirs| theirs.address() == part.address()))
        };
        let mut shape = Shape::default();
        alternatives[0]
            .parts
            .iter()
            .filter(|part| is_shared(part))
            .for_each(|part| add_notes(&mut shape, *part));
        for Alternative { name, parts } in alternatives {
            // Without what only describes the choice, a variant is the very shape that it is elsewhere.
            let parts: Vec<Node> =
                parts.iter().copied().filter(|part| has_rules(*part) || !is_shared(part)).collect();
            match kinds(&parts)[..] {
                [_, _, ..] => shape.variants.extend(self.merge_all_kinds(&parts).variants),
                ref kind => shape.variants.push(self.variant(*name, &parts, kind.first().copied())),
            }
        }
        shape
    }

    fn variant(&mut self, name: Option<&str>, parts: &[Node<'d>], kind: Option<Kind>) -> ShapeId {
        // The 0 keeps it apart from a whole schema of the same address, which may have variants.
        let is_whole =
            |part: &Node| ["oneOf", "anyOf"].iter().all(|keyword| part.json.get(keyword).is_none());
        let key: Vec<usize> = parts
            .iter()
            .map(|part| part.address())
            .chain((!parts.iter().all(is_whole)).then_some(0))
            .collect();
        if let Some(id) = self.known.get(&key) {
            return *id;
        }
        let id = self.shapes.add(Shape::default());
        self.known.insert(key, id);
        let shape = Shape { name: name.map(Box::from), ..self.merge(parts, kind) };
        self.shapes.replace(id, shape);
        id
    }

    /// A list of types is a choice too.
    fn merge_all_kinds(&mut self, parts: &[Node<'d>]) -> Shape {
        let kinds = kinds(parts);
        if kinds.len() < 2 {
            return self.merge(parts, kinds.first().copied());
        }
        let mut shape = Shape::default();
        parts.iter().for_each(|part| add_notes(&mut shape, *part));
        for kind in kinds {
            let variant = self.merge(parts, Some(kind));
            shape.variants.push(self.shapes.add(variant));
        }
        shape
    }

    /// `within` holds the schemas that are being spread around this one.
    fn spread(&mut self, schema: Node<'d>, within: &mut Vec<usize>) -> Vec<Alternative<'d>> {
        self.spent += 1;
        if within.contains(&schema.address()) || self.spent > self.allowance {
            return vec![Alternative::default()];
        }
        if within.len() == NESTING {
            self.warn_once(format!(
                "a schema is nested more than {NESTING} deep, and the rest is not checked"
            ));
            return vec![Alternative::default()];
        }
        within.push(schema.address());
        let mut all = vec![Alternative::default()];
        let target =
            self.nodes.follow(schema).and_then(|_| self.nodes.target(schema)).unwrap_or_else(|flaw| {
                self.warn_once(format!("{flaw}, so anything is accepted there"));
                None
            });
        for part in target.into_iter().chain(schema.get("allOf").items()) {
            let more = self.spread(part, within);
            all = self.cross(all, more);
        }
        // A schema's own keywords come after those that it builds on, and so win over them.
        all.iter_mut().for_each(|one| one.parts.push(schema));
        for branches in ["oneOf", "anyOf"].map(|keyword| schema.get(keyword).items()) {
            // A child that builds on its parent, which lists its children, has made the choice already.
            let is_taken =
                |branch: Node<'d>| self.nodes.follow(branch).is_ok_and(|one| within.contains(&one.address()));
            if branches.clone().next().is_some() && !branches.clone().any(is_taken) {
                let mut more = Vec::new();
                for branch in branches.take(SCHEMA_VARIANTS + 1) {
                    let name = self.name_of(branch, 0);
                    let spread = self.spread(branch, within).into_iter();
                    more.extend(spread.map(|one| Alternative { name: one.name.or(name), ..one }));
                }
                all = self.cross(all, more);
            }
        }
        within.pop();
        all
    }

    /// Every way to meet one of `these` and one of `those`.
    fn cross(&mut self, these: Vec<Alternative<'d>>, those: Vec<Alternative<'d>>) -> Vec<Alternative<'d>> {
        if these.len() * those.len() > SCHEMA_VARIANTS {
            self.warn_once(format!(
                "a schema has more than {SCHEMA_VARIANTS} variants, which are not checked"
            ));
            return these;
        }
        let pairs = these.iter().flat_map(|this| those.iter().map(move |that| (this, that)));
        let join = |(this, that): (&Alternative<'d>, &Alternative<'d>)| Alternative {
            name: that.name.or(this.name),
            parts: [&this.parts[..], &that.parts].concat(),
        };
        let all: Vec<Alternative> = pairs.map(join).collect();
        self.spent += all.iter().map(|one| one.parts.len()).sum::<usize>() / 16;
        all
    }

    pub(super) fn pattern(&mut self, source: &'d str) -> Option<Arc<Pattern>> {
        if let Some(known) = self.patterns.get(source) {
            return known.clone();
        }
        if self.patterns.len() == DOCUMENT_PATTERNS {
            self.warn_once(format!("the patterns after the first {DOCUMENT_PATTERNS} are not checked"));
            return None;
        }
        let refused = |why| self.warn(format!("the pattern {} is not checked: {why}", shorten(source)));
        let pattern = Pattern::new(source).map_err(refused).ok().map(Arc::new);
        self.patterns.insert(source, pattern.clone());
        pattern
    }

    /// The shape of something that has an example and no schema.
    pub fn shape_like(&mut self, example: &Json) -> ShapeId {
        let mut shape = Shape::of_kind(Kind::of(example));
        shape.items = example.as_items().first().map_or(ANYTHING, |first| self.shape_like(first));
        shape.example = example.as_plain().map(|_| example.clone().into_owned().into());
        for (name, member) in example.members() {
            let field =
                Field { shape: self.shape_like(member), is_required: true, meaning: Meaning::of(name) };
            shape.fields.insert((**name).into(), field);
        }
        self.spent += 1;
        self.shapes.add(shape)
    }
}
