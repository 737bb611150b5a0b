//! The folders of `src/` import in one direction.

use std::path::{Path, PathBuf};

use crate::support::project;

fn rust_files(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            rust_files(&path, found);
        } else {
            found.push(path);
        }
    }
}

#[test]
fn each_folder_uses_only_those_declared_before_it() {
    let root = std::fs::read_to_string(project().join("src/lib.rs")).unwrap();
    let layers: Vec<_> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let mut imports = 0;
    for (level, layer) in layers.iter().enumerate() {
        let mut files = Vec::new();
        rust_files(&project().join("src").join(layer), &mut files);
        for file in files {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for path in code.flat_map(|line| line.split("crate::").skip(1)) {
                let used = path.split(|letter: char| !letter.is_ascii_alphanumeric()).next().unwrap();
                assert!(layers[..=level].contains(&used), "{} uses crate::{used}", file.display());
                imports += 1;
            }
        }
    }
    assert!(imports > 100, "only {imports} imports were found");
}
