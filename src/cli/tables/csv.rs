//! The table as CSV (RFC 4180).

use super::Entry;
use crate::model::figure_with;

/// Measures are integrated to about this many digits.
const DIGITS: i32 = 7;

pub(super) fn render(_: &str, entries: &[Entry]) -> String {
    let mut text =
        "file,status,bytes,parts,bodies,faces,triangles,x_mm,y_mm,z_mm,volume_mm3,changes,seconds,remarks\n"
            .to_owned();
    for Entry { name, status, seconds, bytes, facts, remarks, .. } in entries {
        let count = |count: Option<u64>| count.map_or_else(String::new, |count| count.to_string());
        let measure = |value: Option<f64>| value.map_or_else(String::new, |value| figure_with(value, DIGITS));
        let mut cells = vec![cell(name), status.clone()];
        cells.extend([*bytes, facts.parts, facts.bodies, facts.faces, facts.triangles].map(count));
        cells.extend([0, 1, 2].map(|axis| measure(facts.extent.map(|extent| extent[axis]))));
        cells.extend([
            measure(facts.volume),
            count(facts.changes),
            format!("{seconds:.3}"),
            cell(&remarks.join(" | ")),
        ]);
        text += &(cells.join(",") + "\n");
    }
    text
}

/// Text in quotes. What a spreadsheet would take as a formula gets an apostrophe before it.
pub fn cell(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.is_empty() { text } else { format!("\"{guard}{}\"", text.replace('"', "\"\"")) }
}
