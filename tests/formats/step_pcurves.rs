//! Edges on surfaces that pass through or near themselves, where the nearest point may be on the wrong sheet.

use cadconv::{Format, Options, Surfaces};

use crate::support::outcome::{assert_near, read};
use crate::support::step_file::{Id, Point, Step, list};

/// A Bezier curve in the plane, swept from z = 0 to 1.
fn wall(step: &Step, section: &[[f64; 2]]) -> Id {
    let rows = section.iter().map(|&[x, y]| list([0.0, 1.0].map(|z| step.point([x, y, z]))));
    step.add(format!("BEZIER_SURFACE('',{},1,{},.UNSPECIFIED.,.F.,.F.,.F.)", section.len() - 1, list(rows)))
}

fn bezier(step: &Step, points: &[Point]) -> Id {
    let points: Vec<Id> = points.iter().map(|&point| step.point(point)).collect();
    step.add(format!("BEZIER_CURVE('',{},{},.UNSPECIFIED.,.F.,.F.)", points.len() - 1, list(&points)))
}

/// The face of four curves: along u at z = 0 and 1, and along z at the start and the end of those.
fn face(step: &Step, surface: Id, ends: [[f64; 2]; 2], along_u: [Id; 2], along_z: [Id; 2]) -> String {
    let corners = [0.0, 1.0].map(|z| ends.map(|[x, y]| step.vertex([x, y, z])));
    let [low, high] = [0, 1].map(|k| step.edge(corners[k][0], corners[k][1], along_u[k]));
    let [start, end] = [0, 1].map(|k| step.edge(corners[0][k], corners[1][k], along_z[k]));
    let ring = step.ring(&[(low, true), (end, true), (high, false), (start, false)]);
    step.part(&[step.sheet(&[step.face(surface, true, &[ring])])])
}

#[test]
fn the_sides_of_a_surface_that_crosses_itself_are_traced_exactly() {
    let (step, section) = (Step::default(), [[-1.0, 0.0], [5.0, 4.0], [-5.0, 4.0], [1.0, 0.0]]);
    let along_u = [0.0, 1.0].map(|z| bezier(&step, &section.map(|[x, y]| [x, y, z])));
    let ends = [section[0], section[3]];
    let along_z = ends.map(|[x, y]| bezier(&step, &[[x, y, 0.0], [x, y, 1.0]]));
    let outcome = read(face(&step, wall(&step, &section), ends, along_u, along_z));
    let (_, report) = outcome.converted(Format::Iges, |_| {});
    assert!(report.notes().iter().all(|note| note.error.is_none()), "{report:?}");
    let speed = |t: f64| (18.0 - 96.0 * t + 96.0 * t * t).hypot(12.0 - 24.0 * t);
    assert_near(outcome.shape().area(), (0..1000).map(|i| speed((f64::from(i) + 0.5) / 1e3) / 1e3).sum());
}

#[test]
fn parameter_curves_tell_the_skin_where_edges_are_nearer_to_the_other() {
    // A hairpin: x = 10 (1 - 2u)^2 and y = 0.002 (1 - 2u). The face is on the upper skin, for u up to 0.4.
    let step = Step::default();
    let surface = wall(&step, &[[10.0, 0.002], [-10.0, 0.0], [10.0, -0.002]]);
    let traced = |points: &[Point], from: [f64; 2], to: [f64; 2]| {
        let pcurve = step.on_surface(surface, bezier(&step, &[from, to].map(|[u, v]| [u, v, 0.0])));
        step.add(format!("SURFACE_CURVE('',{},({pcurve}),.CURVE_3D.)", bezier(&step, points)))
    };
    let (section, y) = ([10.0, 2.0, 0.4], -0.003);
    let along_u = [0.0, 1.0].map(|z| traced(&section.map(|x| [x, y, z]), [0.0, z], [0.4, z]));
    let along_z =
        [(10.0, 0.0), (0.4, 0.4)].map(|(x, u)| traced(&[[x, y, 0.0], [x, y, 1.0]], [u, 0.0], [u, 1.0]));
    let outcome = read(face(&step, surface, [[10.0, y], [0.4, y]], along_u, along_z));
    let untrimmed =
        |options: &mut Options| (options.surfaces, options.freeform) = (Surfaces::Untrimmed, true);
    let (patches, _) = outcome.converted(Format::Obj, untrimmed);
    let heights = patches.lines().filter_map(|line| line.strip_prefix("v ")?.split(' ').nth(1)?.parse().ok());
    assert_near(heights.fold(f64::INFINITY, f64::min), 0.002 * 0.2);
}
