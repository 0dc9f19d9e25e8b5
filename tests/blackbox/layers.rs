//! The source keeps to the layers in `docs/architecture.md`.

use std::path::{Path, PathBuf};

/// Each may import only those after it.
const LAYERS: [&str; 10] = [
    "cli",
    "embedded",
    "server",
    "control",
    "sandbox",
    "providers",
    "contract",
    "records",
    "values",
    "limits",
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    if !folder.is_dir() {
        return vec![folder.with_extension("rs")];
    }
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let found = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    found.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// The word after each `prefix` in a file's code.
fn words_after(prefix: &str, file: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let word =
        |rest: &str| rest.chars().take_while(|letter| letter.is_alphanumeric() || *letter == '_').collect();
    code.flat_map(|line| line.split(prefix).skip(1)).map(word).collect()
}

fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(path)
}

#[test]
fn imports_point_down_and_no_provider_imports_another() {
    for (place, layer) in LAYERS.iter().enumerate() {
        let forbidden = &LAYERS[..place + usize::from(*layer == "providers")];
        for file in sources(&source(layer)) {
            // A provider may reach its own files by their whole path.
            let own = file.strip_prefix(source("providers")).ok().and_then(|path| path.iter().next());
            let is_own = |name: &String| own.is_some_and(|own| own == name.as_str());
            let stays_inside = words_after("crate::providers::", &file).iter().all(is_own);
            let upward: Vec<_> = words_after("crate::", &file)
                .into_iter()
                .filter(|name| !(name == "providers" && own.is_some() && stays_inside))
                .filter(|name| forbidden.contains(&name.as_str()))
                .collect();
            assert!(upward.is_empty(), "{} imports {upward:?}", file.display());
        }
    }
}

#[test]
fn no_provider_climbs_out_of_its_folder() {
    for file in sources(&source("providers")).into_iter().filter(|file| *file != source("providers/mod.rs")) {
        // A provider's `mod.rs` is one step from the other providers, and each module below it one more.
        let depth = file.strip_prefix(source("providers")).unwrap().iter().count();
        let way_out = "super::".repeat(depth - usize::from(file.ends_with("mod.rs")));
        assert_eq!(words_after(&way_out, &file), [""; 0], "{}", file.display());
    }
}

#[test]
fn the_contract_has_no_circle_of_imports() {
    let mut left = sources(&source("contract"));
    while !left.is_empty() {
        let is_left = |name: &String| left.contains(&source(&format!("contract/{name}.rs")));
        let leaf = left.iter().position(|file| !words_after("super::", file).iter().any(is_left));
        left.remove(leaf.unwrap_or_else(|| panic!("these import each other: {left:?}")));
    }
}
