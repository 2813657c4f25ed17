//! What holds for every document, however damaged its file was. Tests and fuzzing check it on all that loads.

use super::{Body, Document, Instance, Mesh, ShellKind};
use crate::geom::Vec3;

/// Names the first rule that is broken.
type Checked = Result<(), &'static str>;

fn require(holds: bool, rule: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(rule) }
}

fn are_finite(points: &[Vec3]) -> bool {
    points.iter().flatten().all(|x| x.is_finite())
}

impl Document {
    pub(crate) fn check_invariants(&self) -> Checked {
        check_instances(&self.roots, self.parts.len())?;
        for (index, part) in self.parts.iter().enumerate() {
            check_instances(&part.children, index)?;
            part.bodies.iter().try_for_each(check_body)?;
            part.meshes.iter().try_for_each(check_mesh)?;
            require(
                part.curves.iter().all(|curve| curve.piece.range().is_finite()),
                "free curves have ends",
            )?;
        }
        Ok(())
    }
}

fn check_instances(instances: &[Instance], parts_before: usize) -> Checked {
    instances.iter().try_for_each(|Instance { part, transform, .. }| {
        require(part.0 < parts_before, "a part comes after those that it places")?;
        require(
            transform.linear.iter().chain(&transform.shift).all(|x| x.is_finite()),
            "placements are finite",
        )
    })
}

fn check_body(body: &Body) -> Checked {
    require(are_finite(&body.vertices), "vertices are finite")?;
    for edge in &body.edges {
        require(edge.ends.iter().all(|end| end.index() < body.vertices.len()), "edges end in vertices")?;
        require(edge.range.is_finite() && edge.range.min <= edge.range.max, "edges have a finite range")?;
    }
    let mut coedges = body.faces.iter().flat_map(|face| face.coedges());
    require(coedges.all(|used| used.edge.index() < body.edges.len()), "loops are made of edges")?;
    let mut members: Vec<usize> =
        body.shells.iter().flat_map(|shell| &shell.faces).map(|face| face.index()).collect();
    members.sort_unstable();
    require(members.into_iter().eq(0..body.faces.len()), "each face is in one shell")?;
    require(
        body.shells.iter().skip(1).all(|shell| shell.kind != ShellKind::Outer),
        "only the first shell is outer",
    )
}

fn check_mesh(mesh: &Mesh) -> Checked {
    let are_below =
        |corners: &[[u32; 3]], count: usize| corners.as_flattened().iter().all(|&i| (i as usize) < count);
    require(are_finite(&mesh.positions) && are_finite(&mesh.normals), "positions and normals are finite")?;
    require(are_below(&mesh.triangles, mesh.positions.len()), "triangles have positions")?;
    require(are_below(&mesh.corner_normals, mesh.normals.len()), "corners have normals")?;
    require(
        [0, mesh.triangles.len()].contains(&mesh.corner_normals.len()),
        "all triangles have normals, or none",
    )?;
    let ends = mesh.runs.iter().map(|run| run.end).chain([mesh.triangles.len()]);
    require(ends.is_sorted(), "colour runs follow each other")
}
