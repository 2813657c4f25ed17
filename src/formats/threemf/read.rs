//! Reads what a 3MF package builds: its objects as parts, and their components as instances.

use rustc_hash::FxHashMap;

use super::model::{Model, Reference, start_part};
use crate::formats::Malformed;
use crate::formats::scene_graph::{Limits, Link, Node, document};
use crate::model::{Cause, Document, NoteKind, Report, Source};

const RELATIONSHIPS: &str = "_rels/.rels";
const USUAL_START: &str = "3d/3dmodel.model";

/// Names in a package ignore case, and may be escaped.
fn key(name: &str) -> String {
    percent_encoding::percent_decode_str(name)
        .decode_utf8_lossy()
        .replace('\\', "/")
        .trim_start_matches('/')
        .to_lowercase()
}

/// Whether [`read`] wants the archive's member of this name.
pub(crate) fn is_needed(name: &str) -> bool {
    key(name) == RELATIONSHIPS || key(name).ends_with(".model") && !name.starts_with("__MACOSX/")
}

/// `members` has each one's name and bytes.
pub(crate) fn read(
    members: Vec<(String, Vec<u8>)>,
    limits: Limits,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let (mut start, mut models) = (None, Vec::new());
    for (name, bytes) in members {
        match key(&name) {
            own if own == RELATIONSHIPS => start = start_part(&bytes),
            own => models.push((own, Model::parse(&name, &bytes)?)),
        }
    }
    let start = key(start.as_deref().unwrap_or(USUAL_START));
    let objects =
        models.iter().flat_map(|(path, model)| model.objects.iter().map(move |own| (path.clone(), own.id)));
    let numbers: FxHashMap<(String, u32), usize> = objects.zip(0..).collect();
    let links = |holder: &str, references: &[Reference]| -> Result<Vec<Link>, Malformed> {
        let link = |reference: &Reference| {
            let place = (reference.path.as_deref().map_or(holder.to_owned(), key), reference.object);
            let missing = || Malformed::new(holder, format!("{} has no object {}", place.0, place.1));
            Ok(Link {
                node: *numbers.get(&place).ok_or_else(missing)?,
                name: String::new(),
                transform: reference.transform,
            })
        };
        references.iter().map(link).collect()
    };
    let (mut nodes, mut top) = (Vec::new(), None);
    for (path, model) in models {
        for shape in model.unread_shapes {
            report.add(
                NoteKind::Lost,
                Cause::DamagedEntity,
                Source::Unknown,
                format!("a {shape} is not read"),
            );
        }
        if model.has_other_materials {
            report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, "textures and mixed materials");
        }
        for mut object in model.objects {
            if object.is_aid {
                let message = format!("the object {:?} is a support or a modifier", object.name);
                report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, message);
                nodes.push(Node { name: object.name, ..Node::default() });
                continue;
            }
            object.mesh.gather_colour();
            nodes.push(Node {
                name: object.name,
                mesh: Some(object.mesh),
                children: links(&path, &object.components)?,
            });
        }
        if path == start {
            top = Some((links(&path, &model.build)?, model.unit));
        }
    }
    let (roots, unit) = top.ok_or_else(|| Malformed::new("", format!("the package has no {start}")))?;
    Ok(Document { unit, ..document(&nodes, &roots, limits, report)? })
}
