//! The values of a document's files, and the `$ref`s between them.

use std::cell::RefCell;

use foldhash::HashMap;

use super::files::Files;
use crate::values::json::Json;
use crate::values::path::decoded_segment;
use crate::values::text::shorten;

/// A longer chain of `$ref`s is taken for a circle.
const HOPS: usize = 32;

/// A value, and the file that it is in.
#[derive(Clone, Copy)]
pub struct Node<'d> {
    file: usize,
    pub json: &'d Json<'d>,
}

/// The members of an object, by name.
type Members<'d> = HashMap<&'d str, &'d Json<'d>>;

pub struct Nodes<'d> {
    files: &'d Files,
    trees: &'d [Json<'d>],
    /// For the objects that `$ref`s have led through, some of which hold thousands of schemas.
    indexes: RefCell<HashMap<usize, Members<'d>>>,
}

impl<'d> Node<'d> {
    pub fn get(self, name: &str) -> Node<'d> {
        Node { json: &self.json[name], ..self }
    }

    pub fn text(self, name: &str) -> Option<&'d str> {
        self.json[name].as_str()
    }

    pub fn members(self) -> impl Iterator<Item = (&'d str, Node<'d>)> {
        self.json.members().iter().map(move |(name, json)| (&**name, Node { json, ..self }))
    }

    pub fn items(self) -> impl Iterator<Item = Node<'d>> + Clone {
        self.json.as_items().iter().map(move |json| Node { json, ..self })
    }

    /// The same for two nodes only if they are one.
    pub fn address(self) -> usize {
        std::ptr::from_ref(self.json).addr()
    }
}

impl<'d> Nodes<'d> {
    pub fn new(files: &'d Files, trees: &'d [Json<'d>]) -> Nodes<'d> {
        Nodes { files, trees, indexes: RefCell::default() }
    }

    pub fn root(&self) -> Node<'d> {
        Node { file: 0, json: &self.trees[0] }
    }

    /// The end of a chain of `$ref`s, which may be `node` itself.
    pub fn follow(&self, mut node: Node<'d>) -> Result<Node<'d>, String> {
        for _ in 0..HOPS {
            match self.target(node)? {
                Some(target) => node = target,
                None => return Ok(node),
            }
        }
        Err(format!("the $ref {} leads in a circle", shorten(node.text("$ref").unwrap_or_default())))
    }

    /// What a node's `$ref` points at, if it has one.
    pub fn target(&self, node: Node<'d>) -> Result<Option<Node<'d>>, String> {
        let Some(target) = node.text("$ref") else { return Ok(None) };
        let flaw = |why: &str| format!("the $ref {} {why}", shorten(target));
        let (name, pointer) = target.split_once('#').unwrap_or((target, ""));
        let file = match name {
            "" => node.file,
            _ => self.files.named(node.file, name).map_err(|why| flaw(&why))?,
        };
        let mut steps = pointer.split('/');
        let top = steps.next().filter(|before| before.is_empty()).map(|_| &self.trees[file]);
        let found = top.and_then(|top| steps.try_fold(top, |json, step| self.step(json, step)));
        found.map(|json| Some(Node { file, json })).ok_or_else(|| flaw("leads nowhere"))
    }

    fn step(&self, json: &'d Json<'d>, step: &str) -> Option<&'d Json<'d>> {
        let name = decoded_segment(step).replace("~1", "/").replace("~0", "~");
        if !json.is_object() {
            return json.as_items().get(name.parse::<usize>().ok()?);
        }
        let index = || json.members().iter().map(|(name, member)| (&**name, member)).collect();
        let mut indexes = self.indexes.borrow_mut();
        indexes.entry(std::ptr::from_ref(json).addr()).or_insert_with(index).get(&*name).copied()
    }
}
