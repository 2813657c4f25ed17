//! The lines on materials, properties, layers and PMI.

use crate::{Info, Layer, PmiItem};

use super::rounded;

/// The most entities that are listed for one PMI item. The JSON lists all of them.
const ENTITIES_NAMED: usize = 4;

pub(super) fn details(info: &Info) -> Vec<String> {
    let mut lines = Vec::new();
    for part in &info.parts {
        let details = &part.details;
        let number = if details.number == part.name { "" } else { &details.number };
        let texts =
            [("number", number), ("description", &details.description), ("material", &details.material)];
        let fields = (texts
            .iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(what, text)| format!("  {what}: {text}")))
        .chain(details.density.map(|density| format!("  density: {} kg/m3", rounded(density, density, 6))))
        .chain(part.mass.map(|mass| format!("  mass: {} kg", rounded(mass, mass.abs(), 6))))
        .chain(details.properties.iter().map(|property| format!("  {}: {}", property.name, property.value)));
        let fields: Vec<String> = fields.collect();
        if !fields.is_empty() {
            lines.push(if part.name.is_empty() { "(no name)".to_owned() } else { part.name.clone() });
            lines.extend(fields);
        }
    }
    lines
}

pub(super) fn layers(info: &Info) -> Vec<String> {
    let name = |layer: &Layer| format!("{}{}", layer.name, if layer.hidden { " (hidden)" } else { "" });
    let names: Vec<String> = info.layers.iter().map(name).collect();
    Vec::from_iter((!names.is_empty()).then(|| names.join(", ")))
}

pub(super) fn pmi(item: &PmiItem) -> String {
    let (mut line, unit) = (format!("{} {} {}", item.source, item.kind, item.name), item.unit.unwrap_or(""));
    if let Some(value) = item.value {
        line += &format!(" {value} {unit}");
    }
    for (word, limit) in [("from", item.lower), ("to", item.upper)] {
        line.extend(limit.map(|limit| format!(" {word} {limit}")));
    }
    line.extend(item.modifiers.iter().map(|modifier| format!(", {modifier}")));
    if !item.datums.is_empty() {
        line += &format!(", to {}", item.datums.join("|"));
    }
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
