//! A parts list as CSV (RFC 4180).

use crate::{Info, PartInfo};

use super::{rounded, without_controls};

/// Parts that differ only in how an instance colours them are one row. Volume and mass are those of one piece.
pub(super) fn csv(info: &Info) -> String {
    let figure = |value: Option<f64>| value.map_or(String::new(), |value| rounded(value, value.abs(), 8));
    let is_piece = |part: &&PartInfo| part.faces + part.triangles > 0 && part.occurrences > 0;
    let (mut rows, mut places) = (Vec::<([String; 5], u64)>::new(), std::collections::HashMap::new());
    for part in info.parts.iter().filter(is_piece) {
        let [name, number, material] =
            [&part.name, &part.details.number, &part.details.material].map(|text| cell(text));
        let row = [name, number, material, figure(part.volume), figure(part.mass)];
        let place = *places.entry(row.clone()).or_insert(rows.len());
        match rows.get_mut(place) {
            Some((_, count)) => *count = count.saturating_add(part.occurrences),
            None => rows.push((row, part.occurrences)),
        }
    }
    let line = |([name, number, material, volume, mass], count): ([String; 5], u64)| {
        format!("\n{name},{number},{count},{material},{volume},{mass}")
    };
    "name,number,count,material,volume_mm3,mass_kg".to_owned()
        + &rows.into_iter().map(line).collect::<String>()
}

/// Text that a spreadsheet would take as a formula gets an apostrophe before it.
fn cell(text: &str) -> String {
    let text = without_controls(text);
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.is_empty() { text } else { format!("\"{guard}{}\"", text.replace('"', "\"\"")) }
}
