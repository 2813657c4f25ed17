//! The lines on authors, revisions, materials, properties, layers and PMI.

use crate::{Info, Layer, Placement, PmiItem};

use super::rounded;

/// The most entities that are listed for one PMI item. The JSON lists all of them.
const ENTITIES_NAMED: usize = 4;

pub(super) fn details(info: &Info) -> Vec<String> {
    let mut lines = Vec::new();
    for part in &info.parts {
        let details = &part.details;
        let number = if details.number == part.name { "" } else { &details.number };
        let texts = [
            ("number", number),
            ("revision", &details.revision),
            ("revision note", &details.revision_note),
            ("description", &details.description),
            ("material", &details.material),
        ];
        let fields = (texts
            .iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(what, text)| format!("  {what}: {text}")))
        .chain(details.density.map(|density| format!("  density: {} kg/m3", rounded(density, density, 6))))
        .chain(part.mass.map(|mass| format!("  mass: {} kg", rounded(mass, mass.abs(), 6))))
        .chain(details.properties.iter().map(|property| format!("  {}: {}", property.name, property.value)));
        let fields: Vec<String> =
            fields.chain(part.children.iter().filter_map(|child| usage(info, child))).collect();
        if !fields.is_empty() {
            lines.push(if part.name.is_empty() { "(no name)".to_owned() } else { part.name.clone() });
            lines.extend(fields);
        }
    }
    lines
}

/// A line on an instance that has an id or a reference designator.
fn usage(info: &Info, placement: &Placement) -> Option<String> {
    let name = if placement.name.is_empty() { &info.parts[placement.part].name } else { &placement.name };
    let texts = [("id", &placement.id), ("designator", &placement.designator)];
    let texts = texts.into_iter().filter(|(_, text)| !text.is_empty() && *text != name);
    let texts: Vec<String> = texts.map(|(what, text)| format!("{what} {text}")).collect();
    (!texts.is_empty()).then(|| format!("  uses {name}: {}", texts.join(", ")))
}

pub(super) fn authors(info: &Info) -> Vec<String> {
    let names = [&info.authors, &info.organisations].into_iter().filter(|names| !names.is_empty());
    let line = Vec::from_iter(names.map(|names| names.join(", "))).join("; ");
    Vec::from_iter((!line.is_empty()).then_some(line))
}

pub(super) fn layers(info: &Info) -> Vec<String> {
    let name = |layer: &Layer| format!("{}{}", layer.name, if layer.hidden { " (hidden)" } else { "" });
    let names: Vec<String> = info.layers.iter().map(name).collect();
    Vec::from_iter((!names.is_empty()).then(|| names.join(", ")))
}

pub(super) fn pmi(item: &PmiItem) -> String {
    let line = format!("{} {} {}", item.source, item.kind, item.text);
    match item.applies_to.len() {
        0 => line,
        count if count <= ENTITIES_NAMED => format!("{line}, on {}", item.applies_to.join(" ")),
        count => format!(
            "{line}, on {} and {} more",
            item.applies_to[..ENTITIES_NAMED].join(" "),
            count - ENTITIES_NAMED
        ),
    }
}
