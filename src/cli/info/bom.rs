//! A parts list as CSV (RFC 4180).

use crate::{Info, PartInfo};

use super::{inertia, rounded};
use crate::cli::tables::csv::cell;

const COLUMNS: &str = "name,number,count,material,volume_mm3,mass_kg";
const INERTIA_COLUMNS: &str = ",kind,centre_x_mm,centre_y_mm,centre_z_mm,\
    ixx_kg_mm2,ixy_kg_mm2,ixz_kg_mm2,iyy_kg_mm2,iyz_kg_mm2,izz_kg_mm2";

/// Parts that differ only in how an instance colours them are one row. Volume and mass are those of one piece.
///
/// `with_inertia` adds columns, and a row for each sub-assembly with all that it places.
pub(super) fn csv(info: &Info, with_inertia: bool) -> String {
    let figure = |value: Option<f64>| value.map_or(String::new(), |value| rounded(value, value.abs(), 8));
    let (mut rows, mut places) = (Vec::<([String; 2], u64)>::new(), std::collections::HashMap::new());
    let mut add =
        |part: &PartInfo, kind: &str, sizes: [Option<f64>; 2], centre: Option<_>, tensor: Option<_>| {
            let [name, number, material] =
                [&part.name, &part.details.number, &part.details.material].map(|text| cell(text));
            let mut after_count = format!("{material},{}", sizes.map(figure).join(","));
            if with_inertia {
                let centre = centre.map(|point| inertia::centre(point, info)).unwrap_or_default().join(",");
                after_count += &format!(
                    ",{kind},{centre},{}",
                    tensor.map(inertia::entries).unwrap_or_default().join(",")
                );
            }
            let row = [format!("{name},{number}"), after_count];
            let place = *places.entry(row.clone()).or_insert(rows.len());
            match rows.get_mut(place) {
                Some((_, count)) => *count = count.saturating_add(part.occurrences),
                None => rows.push((row, part.occurrences)),
            }
        };
    for part @ PartInfo { total, .. } in info.parts.iter().filter(|part| part.occurrences > 0) {
        if part.faces + part.triangles > 0 {
            add(part, "part", [part.volume, part.mass], part.centre_of_mass, part.inertia);
        }
        if with_inertia && !part.children.is_empty() {
            add(part, "assembly", [total.volume, total.mass], total.centre_of_mass, total.inertia);
        }
    }
    let lines: String =
        rows.into_iter().map(|([before, after], count)| format!("\n{before},{count},{after}")).collect();
    format!("{COLUMNS}{}{lines}", if with_inertia { INERTIA_COLUMNS } else { "" })
}
