//! The record of which surfaces were found in meshes.

use std::fmt;

use serde::Serialize;

use super::face_surface::kind_by_name;
use super::{SurfaceKind, counted, figure};

/// Sizes that agree in this many digits are listed as one.
const DIGITS: usize = 6;

/// What [`Options::recover`](crate::Options::recover) found. Lengths are millimetres in each part's own
/// coordinates, and a part counts once however often it is placed.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Recovered {
    /// The faces that were found in meshes, and those of exact input that were simplified.
    pub faces: Vec<RecoveredFace>,
    /// How many planar facets stand for surfaces that could not be fitted.
    pub facets: usize,
    /// Their area.
    pub facet_area: f64,
    /// The largest measured distance from the triangles, or from the replaced geometry, to the faces.
    pub distance: f64,
    /// What changed in exact input, if there is any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simplified: Option<Simplified>,
    /// Whether the input has meshes.
    #[serde(skip)]
    pub(crate) has_meshes: bool,
}

/// What [`Options::recover`](crate::Options::recover) changed in exact input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Simplified {
    /// How many free-form faces now lie on planes, cylinders, cones, spheres or tori.
    pub surfaces: usize,
    /// How many free-form faces stay as they were.
    pub free_forms: usize,
    /// How many spline edges became lines, circles or ellipses.
    pub edges: usize,
    /// How many faces were merged into a neighbour on the same surface.
    pub merged: usize,
}

/// One face that was found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RecoveredFace {
    /// The kind of its surface.
    #[serde(serialize_with = "kind_by_name")]
    pub kind: SurfaceKind,
    /// Of a cylinder, a sphere, or a torus's tube.
    pub diameter: Option<f64>,
    /// Of the circle in the middle of a torus's tube; negative if the face is on its far side.
    pub major_diameter: Option<f64>,
    /// The whole angle at a cone's tip, in degrees.
    pub angle: Option<f64>,
    /// A point of the plane or the axis; the centre of a sphere or a torus. For an extrusion or a spline, the
    /// centroid of its triangles.
    pub origin: [f64; 3],
    /// The plane's normal, or the direction of the axis or the extrusion. For a spline, its mean normal.
    pub axis: [f64; 3],
    /// Whether the material is outside the surface, as around a hole.
    pub concave: bool,
    /// The area of its triangles.
    pub area: f64,
}

impl Recovered {
    /// The share of the meshes' area that is in [`faces`](Self::faces), from 0 to 1.
    pub fn share(&self) -> f64 {
        let area: f64 = self.faces.iter().map(|face| face.area).sum();
        if area > 0.0 { area / (area + self.facet_area) } else { 0.0 }
    }

    /// One line for each kind and size, such as `4 cylinders of diameter 5 (concave)`.
    pub fn list(&self) -> Vec<String> {
        let short = |value: f64| format!("{value:.*e}", DIGITS - 1).parse().unwrap_or(value);
        let mut counts = std::collections::BTreeMap::new();
        for face in &self.faces {
            let size = match (face.diameter.map(short), face.major_diameter.map(short), face.angle.map(short))
            {
                (Some(tube), Some(major), _) => format!(" of diameter {major} with a tube of {tube}"),
                (Some(diameter), ..) => format!(" of diameter {diameter}"),
                (.., Some(angle)) => format!(" of {angle} degrees"),
                _ => String::new(),
            };
            let order = short(face.diameter.or(face.angle).unwrap_or(0.0)).to_bits();
            counts.entry((face.kind as u8, order, size, face.concave)).or_insert((face.kind, 0)).1 += 1;
        }
        let line = |((_, _, size, concave), (kind, count)): ((_, _, String, bool), (SurfaceKind, usize))| {
            let plural =
                if kind == SurfaceKind::Torus { "tori".to_owned() } else { format!("{}s", kind.name()) };
            let faces = counted(count, kind.name(), &plural);
            format!("{faces}{size}{}", if concave { " (concave)" } else { "" })
        };
        counts.into_iter().map(line).collect()
    }

    pub(crate) fn append(&mut self, mut other: Self) {
        self.faces.append(&mut other.faces);
        self.facets += other.facets;
        self.facet_area += other.facet_area;
        self.distance = self.distance.max(other.distance);
        self.has_meshes |= other.has_meshes;
        if let Some(more) = other.simplified {
            let counts = self.simplified.get_or_insert_default();
            counts.surfaces += more.surfaces;
            counts.free_forms += more.free_forms;
            counts.edges += more.edges;
            counts.merged += more.merged;
        }
    }

    pub(crate) fn to_value(&self) -> serde_json::Value {
        let mut json = serde_json::json!(self);
        json["share"] = self.share().into();
        json["list"] = self.list().into();
        json
    }
}

impl fmt::Display for Recovered {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Simplified { surfaces, free_forms, edges, merged }) = self.simplified {
            write!(
                out,
                "made {surfaces} of {} analytic",
                counted(surfaces + free_forms, "free-form face", "free-form faces")
            )?;
            write!(
                out,
                ", simplified {} and merged away {}",
                counted(edges, "edge", "edges"),
                counted(merged, "face", "faces")
            )?;
            if !self.has_meshes {
                return write!(out, ", moving nothing by more than {} mm", figure(self.distance));
            }
            write!(out, "; in all, ")?;
        }

        // Rounded down, so that 100% means all.
        let percent = (1000.0 * self.share()).floor() / 10.0;
        write!(out, "recovered {} with {percent}% of the area", counted(self.faces.len(), "face", "faces"))?;
        write!(out, ", at most {} mm from the triangles", figure(self.distance))?;
        match self.facets {
            0 => Ok(()),
            count => write!(out, "; the rest is {}", counted(count, "planar facet", "planar facets")),
        }
    }
}
