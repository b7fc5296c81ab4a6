//! The modules depend on each other one way only.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may use only those before it.
const ORDER: [&str; 15] = [
    "error",
    "random",
    "simd",
    "control",
    "memory",
    "threads",
    "fft",
    "window",
    "models",
    "pairs",
    "marks",
    "sums",
    "curves",
    "deviation",
    "analyses",
];

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// A file's module path, and the paths that its code outside tests imports.
fn imports(root: &Path, file: &Path) -> (Vec<String>, Vec<Vec<String>>) {
    let relative = file.strip_prefix(root).unwrap().with_extension("");
    let module: Vec<String> = relative.iter().map(|part| part.to_string_lossy().into()).collect();
    let text = fs::read_to_string(file).unwrap();
    let code = text.split("#[cfg(test)]").next().unwrap();
    let used = code.lines().filter_map(|line| line.strip_prefix("use ")).flat_map(|path| {
        let (prefix, items) = path.split_once('{').unwrap_or(("", path));
        let full =
            items.split(',').map(|item| format!("{prefix}{}", item.trim_matches([' ', '}', ';'])));
        full.collect::<Vec<_>>()
    });
    let used = used.filter_map(|path| {
        let mut parts = path.split("::").map(String::from);
        match parts.next()?.as_str() {
            "crate" => Some(parts.collect()),
            "super" => Some(module[..module.len() - 1].iter().cloned().chain(parts).collect()),
            _ => None,
        }
    });
    (module.clone(), used.collect())
}

#[test]
fn each_step_knows_only_those_before_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let rank = |path: &[String]| ORDER.iter().position(|name| *name == path[0]);
    for file in files(&root).iter().filter(|file| !file.ends_with("lib.rs")) {
        let (module, used) = imports(&root, file);
        assert!(rank(&module).is_some(), "{module:?} has no place in the order");
        used.iter()
            .for_each(|path| assert!(rank(path) <= rank(&module), "{module:?} uses {path:?}"));
    }
}

#[test]
fn no_analysis_borrows_from_the_folder_of_another() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let folder = |path: &[String]| {
        let name = path.get(1).filter(|_| path[0] == "analyses")?;
        root.join("analyses").join(name).is_dir().then(|| name.clone())
    };
    for file in files(&root.join("analyses")) {
        let (module, used) = imports(&root, &file);
        for path in used.iter().filter(|path| folder(path).is_some()) {
            assert_eq!(folder(path), folder(&module), "{module:?} uses {path:?}");
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    for crate_root in ["src", "../src"] {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(crate_root);
        let mut left: Vec<_> = files(&root).iter().map(|file| imports(&root, file)).collect();
        while !left.is_empty() {
            let waits = |used: &[Vec<String>]| {
                used.iter().any(|path| left.iter().any(|(module, _)| path.starts_with(module)))
            };
            let free = left.iter().position(|(_, used)| !waits(used));
            left.remove(free.unwrap_or_else(|| panic!("a circle among {left:?}")));
        }
    }
}
