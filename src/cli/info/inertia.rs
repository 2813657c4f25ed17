//! The lines of `cadconv info` on centres of mass and inertia.

use crate::{Info, MassProperties};

use super::rounded;

/// To six digits of the model's largest coordinate.
pub(super) fn centre(centre: [f64; 3], info: &Info) -> [String; 3] {
    let reach = info
        .measures
        .bounds
        .iter()
        .flatten()
        .flatten()
        .chain(&centre)
        .fold(0.0, |reach, x| x.abs().max(reach));
    centre.map(|x| rounded(x, reach, 6))
}

/// The six different entries, in the order of URDF: xx, xy, xz, yy, yz and zz.
pub(super) fn entries(tensor: [[f64; 3]; 3]) -> [String; 6] {
    let largest = tensor.as_flattened().iter().fold(0.0, |largest, x| x.abs().max(largest));
    [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)]
        .map(|(row, column)| rounded(tensor[row][column], largest, 6))
}

pub(super) fn centre_line(point: [f64; 3], has_mass: bool, info: &Info) -> String {
    format!(
        "({}) mm{}",
        centre(point, info).join(", "),
        if has_mass { "" } else { ", if all is of one material" }
    )
}

pub(super) fn tensor_line(tensor: [[f64; 3]; 3]) -> String {
    let [xx, xy, xz, yy, yz, zz] = entries(tensor);
    format!("xx {xx}, yy {yy}, zz {zz}, xy {xy}, xz {xz}, yz {yz} kg mm2")
}

/// Each part and sub-assembly with all that it places, in its own coordinates.
pub(super) fn of_parts(info: &Info) -> Vec<String> {
    let mut lines = Vec::new();
    for part in info.parts.iter().rev().filter(|part| part.occurrences > 0 && part.total.volume.is_some()) {
        let MassProperties { mass, centre_of_mass, inertia, .. } = part.total;
        let name = if part.name.is_empty() { "(no name)" } else { &part.name };
        let mass_text = mass
            .map_or("no mass without --density".to_owned(), |mass| format!("{} kg", rounded(mass, mass, 6)));
        lines.push(format!("{name}: {mass_text}"));
        lines.extend(
            centre_of_mass.map(|point| format!("  centre {}", centre_line(point, mass.is_some(), info))),
        );
        lines.extend(inertia.map(|tensor| format!("  inertia {}", tensor_line(tensor))));
    }
    lines
}
