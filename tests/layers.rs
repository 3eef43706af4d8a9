//! Imports point down the layers that docs/architecture.md draws, and never round.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Imports = BTreeMap<String, BTreeSet<String>>;

/// The modules of each line of the drawing, from the top. The drawing is the rule, so it cannot go stale.
fn layers() -> Vec<Vec<&'static str>> {
    let (_, after_heading) = include_str!("../docs/architecture.md").split_once("## Layers").unwrap();
    let drawing = after_heading.split("```").nth(1).unwrap();
    let modules = |line: &'static str| line.split("  ").next().unwrap().split(", ").collect();
    drawing.lines().skip(1).map(modules).collect()
}

fn code_under(path: &Path) -> String {
    if path.is_dir() {
        return path.read_dir().unwrap().map(|entry| code_under(&entry.unwrap().path())).collect();
    }
    let text = if path.extension().is_some_and(|ending| ending == "rs") {
        std::fs::read_to_string(path).unwrap()
    } else {
        String::new()
    };
    text.lines().filter(|line| !line.trim_start().starts_with("//")).flat_map(|line| [line, "\n"]).collect()
}

/// The first name of every path that follows `prefix`, where braces may hold several paths.
fn names_after(prefix: &str, code: &str) -> Vec<String> {
    let word = |text: &str| text.trim_start().chars().take_while(|&it| it.is_alphanumeric() || it == '_').collect();
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        if !rest.starts_with('{') {
            names.push(word(rest));
            continue;
        }
        let mut depth = 0;
        for (at, letter) in rest.char_indices() {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            match (letter, depth) {
                (_, 0) => break,
                ('{' | ',', 1) => names.push(word(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    names
}

/// Which top-level modules each one names. A name that the crate's root re-exports counts for its module.
fn imports() -> Imports {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut code = BTreeMap::new();
    for path in src.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        code.insert(path.file_stem().unwrap().to_str().unwrap().to_owned(), code_under(&path));
    }
    let root = code.remove("lib").unwrap();
    code.remove("main");
    let mut homes = BTreeMap::new();
    for module in code.keys() {
        homes.insert(module.clone(), module);
        homes.extend(names_after(&format!("pub use {module}::"), &root).into_iter().map(|name| (name, module)));
    }
    let imported = |(module, code): (&String, &String)| {
        let named = names_after("crate::", code).into_iter().filter_map(|name| homes.get(&name).copied());
        (module.clone(), named.filter(|other| *other != module).cloned().collect())
    };
    code.iter().map(imported).collect()
}

fn faults(mut imports: Imports, layers: &[Vec<&str>]) -> Vec<String> {
    let layer = |module: &str| layers.iter().position(|layer| layer.contains(&module));
    let mut faults = Vec::new();
    for (module, others) in &imports {
        faults.extend(layer(module).is_none().then(|| format!("{module} is in no layer")));
        let above = others.iter().filter(|other| layer(other) < layer(module));
        faults.extend(above.map(|other| format!("{module} imports {other}, which is above it")));
    }
    // Taking away the modules that import none of the rest leaves only circles, and what leads into them.
    while let Some(leaf) = imports.keys().find(|&module| imports[module].iter().all(|it| !imports.contains_key(it))) {
        imports.remove(&leaf.clone());
    }
    faults.extend((!imports.is_empty()).then(|| format!("a circle among {:?}", Vec::from_iter(imports.keys()))));
    faults
}

#[test]
fn imports_point_down_and_never_round() {
    let imports = imports();
    assert!(imports["cli"].contains("build") && imports["resolve"].contains("store"), "{imports:?}");
    assert_eq!(faults(imports, &layers()), Vec::<String>::new());
}

#[test]
fn an_upward_import_and_a_circle_in_one_layer_are_noticed() {
    let with = |module: &str, other: &str| {
        let mut imports = imports();
        imports.get_mut(module).unwrap().insert(other.to_owned());
        faults(imports, &layers()).join("; ")
    };
    assert!(with("svg", "demo").contains("svg imports demo"));
    assert!(with("lookup", "ontology").starts_with("a circle"));
}

#[test]
fn clap_and_sql_keep_to_their_modules() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for path in src.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let code = code_under(&path);
        assert!(path.ends_with("cli") || !code.contains("clap::"), "{}", path.display());
        let may_hold_sql = ["build", "lookup", "store"].iter().any(|module| path.ends_with(module));
        assert!(may_hold_sql || !code.contains("\"SELECT "), "{}", path.display());
    }
}
