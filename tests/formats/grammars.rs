//! The grammars agree with the code.

use std::collections::BTreeSet;
use std::path::Path;

use cadconv::{Format, IgesBodies, Options, Report};

use crate::support::outcome::read;

/// The text of a file of the project, or of all the files in a folder.
fn text_of(path: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    match path.read_dir() {
        Ok(entries) => {
            entries.filter_map(|entry| std::fs::read_to_string(entry.unwrap().path()).ok()).collect()
        }
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn every_rule_has_a_function_of_its_name() {
    for (format, folder) in [("iges", "iges/syntax"), ("obj", "obj/read"), ("ply", "ply"), ("stl", "stl")] {
        let code = text_of(&format!("src/formats/{folder}")) + &text_of("src/formats/words.rs");
        let grammar = text_of(&format!("grammars/{format}.ebnf"));
        let rules: Vec<&str> =
            grammar.lines().filter_map(|line| line.split_once(" = ")).map(|(rule, _)| rule.trim()).collect();
        assert!(rules.len() > 5);
        for rule in rules {
            assert!(
                code.contains(&format!("fn {rule}(")) || code.contains(&format!("fn {rule}<")),
                "{format}: {rule}"
            );
        }
    }
}

#[test]
fn the_obj_grammar_lists_the_statements_that_are_read() {
    let (grammar, code) = (text_of("grammars/obj.ebnf"), text_of("src/formats/obj/read/mod.rs"));
    let listed: BTreeSet<&str> = grammar
        .split("Statements read")
        .nth(1)
        .unwrap()
        .split("*)")
        .next()
        .unwrap()
        .split_whitespace()
        .collect();
    let known: BTreeSet<&str> =
        code.split(" b\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert_eq!(listed, known);
}

#[test]
fn the_iges_grammar_lists_the_entities_that_are_written() {
    let grammar = text_of("grammars/iges.ebnf");
    for bodies in [IgesBodies::default(), IgesBodies::Solids] {
        let (mut options, mut out) = (Options::default(), Vec::new());
        (options.to, options.iges_bodies) = (Some(Format::Iges), bodies);
        cadconv::write_to(
            read(text_of("samples/washer.igs")).document,
            &mut out,
            &options,
            &mut Report::new(),
        )
        .unwrap();
        for line in String::from_utf8(out).unwrap().lines().filter(|line| &line[72..73] == "D") {
            assert!(grammar.contains(&format!("{} rw ", line[..8].trim())), "{line}");
        }
    }
}
