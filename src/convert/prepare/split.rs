//! One file for each part or body.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::convert::Options;
use crate::formats::names::UniqueNames;
use crate::geom::Transform;
use crate::model::{Document, Instance, Part, PartId, Report};
use crate::ops::assembly::placements::make_rigid;

/// Leaves room for the output's own name within the 255 bytes that file systems allow.
const MAX_NAME_BYTES: usize = 100;

/// Each part that `is_wanted`, in its own coordinates, with a path beside `output`: `a/b.stl` gives
/// `a/b-NAME.stl`. A part that is placed mirrored or scaled is another part.
pub(crate) fn split(
    mut document: Document,
    output: &Path,
    is_wanted: impl Fn(&Part) -> bool,
    options: &Options,
    report: &mut Report,
) -> Vec<(PathBuf, Document)> {
    make_rigid(&mut document, true, report);
    let is_turned = document.parts.iter().all(|part| part.bodies.is_empty()) && !options.tessellated;
    let transform = if is_turned { options.up.to_z() } else { Transform::IDENTITY };
    let mut colours = vec![None; document.parts.len()];
    for (parent, instance) in document.instances_top_down() {
        let inherited = parent.and_then(|parent| colours[parent.0]);
        colours[instance.part.0] = colours[instance.part.0].or(instance.colour).or(inherited);
    }
    let mut names = UniqueNames::default();
    let pieces = |(part, colour)| {
        let pieces = if options.split_bodies { bodies_of(part) } else { vec![part] };
        pieces.into_iter().map(move |piece| (piece, colour))
    };
    let parts = std::mem::take(&mut document.parts).into_iter().zip(colours).flat_map(pieces);
    let parts = parts.filter(|(part, _)| is_wanted(part));
    document.roots.clear();
    let alone = |(part, colour): (Part, _)| {
        let mut name = OsString::from(output.file_stem().unwrap_or_default());
        name.push(format!("-{}", names.unique(&safe_name(part.title()))));
        if let Some(ending) = output.extension() {
            name.push(".");
            name.push(ending);
        }
        let parts = vec![Part { children: Vec::new(), ..part }];
        let roots = vec![Instance { colour, transform, ..Instance::in_place(PartId(0)) }];
        (output.with_file_name(name), Document { parts, roots, ..document.clone() })
    };
    parts.map(alone).collect()
}

/// A part for each body and mesh, named after that or else after the part, and one for the rest.
fn bodies_of(mut part: Part) -> Vec<Part> {
    if part.bodies.len() + part.meshes.len() <= 1 {
        return vec![part];
    }
    let (bodies, meshes) = (std::mem::take(&mut part.bodies), std::mem::take(&mut part.meshes));
    let named = |name: &str| Part {
        name: if name.is_empty() { &part.name } else { name }.to_owned(),
        source: part.source,
        details: part.details.clone(),
        pmi: part.pmi.clone(),
        ..Part::default()
    };
    let of_bodies = bodies.into_iter().map(|body| (named(&body.name), body));
    let of_meshes = meshes.into_iter().map(|mesh| (named(&mesh.name), mesh));
    let mut pieces: Vec<Part> = of_bodies.map(|(piece, body)| Part { bodies: vec![body], ..piece }).collect();
    pieces.extend(of_meshes.map(|(piece, mesh)| Part { meshes: vec![mesh], ..piece }));
    pieces.push(part);
    pieces
}

/// Letters, digits, `-` and `.`, with one `_` for each run of anything else. After the output's own name,
/// it cannot be a name that Windows reserves.
fn safe_name(name: &str) -> String {
    let words = name.split(|c: char| !(c.is_alphanumeric() || matches!(c, '-' | '.')));
    let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    let short: String = joined
        .char_indices()
        .take_while(|(at, c)| at + c.len_utf8() <= MAX_NAME_BYTES)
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
        assert_eq!(safe_name(&"ö".repeat(200)).len(), MAX_NAME_BYTES);
    }
}
