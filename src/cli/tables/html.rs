//! The table as one HTML page that needs no other file and runs no script. The files with trouble come first.

use super::{Entry, Grade, escaped, summary};
use crate::model::{counted, figure};

/// A row shows this many remarks. The rest are folded away.
const REMARKS_SHOWN: usize = 5;

const STYLE: &str = "body{font:14px/1.4 system-ui,sans-serif;margin:24px;color:#1c2028;background:#fff}
table{border-collapse:collapse;width:100%}
th,td{text-align:left;vertical-align:top;padding:8px 12px;border-bottom:1px solid #dde1e6}
th{position:sticky;top:0;background:#f2f4f7}
td.file{font-weight:600;overflow-wrap:anywhere;min-width:10em}td.figures{white-space:nowrap}
img{height:130px;display:block}ul{margin:0;padding-left:1.1em;overflow-wrap:anywhere}
span{padding:2px 8px;border-radius:4px;white-space:nowrap}
.error{background:#fbd5d5}.failure{background:#fde8c0}.skipped{background:#e6e8eb}.passed{background:#d3f0da}";

pub(super) fn render(title: &str, entries: &[Entry]) -> String {
    let mut sorted: Vec<&Entry> = entries.iter().collect();
    sorted.sort_by_key(|entry| entry.grade);
    let (title, rows): (_, String) = (escaped(title), sorted.into_iter().map(row).collect());
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{title}</title>\n<style>{STYLE}</style>\n\
         <h1>{title}</h1>\n<p>{}: {}. Lengths are millimetres.</p>\n<table>\n\
         <tr><th>Picture<th>File<th>Status<th>Contents<th>Size<th>Remarks\n{rows}</table>\n</html>\n",
        counted(entries.len(), "file", "files"),
        summary(entries)
    )
}

fn row(Entry { name, status, grade, bytes, facts, remarks, .. }: &Entry) -> String {
    let picture =
        facts.picture.as_ref().map(|png| format!("<img alt=\"\" src=\"data:image/png;base64,{png}\">"));
    let class = match grade {
        Grade::Error => "error",
        Grade::Failure => "failure",
        Grade::Skipped => "skipped",
        Grade::Passed => "passed",
    };
    let counts = [
        (facts.parts, "part", "parts"),
        (facts.bodies, "body", "bodies"),
        (facts.faces, "face", "faces"),
        (facts.triangles, "triangle", "triangles"),
        (facts.changes, "change", "changes"),
    ];
    let count = |(count, one, many): (Option<u64>, _, _)| {
        Some(counted(count.filter(|&count| count > 0)? as usize, one, many))
    };
    let sizes = [
        facts.extent.map(|extent| extent.map(figure).join(" &times; ") + " mm"),
        facts.volume.map(|volume| figure(volume) + " mm&sup3;"),
        bytes.map(|bytes| format!("{} kB file", bytes.div_ceil(1000))),
    ];
    let list = |lines: &[String]| {
        format!("<ul>{}</ul>", String::from_iter(lines.iter().map(|line| format!("<li>{}", escaped(line)))))
    };
    let (shown, folded) = remarks.split_at(remarks.len().min(REMARKS_SHOWN));
    let more = (!folded.is_empty())
        .then(|| format!("<details><summary>{} more</summary>{}</details>", folded.len(), list(folded)));
    format!(
        "<tr><td>{}<td class=\"file\">{}<td><span class=\"{class}\">{}</span>\
         <td class=\"figures\">{}<td class=\"figures\">{}<td>{}{}\n",
        picture.unwrap_or_default(),
        escaped(name),
        status.replace('_', " "),
        Vec::from_iter(counts.into_iter().filter_map(count)).join("<br>"),
        Vec::from_iter(sizes.into_iter().flatten()).join("<br>"),
        list(shown),
        more.unwrap_or_default()
    )
}
