//! One file for each part.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::formats::names::UniqueNames;
use crate::model::{Document, Instance, Part, PartId, Report};
use crate::ops::reshape::placements::make_rigid;

/// Leaves room for the output's own name within the 255 bytes that file systems allow.
const MOST_NAME_BYTES: usize = 100;

/// Each part that `is_wanted`, in its own coordinates, with a path beside `output`: `a/b.stl` gives
/// `a/b-NAME.stl`. A part that is placed mirrored or scaled is another part.
pub(crate) fn split(
    mut document: Document,
    output: &Path,
    is_wanted: impl Fn(&Part) -> bool,
    report: &mut Report,
) -> Vec<(PathBuf, Document)> {
    make_rigid(&mut document, true, report);
    let mut colours = vec![None; document.parts.len()];
    for (parent, instance) in document.instances_top_down() {
        let inherited = parent.and_then(|parent| colours[parent.0]);
        colours[instance.part.0] = colours[instance.part.0].or(instance.colour).or(inherited);
    }
    let mut names = UniqueNames::default();
    let parts = document.parts.into_iter().zip(colours).filter(|(part, _)| is_wanted(part));
    let alone = |(part, colour): (Part, _)| {
        let mut name = OsString::from(output.file_stem().unwrap_or_default());
        name.push(format!("-{}", names.unique(&safe_name(part.title()))));
        if let Some(ending) = output.extension() {
            name.push(".");
            name.push(ending);
        }
        let parts = vec![Part { children: Vec::new(), ..part }];
        let roots = vec![Instance { colour, ..Instance::in_place(PartId(0)) }];
        (output.with_file_name(name), Document { parts, roots, ..document })
    };
    parts.map(alone).collect()
}

/// Letters, digits, `-` and `.`, with one `_` for each run of anything else. After the output's own name,
/// it cannot be a name that Windows reserves.
fn safe_name(name: &str) -> String {
    let words = name.split(|c: char| !(c.is_alphanumeric() || matches!(c, '-' | '.')));
    let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    let short: String = joined
        .char_indices()
        .take_while(|(at, c)| at + c.len_utf8() <= MOST_NAME_BYTES)
        .map(|(_, c)| c)
        .collect();
    match short.trim_matches(['.', '_']) {
        "" => "part".to_owned(),
        trimmed => trimmed.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_in_their_folder() {
        let names = ["../../etc/x", "M6 x 1.0: <a|b>", "Träger\n1", "..", ""].map(safe_name);
        assert_eq!(names, ["etc_x", "M6_x_1.0_a_b", "Träger_1", "part", "part"]);
        assert_eq!(safe_name(&"ö".repeat(200)).len(), MOST_NAME_BYTES);
    }
}
