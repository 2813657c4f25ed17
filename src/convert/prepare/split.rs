//! One file for each part, body or sub-assembly.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::convert::Options;
use crate::formats::names::UniqueNames;
use crate::geom::{SharedSorts, Transform};
use crate::model::{Document, FilePlacement, Instance, Part, PartId, Report, SplitFile};
use crate::ops::assembly::paths::placed_with_paths;
use crate::ops::assembly::placements::make_rigid;

/// Leaves room for the output's own name within the 255 bytes that file systems allow.
const MAX_NAME_BYTES: usize = 100;

/// What a file holds of a part. As a number, it indexes the pairs below.
#[derive(Clone, Copy)]
enum Extent {
    /// The part's own geometry.
    Alone,
    /// The part with all that it places.
    Whole,
}

/// The level of the tree at which sub-assemblies are no longer taken apart.
struct Depth {
    /// How many instances are above those on that level.
    instances_above: usize,
}

impl Depth {
    fn new(document: &Document, options: &Options) -> Self {
        // Several roots are the components of an assembly that the file does not name.
        let unnamed_levels = usize::from(document.roots.len() > 1);
        Self {
            instances_above: options
                .split_depth
                .map_or(usize::MAX, |depth| depth.saturating_sub(unnamed_levels)),
        }
    }

    /// What is written of an occurrence with so many instances above it; `None` if it is in another's file.
    fn extent(&self, part: &Part, instances_above: usize) -> Option<Extent> {
        let is_whole = instances_above == self.instances_above && !part.children.is_empty();
        (instances_above <= self.instances_above).then_some(if is_whole {
            Extent::Whole
        } else {
            Extent::Alone
        })
    }

    /// For each part, whether it is needed alone, and whether as a whole. The tree is walked a level at a time.
    fn needs(&self, document: &Document) -> Vec<[bool; 2]> {
        let mut needs = vec![[false; 2]; document.parts.len()];
        let (mut level, mut instances_above) =
            (Vec::from_iter(document.roots.iter().map(|root| root.part.0)), 0);
        while !level.is_empty() {
            level.sort_with(Ord::cmp);
            level.dedup();
            for index in std::mem::take(&mut level) {
                if let Some(extent) = self.extent(&document.parts[index], instances_above) {
                    needs[index][extent as usize] = true;
                    level.extend(document.parts[index].children.iter().map(|child| child.part.0));
                }
            }
            instances_above += 1;
        }
        needs
    }
}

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
    // A part with PMI was not moved in its own coordinates, so its file must do that.
    let transform_for = |part: &Part| match part.pmi {
        Some(_) => options.positioning(true).motion,
        None if is_turned => options.up.to_z(),
        None => Transform::IDENTITY,
    };
    let mut colours = vec![None; document.parts.len()];
    for (parent, instance) in document.instances_top_down() {
        let inherited = parent.and_then(|parent| colours[parent.0]);
        colours[instance.part.0] = colours[instance.part.0].or(instance.colour).or(inherited);
    }

    let depth = Depth::new(&document, options);
    let needs = depth.needs(&document);
    let mut placements = vec![[Vec::new(), Vec::new()]; document.parts.len()];
    for (placed, path) in placed_with_paths(&document).take_while(|_| options.list_placements) {
        let Some(extent) = depth.extent(placed.part, placed.depth) else { continue };
        let from_file = transform_for(placed.part).inverse().unwrap_or(Transform::IDENTITY);
        let transform = rows(&placed.transform.after(&from_file));
        placements[placed.instance.part.0][extent as usize].push(FilePlacement { path, transform });
    }

    // Sub-assemblies are copied out first, since they may share parts. Single parts can then be moved out.
    let wholes = (0..needs.len()).filter(|&index| needs[index][Extent::Whole as usize]);
    let mut contents: Vec<_> =
        wholes.map(|index| (index, Extent::Whole, document.excerpt(PartId(index)))).collect();
    let parts = std::mem::take(&mut document.parts).into_iter().enumerate();
    for (index, part) in parts.filter(|&(index, _)| needs[index][Extent::Alone as usize]) {
        let pieces = if options.split_bodies { bodies_of(part) } else { vec![part] };
        contents.extend(pieces.into_iter().map(|piece| {
            (
                index,
                Extent::Alone,
                Document { parts: vec![Part { children: Vec::new(), ..piece }], ..document.emptied() },
            )
        }));
    }
    contents.retain(|(.., file)| file.parts.iter().any(&is_wanted));

    let mut names = UniqueNames::default();
    let finish = |(index, extent, mut file): (usize, Extent, Document)| {
        let top = PartId(file.parts.len() - 1);
        let mut name = OsString::from(output.file_stem().unwrap_or_default());
        name.push(format!("-{}", names.unique(&safe_name(file.parts[top.0].title()))));
        if let Some(ending) = output.extension() {
            name.push(".");
            name.push(ending);
        }
        let transform = transform_for(&file.parts[top.0]);
        file.roots = vec![Instance { colour: colours[index], transform, ..Instance::in_place(top) }];
        if options.list_placements {
            let (name, placements) =
                (name.to_string_lossy().into_owned(), placements[index][extent as usize].clone());
            report.split_files_mut().push(SplitFile { name, placements });
        }
        (output.with_file_name(name), file)
    };
    contents.into_iter().map(finish).collect()
}

fn rows(transform: &Transform) -> [[f64; 4]; 4] {
    let Transform { linear, shift } = transform;
    // Adding zero turns -0 into 0.
    let row = |i: usize| [linear[(i, 0)], linear[(i, 1)], linear[(i, 2)], shift[i]].map(|x| x + 0.0);
    [row(0), row(1), row(2), [0.0, 0.0, 0.0, 1.0]]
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
