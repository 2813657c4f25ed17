//! The library names options as Rust does; here they are flags.

/// The choices that are flags of their own.
const CHOICES: [(&str, &str); 2] =
    [("IgesBodies::Solids", "--iges-solids"), ("IgesBodies::Bare", "--iges-bare")];

/// The options that messages name. Only these are replaced, so that users' own text stays as it is.
const FIELDS: &[&str] = &[
    "edge_lines",
    "except",
    "face_ranges",
    "include_hidden",
    "only",
    "pmi",
    "state_measures",
    "up",
    "angle",
    "ascii",
    "encoding",
    "freeform",
    "max_degree",
    "max_depth",
    "max_instances",
    "max_size",
    "show_quality",
    "max_triangles",
    "max_unpacked",
    "polynomial",
    "recover",
    "schema",
    "size",
    "surfaces",
    "tessellated",
    "to_origin",
    "tolerance",
    "to",
    "units",
    "view",
];

/// The message with `--max-depth` for `Options::max_depth`, and so on.
pub fn with_flags(message: &str) -> String {
    let text = CHOICES.iter().fold(message.to_owned(), |text, (choice, flag)| text.replace(choice, flag));
    if !text.contains("Options::") {
        return text;
    }
    FIELDS.iter().fold(text, |text, field| {
        text.replace(&format!("Options::{field}"), &format!("--{}", field.replace('_', "-")))
    })
}
