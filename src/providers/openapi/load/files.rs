//! Reads a document, and each file that its `$ref`s name. None is outside the document's folder.

use std::collections::HashMap;
use std::fs;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use serde_json::Value;

use crate::limits::{DOCUMENT_BYTES, DOCUMENT_FILES, MIB};
use crate::values::json::{Json, ReadError};
use crate::values::path::decoded_segment;
use crate::values::saved::{Syntax, decode};
use crate::values::yaml::{self, Source};

/// The document is the first.
pub struct Files {
    all: Vec<File>,
    /// For each file and each name in its `$ref`s: the file of that name, or why there is none.
    links: HashMap<(usize, String), Result<usize, String>>,
    /// How many more bytes may be read.
    room: usize,
    /// The files that `$ref`s name and that are not there, which `--watch` looks out for.
    missing: Vec<PathBuf>,
}

struct File {
    path: PathBuf,
    json: String,
}

impl Files {
    pub fn read(path: &Path) -> Result<Files, String> {
        let mut files =
            Files { all: Vec::new(), links: HashMap::new(), room: DOCUMENT_BYTES, missing: Vec::new() };
        if path.to_string_lossy().contains("://") {
            return Err("is a URL, and nothing is fetched: download it first".to_owned());
        }
        let mut pending = files.add(path.to_owned())?;
        let folder =
            fs::canonicalize(path.parent().filter(|one| *one != Path::new("")).unwrap_or(".".as_ref()));
        let folder = folder.map_err(|error| format!("cannot be read: {error}"))?;
        let own_path = folder.join(path.file_name().unwrap_or_default());
        let mut known = HashMap::from([(fs::canonicalize(path).unwrap_or(own_path.clone()), Ok(0))]);
        while let Some((from, name)) = pending.pop() {
            if files.links.contains_key(&(from, name.clone())) {
                continue;
            }
            let beside = if from == 0 { &own_path } else { &files.all[from].path };
            let located = locate(&name, beside, &folder, &mut files.missing);
            let found = located.and_then(|path| {
                let read = |path: &PathBuf| {
                    pending
                        .extend(files.add(path.clone()).map_err(|why| format!("names a file that {why}"))?);
                    Ok(files.all.len() - 1)
                };
                known.entry(path).or_insert_with_key(read).clone()
            });
            files.links.insert((from, name), found);
        }
        Ok(files)
    }

    /// Reads one more file, and returns the names of those that it refers to.
    fn add(&mut self, path: PathBuf) -> Result<Vec<(usize, String)>, String> {
        if self.all.len() == DOCUMENT_FILES {
            return Err(format!("is past the limit of {DOCUMENT_FILES} files"));
        }
        let mut bytes = Vec::new();
        let read =
            fs::File::open(&path).and_then(|file| file.take(self.room as u64 + 1).read_to_end(&mut bytes));
        read.map_err(|error| format!("cannot be read: {error}"))?;
        let too_large = || format!("is past the limit of {} MiB for a document", DOCUMENT_BYTES / MIB);
        self.room.checked_sub(bytes.len()).ok_or_else(too_large)?;
        let json = as_json(&decode(&bytes)?, &path)?;
        self.room = self.room.checked_sub(bytes.len().max(json.len())).ok_or_else(too_large)?;

        let mut names = Vec::new();
        find_files(
            &Json::parse(&json).map_err(|error| match error {
                ReadError::TooDeep => format!("is nested too deep: {error}"),
                _ => format!("is not valid JSON: {error}"),
            })?,
            &mut names,
        );
        self.all.push(File { path, json });
        Ok(names.into_iter().map(|name| (self.all.len() - 1, name)).collect())
    }

    pub fn parse(&self) -> Vec<Json<'_>> {
        self.all.iter().map(|file| Json::parse(&file.json).unwrap_or_default()).collect()
    }

    /// The error completes a sentence that starts with the `$ref`.
    pub fn named(&self, from: usize, name: &str) -> Result<usize, String> {
        self.links.get(&(from, name.to_owned())).cloned().unwrap_or(Err("names no file".to_owned()))
    }

    pub fn into_root_and_paths(mut self) -> (String, Vec<PathBuf>) {
        (
            std::mem::take(&mut self.all[0].json),
            self.all.into_iter().map(|file| file.path).chain(self.missing).collect(),
        )
    }
}

fn as_json(text: &str, path: &Path) -> Result<String, String> {
    match Syntax::of_name(path).unwrap_or_else(|| Syntax::of_text(text)) {
        _ if text.trim().is_empty() => Err("is empty".to_owned()),
        _ if text.trim_start().starts_with('<') => Err("is HTML or XML, not JSON or YAML".to_owned()),
        Syntax::Json => Ok(text.to_owned()),
        Syntax::Yaml => {
            let mut documents = yaml::to_json(text, &Value::Null, Source::Vendor)?.into_iter();
            match (documents.next(), documents.next()) {
                (Some(only), None) => Ok(only),
                (None, _) => Err("is empty".to_owned()),
                _ => Err("holds several YAML documents: keep only the OpenAPI one".to_owned()),
            }
        }
    }
}

fn find_files(value: &Json, names: &mut Vec<String>) {
    let name = value.text("$ref").and_then(|target| target.split('#').next());
    names.extend(name.filter(|name| !name.is_empty()).map(str::to_owned));
    let members = value.members().iter().map(|(_, member)| member);
    members.chain(value.as_items()).for_each(|inner| find_files(inner, names));
}

/// The real path of the file that `name` stands for, in a `$ref` of the file `beside`.
fn locate(name: &str, beside: &Path, folder: &Path, missing: &mut Vec<PathBuf>) -> Result<PathBuf, String> {
    const OUTSIDE: &str = "leads out of the document's folder";
    if name.contains("://") || name.starts_with("//") {
        return Err("is remote, and is never fetched".to_owned());
    }
    let mut path = PathBuf::new();
    for step in beside.with_file_name(&*decoded_segment(name)).components() {
        match step {
            Component::ParentDir => _ = path.pop(),
            step => path.push(step),
        }
    }
    // Once before the disk is asked, so that nothing is told of what is outside; and again for links.
    if !path.starts_with(folder) {
        return Err(OUTSIDE.to_owned());
    }
    match fs::canonicalize(&path) {
        Ok(real) if !real.starts_with(folder) => Err(OUTSIDE.to_owned()),
        Ok(real) if real.is_file() => Ok(real),
        _ => {
            missing.extend(Some(path).filter(|path| !path.exists()));
            Err("names no file".to_owned())
        }
    }
}
