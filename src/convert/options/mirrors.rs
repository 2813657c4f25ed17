//! The lists of options in the Python package, the TypeScript types and the manual are generated from the table.
//!
//! Each list stands between two marker lines in its file. The test here fails if a list differs from the table, and
//! with `UPDATE_MIRRORS=1` in the environment it rewrites the list instead.

use std::fmt::Write;
use std::path::Path;

use super::flag::Flag;
use super::spelling::Spelling;
use super::table::{Definition, Options, TABLE};
use super::value::Kind;

const START_MARKER: &str = "Generated from src/convert/options/table.rs";
const END_MARKER: &str = "End of the generated options";

#[test]
fn the_bindings_and_the_manual_list_the_options_of_the_table() {
    let mirrors = [
        ("bindings/python/python/cadconv/_options.py", python_fields()),
        ("bindings/web/src/types.ts", typescript_fields()),
        ("docs/options.md", manual_tables()),
    ];
    for (name, expected) in mirrors {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
        let text = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        let start_marker = text.find(START_MARKER).expect(name);
        let start = start_marker + text[start_marker..].find('\n').unwrap() + 1;
        let end = text[..text.find(END_MARKER).expect(name)].rfind('\n').unwrap() + 1;
        if std::env::var_os("UPDATE_MIRRORS").is_some() {
            std::fs::write(&path, [&text[..start], &expected, &text[end..]].concat()).unwrap();
        } else {
            assert_eq!(text[start..end], expected, "{name} is out of date; run again with UPDATE_MIRRORS=1");
        }
    }
}

fn python_fields() -> String {
    let field = |option: &Definition| {
        let annotation = match option.kind {
            Kind::Switch => "bool".to_owned(),
            Kind::Real => "float".to_owned(),
            Kind::Integer => "int".to_owned(),
            Kind::Text | Kind::Format => "str".to_owned(),
            Kind::Choice(words) => format!("Literal[\"{}\"]", words.join("\", \"")),
            Kind::Names => "str | Sequence[str]".to_owned(),
            Kind::Vector => "Sequence[float]".to_owned(),
            Kind::Size => "tuple[int, int]".to_owned(),
        };
        let is_optional = option.kind != Kind::Names && (option.text)(&Options::default()).is_empty();
        let keyword = Spelling::Python.field(option.name).unwrap();
        format!("    {keyword}: {annotation}{}\n", if is_optional { " | None" } else { "" })
    };
    TABLE.iter().map(field).collect()
}

fn typescript_fields() -> String {
    let field = |option: &Definition| {
        let annotation = match option.kind {
            Kind::Switch => "boolean".to_owned(),
            Kind::Real | Kind::Integer => "number".to_owned(),
            Kind::Text => "string".to_owned(),
            Kind::Format => "Format".to_owned(),
            Kind::Choice(words) => format!("\"{}\"", words.join("\" | \"")),
            Kind::Names => "string | string[]".to_owned(),
            Kind::Vector => "[number, number, number]".to_owned(),
            Kind::Size => "[number, number]".to_owned(),
        };
        let property = Spelling::JavaScript.field(option.name).unwrap();
        format!("  /** {} */\n  {property}?: {annotation};\n", Spelling::JavaScript.apply(&summary(option)))
    };
    TABLE.iter().map(field).collect()
}

/// One table for each section of the help, and a last one for the options that have no flag.
fn manual_tables() -> String {
    let (flagged, unflagged): (Vec<_>, Vec<_>) =
        TABLE.iter().partition(|option| option.flag.section().is_some());
    let (mut text, mut previous_heading) = (String::new(), "");
    for option in flagged.into_iter().chain(unflagged) {
        let heading = option.flag.section().map_or("Not in the command", |section| section.heading());
        if std::mem::replace(&mut previous_heading, heading) != heading {
            write!(text, "\n### {heading}\n\n| option | meaning |\n|---|---|\n").unwrap();
        }
        let longs = option.flag.longs(option.name);
        let rows = match option.flag {
            Flag::Value(_, placeholder, _) => vec![(format!("--{} {placeholder}", longs[0]), option.help())],
            Flag::Switch(..) | Flag::Negated(..) => vec![(format!("--{}", longs[0]), option.help())],
            Flag::PerChoice(_, choices) => {
                choices.iter().map(|choice| (format!("--{}", choice.long), choice.help.to_owned())).collect()
            }
            Flag::LibraryOnly => vec![(option.name.to_owned(), Spelling::Python.apply(&summary(option)))],
        };
        rows.iter().for_each(|(name, meaning)| writeln!(text, "| `{name}` | {meaning} |").unwrap());
    }
    text + "\n"
}

/// The first paragraph of the field's documentation, on one line and without the brackets of links.
fn summary(option: &Definition) -> String {
    let lines: Vec<&str> =
        option.doc.iter().map(|line| line.trim()).take_while(|line| !line.is_empty()).collect();
    lines.join(" ").replace("[`", "`").replace("`]", "`")
}
