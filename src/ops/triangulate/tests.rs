//! The triangulation against exact integer areas and Delaunay's circle test.

use proptest::prelude::*;

use super::triangulation::{BOX_CORNERS, GRID, Location, NONE, Site, Triangulation, orientation};
use crate::geom::Vec2;
use crate::ops::test_shapes::{seeded, star};

/// For a point within 10 of the origin.
fn site(point: Vec2) -> Site {
    let share = point.add_scalar(10.0) / 20.0;
    Site { cell: share.map(|x| (x * GRID as f64) as i64).into(), warped: share, creases: [0; 2] }
}

fn twice_area(mesh: &Triangulation, triangle: u32) -> i128 {
    let [a, b, c] = mesh.corners(triangle).map(|vertex| mesh.cell(vertex));
    orientation(a, b, c)
}

fn is_consistent(mesh: &Triangulation) -> bool {
    let has_twin = |number: u32| match mesh.side(number).twin {
        NONE => true,
        twin => mesh.side(twin).twin == number && mesh.side(twin).start == mesh.end(number),
    };
    (0..mesh.sides.len() as u32).all(has_twin)
        && (0..mesh.triangles.len() as u32).all(|triangle| twice_area(mesh, triangle) > 0)
}

fn inserted(polygons: &[Vec<Vec2>]) -> (Triangulation, i128) {
    let (mut sites, mut successor) = (Vec::new(), Vec::new());
    for polygon in polygons {
        let first = sites.len() as u32;
        sites.extend(polygon.iter().copied().map(site));
        successor.extend((first + 1..sites.len() as u32).chain([first]));
    }
    let mut mesh = Triangulation::new(Vec2::repeat(1.0), false, sites.len());
    mesh.insert_boundary(&sites, &successor).unwrap();
    let fans = sites
        .iter()
        .zip(successor)
        .map(|(site, next)| orientation([0, 0], site.cell, sites[next as usize].cell));
    (mesh, fans.sum())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_triangles_inside_a_polygon_with_a_hole_have_exactly_its_area(outer in star(), inner in star()) {
        let (mesh, wanted) = inserted(&[outer, inner.into_iter().rev().map(|corner| corner / 6.0).collect()]);
        prop_assert!(is_consistent(&mesh) && mesh.triangles.iter().all(|own| matches!(own.winding, 0 | 1)));
        let inside = (0..mesh.triangles.len() as u32).filter(|&number| mesh.triangles[number as usize].winding == 1);
        prop_assert_eq!(inside.map(|number| twice_area(&mesh, number)).sum::<i128>(), wanted);
    }

    #[test]
    fn a_boundary_that_crosses_and_repeats_itself_leaves_it_consistent(cells in proptest::collection::vec([-3..4, -3..4], 3..9)) {
        let polygon = cells.into_iter().map(|cell: [i32; 2]| Vec2::from(cell.map(f64::from)) * 2.5).collect();
        prop_assert!(is_consistent(&inserted(&[polygon]).0));
    }

    #[test]
    fn no_point_is_inside_the_circle_of_a_triangle(points in proptest::collection::vec([-10.0..10.0, -10.0..10.0], 3..60)) {
        let mut mesh = Triangulation::new(Vec2::repeat(1.0), false, points.len());
        for own in points.into_iter().map(|point| site(point.into())) {
            if let Location::Inside(triangle) = mesh.locate(own.cell, 0) {
                mesh.split_triangle(triangle, own);
            }
        }
        prop_assert!(is_consistent(&mesh));
        for corners in (0..mesh.triangles.len() as u32).map(|number| mesh.corners(number)) {
            for other in &mesh.sites[BOX_CORNERS as usize..] {
                let lifted = corners.map(|vertex| mesh.sites[vertex as usize].warped - other.warped).map(|at| at.push(at.norm_squared()));
                prop_assert!(nalgebra::Matrix3::from_columns(&lifted).determinant() < 1e-8);
            }
        }
    }
}
