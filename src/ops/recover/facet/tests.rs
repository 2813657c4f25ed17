//! Tests of planar faces made from meshes of unit cubes.

use nalgebra::Rotation3;

use super::facet;
use crate::geom::Vec3;
use crate::model::{Body, Colour, FaceRun, Mesh, NoteKind, Report, ShellKind};

/// The boundary of a set of unit cubes, as squares that share no vertices.
fn voxels(cells: &[[i32; 3]]) -> Mesh {
    let mut mesh = Mesh::default();
    for (&cell, axis, step) in cells.iter().flat_map(|cell| (0..6).map(move |i| (cell, i / 2, i as i32 % 2)))
    {
        let mut beside = cell;
        beside[axis] += 2 * step - 1;
        if cells.contains(&beside) {
            continue;
        }
        let origin = Vec3::from(cell.map(f64::from)) + Vec3::ith(axis, f64::from(step));
        let [u, v] = [2 - step as usize, 1 + step as usize].map(|turn| Vec3::ith((axis + turn) % 3, 1.0));
        let first = mesh.positions.len() as u32;
        mesh.positions.extend([origin, origin + u, origin + u + v, origin + v]);
        mesh.triangles.extend([[0, 1, 2], [0, 2, 3]].map(|corners| corners.map(|i| first + i)));
    }
    mesh
}

fn block(size: [i32; 3]) -> Vec<[i32; 3]> {
    (0..size.iter().product())
        .map(|i: i32| [i % size[0], i / size[0] % size[1], i / size[0] / size[1]])
        .collect()
}

/// Converts a mesh, and checks that all loops connect and that solids use each edge once in each direction.
fn bodies(mesh: &Mesh) -> (Vec<Body>, Report) {
    let mut report = Report::new();
    let (bodies, _) = facet(mesh, 1e-3, &mut report);
    for body in &bodies {
        let mut uses = vec![[0, 0]; body.edges.len()];
        for face_loop in body.faces.iter().flat_map(|face| &face.loops) {
            for (coedge, following) in face_loop.coedges.iter().zip(face_loop.coedges.iter().cycle().skip(1))
            {
                assert_eq!(body.ends_of(coedge)[1], body.ends_of(following)[0]);
                uses[coedge.edge.index()][usize::from(coedge.forward)] += 1;
            }
        }
        assert!(!body.is_solid() || uses.iter().all(|&count| count == [1, 1]));
    }
    (bodies, report)
}

fn counts(body: &Body) -> [usize; 3] {
    [body.vertices.len(), body.edges.len(), body.faces.len()]
}

fn volume(body: &Body) -> f64 {
    let fans = body.faces.iter().flat_map(|face| &face.loops).flat_map(|face_loop| {
        let hub = body[body.ends_of(&face_loop.coedges[0])[0]];
        face_loop.coedges.iter().map(move |coedge| {
            let [a, b] = body.ends_of(coedge).map(|vertex| body[vertex]);
            hub.dot(&a.cross(&b)) / 6.0
        })
    });
    fans.sum()
}

#[test]
fn a_block_has_six_faces_however_finely_it_is_meshed() {
    for size in [[1, 1, 1], [4, 3, 2]] {
        let (bodies, report) = bodies(&voxels(&block(size)));
        assert_eq!((bodies.len(), counts(&bodies[0]), report.notes().len()), (1, [8, 12, 6], 0));
        assert!(bodies[0].is_solid());
    }
}

#[test]
fn single_precision_does_not_split_tilted_faces() {
    let mut mesh = voxels(&block([4, 3, 2]));
    let turn = Rotation3::from_euler_angles(0.3, 0.7, 1.1);
    mesh.positions.iter_mut().for_each(|p| *p = (turn * *p).add_scalar(50.0).map(|x| f64::from(x as f32)));
    let (bodies, report) = bodies(&mesh);
    assert_eq!(counts(&bodies[0]), [8, 12, 6]);
    assert_eq!(report.notes()[0].kind, NoteKind::Approximated);
}

#[test]
fn a_hole_is_an_inner_loop() {
    let mut cells = block([3, 3, 1]);
    cells.remove(4);
    let (bodies, _) = bodies(&voxels(&cells));
    assert_eq!(counts(&bodies[0]), [16, 24, 10]);
    assert_eq!(bodies[0].faces.iter().filter(|face| face.loops.len() == 2).count(), 2);
}

#[test]
fn a_cavity_is_a_void_even_if_all_is_inside_out() {
    let mut cells = block([3, 3, 3]);
    cells.remove(13);
    let mut mesh = voxels(&cells);
    for repairs in [0, 1] {
        let (bodies, report) = bodies(&mesh);
        let kinds: Vec<_> = bodies.iter().flat_map(|body| &body.shells).map(|shell| shell.kind).collect();
        assert_eq!((kinds, report.notes().len()), (vec![ShellKind::Outer, ShellKind::Void], repairs));
        assert!((volume(&bodies[0]) - 26.0).abs() < 1e-12);
        mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    }
}

#[test]
fn cubes_that_touch_stay_apart() {
    let mut back_to_back = voxels(&[[0, 0, 0]]);
    let other = voxels(&[[1, 0, 0]]);
    back_to_back.triangles.extend(other.triangles.iter().map(|corners| corners.map(|i| i + 24)));
    back_to_back.positions.extend(other.positions);
    for mesh in [voxels(&[[0, 0, 0], [1, 1, 0]]), voxels(&[[0, 0, 0], [1, 1, 1]]), back_to_back] {
        let (bodies, _) = bodies(&mesh);
        assert_eq!(bodies.iter().map(counts).collect::<Vec<_>>(), [[8, 12, 6]; 2]);
    }
}

#[test]
fn a_reversed_triangle_is_flipped() {
    let mut mesh = voxels(&[[0, 0, 0]]);
    mesh.triangles[0].swap(0, 1);
    let (bodies, report) = bodies(&mesh);
    assert_eq!((counts(&bodies[0]), report.notes()[0].kind), ([8, 12, 6], NoteKind::Repaired));
    assert!((volume(&bodies[0]) - 1.0).abs() < 1e-12);
}

#[test]
fn a_mesh_with_a_gap_is_no_solid() {
    let mut mesh = voxels(&[[0, 0, 0]]);
    mesh.triangles.truncate(10);
    let (bodies, _) = bodies(&mesh);
    assert_eq!((counts(&bodies[0]), bodies[0].is_solid()), ([8, 12, 5], false));
}

#[test]
fn different_colours_give_separate_faces() {
    let mut mesh = voxels(&[[0, 0, 0]]);
    mesh.runs.push(FaceRun {
        end: 1,
        source: mesh.source,
        colour: Some(Colour::new([1.0, 0.0, 0.0])),
        ..FaceRun::default()
    });
    let (bodies, _) = bodies(&mesh);
    assert_eq!(counts(&bodies[0]), [8, 13, 7]);
    assert_eq!(bodies[0].faces.iter().filter(|face| face.colour.is_some()).count(), 1);
}
