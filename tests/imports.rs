//! The imports in `src` point down the layers that `docs/design.md` lists, and form no circles.
//!
//! The source is searched as text for paths that start with `crate`, `super` or `self`. A path that leaves one
//! module of a folder and enters another is a dependency between those two. A module and its own submodules may use
//! each other. Comments and unit tests are skipped.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A path from the crate's root, such as `["ops", "heal"]`.
type ItemPath = Vec<String>;
/// For each module, the modules in the same folder that it depends on, each with one file that shows this.
type Dependencies = BTreeMap<ItemPath, BTreeMap<ItemPath, String>>;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Adds the code of each module in a folder, without its comments and unit tests.
fn read_modules(folder: &Path, parent: &[String], modules: &mut BTreeMap<ItemPath, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
        let module =
            if name == "mod" { parent.to_vec() } else { [parent, std::slice::from_ref(&name)].concat() };
        if file.is_dir() {
            read_modules(&file, &module, modules);
        } else if file.extension().is_some_and(|ending| ending == "rs") && !name.starts_with("test") {
            let text = fs::read_to_string(&file).unwrap();
            let lines = text.lines().take_while(|&line| line != "mod tests {");
            let code =
                lines.filter(|line| !line.trim_start().starts_with("//") && !line.starts_with("pub(in "));
            modules.insert(module, code.collect::<Vec<_>>().join("\n"));
        }
    }
}

/// Adds the paths that the start of `text` spells after `prefix`. Braces give several. Returns the rest of the text.
fn parse_paths<'a>(mut text: &'a str, mut prefix: ItemPath, paths: &mut Vec<ItemPath>) -> &'a str {
    loop {
        if let Some(mut list) = text.strip_prefix('{') {
            loop {
                let rest = parse_paths(list.trim_start(), prefix.clone(), paths);
                let (separator, after) = rest[rest.find([',', '}']).unwrap()..].split_at(1);
                if separator == "}" {
                    return after;
                }
                list = after;
            }
        }
        let (word, rest) =
            text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        match word {
            "crate" => prefix.clear(),
            "super" => _ = prefix.pop(),
            "self" | "" => {}
            name => prefix.push(name.to_owned()),
        }
        let Some(rest) = rest.strip_prefix("::") else {
            paths.push(prefix);
            return rest;
        };
        text = rest;
    }
}

/// The paths into the crate that a module's code names.
fn paths_in(module: &ItemPath, mut code: &str) -> Vec<ItemPath> {
    let mut paths = Vec::new();
    while let Some(start) = ["crate::", "super::", "self::"].iter().filter_map(|word| code.find(word)).min() {
        code = parse_paths(&code[start..], module.clone(), &mut paths);
    }
    paths
}

fn dependencies(modules: &BTreeMap<ItemPath, String>) -> Dependencies {
    let mut dependencies = Dependencies::new();
    for (module, code) in modules {
        for path in paths_in(module, code) {
            let common = module.iter().zip(&path).take_while(|(a, b)| a == b).count();
            if let (Some(from), Some(to)) = (module.get(..=common), path.get(..=common))
                && modules.contains_key(to)
            {
                dependencies.entry(from.to_vec()).or_default().insert(to.to_vec(), module.join("/"));
            }
        }
    }
    dependencies
}

fn crate_dependencies() -> Dependencies {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(ROOT).join("src"), &[], &mut modules);
    dependencies(&modules)
}

/// A description of each dependency that is part of a circle.
fn circular(dependencies: &Dependencies) -> Vec<String> {
    let leads_to = |start: &ItemPath, goal: &ItemPath| {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(module) = pending.pop() {
            let used = dependencies.get(module).into_iter().flat_map(BTreeMap::keys);
            pending.extend(used.filter(|&next| reached.insert(next)));
        }
        reached.contains(goal)
    };
    let all =
        dependencies.iter().flat_map(|(from, used)| used.iter().map(move |(to, file)| (from, to, file)));
    all.filter(|(from, to, _)| leads_to(to, from))
        .map(|(_, to, file)| format!("{file} uses {}", to.join("/")))
        .collect()
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let circular = circular(&crate_dependencies());
    assert!(circular.is_empty(), "these imports form circles:\n{}", circular.join("\n"));
}

#[test]
fn imports_point_down_the_layers() {
    let design = fs::read_to_string(Path::new(ROOT).join("docs/design.md")).unwrap();
    let layers: Vec<&str> =
        design.lines().filter_map(|line| line.strip_prefix("| `src/")?.split('`').next()).collect();
    assert!(layers.contains(&"formats") && layers.contains(&"ops"), "the table of layers was not found");
    let dependencies = crate_dependencies();
    for (index, layer) in layers.iter().enumerate() {
        for (to, file) in dependencies.get(&vec![layer.to_string()]).into_iter().flatten() {
            assert!(
                !layers[..index].contains(&to[0].as_str()),
                "{file} uses {}, which is a higher layer",
                to[0]
            );
            assert!(
                *layer != "formats" || to[0] != "ops",
                "{file} uses ops, but no format may run an operation"
            );
        }
    }
}

#[test]
fn a_circle_through_nested_imports_is_found() {
    let modules = [
        ("a/x", "use super::y::{self, Y};"),
        ("a/y/inner", "use crate::{b, a::{w::W, z::Z as Other}};"),
        ("a/z", "fn f() { super::x::g() }"),
        ("a/w", "use super::Parent;"),
        ("a/y", ""),
        ("b", ""),
    ];
    let modules = modules.map(|(path, code)| (path.split('/').map(str::to_owned).collect(), code.to_owned()));
    assert_eq!(
        circular(&dependencies(&modules.into())),
        ["a/x uses a/y", "a/y/inner uses a/z", "a/z uses a/x"]
    );
}
