//! Each kind of IGES curve and surface, and each way to trim one, against closed forms.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use cadconv::NoteKind;
use cadconv::geom::Vec3;

use crate::support::iges_file::{Iges, list};
use crate::support::outcome::{Outcome, assert_near, read};

/// Stands the xy plane up as the xz plane.
const UPRIGHT: &str = "1,0,0,0,0,0,-1,0,0,1,0,0";

fn made(make: impl FnOnce(&mut Iges) -> usize) -> Outcome {
    let mut iges = Iges::default();
    make(&mut iges);
    read(iges.text())
}

fn rectangle(iges: &mut Iges, [u0, u1]: [f64; 2], [v0, v1]: [f64; 2]) -> usize {
    iges.polygon(&[[u0, v0, 0.0], [u1, v0, 0.0], [u1, v1, 0.0], [u0, v1, 0.0]])
}

fn revolved(iges: &mut Iges, profile: usize, angles: [f64; 2]) -> usize {
    let axis = iges.line([0.0; 3], [0.0, 0.0, 1.0]);
    iges.add(120, format!("{axis},{profile},{}", list(angles)))
}

fn analytic(iges: &mut Iges, kind: u32, sizes: &str) -> usize {
    let [point, axis, reference] =
        [(116, "0,0,0"), (123, "0,0,1"), (123, "1,0,0")].map(|(kind, xyz)| iges.add(kind, xyz));
    let parameters = match kind {
        190 => format!("{point},{axis},{reference}"),
        196 => format!("{point},{sizes},{axis},{reference}"),
        _ => format!("{point},{axis},{sizes},{reference}"),
    };
    iges.add_form(kind, 1, parameters)
}

#[test]
fn curves_have_their_lengths() {
    let length = |kind, form, parameters: &str| made(|iges| iges.add_form(kind, form, parameters)).length();
    assert_near(length(100, 0, "0,1,1,3,1,1,-1"), 3.0 * PI);
    assert_near(length(106, 63, "1,3,5,0,0,3,0,3,4"), 12.0);
    assert_near(length(106, 12, "2,3,0,0,0,0,0,2,0,3,6"), 7.0);
    assert_near(
        length(126, 0, "2,2,1,0,0,0,0,0,0,1,1,1,1,0.7071067811865476,1,1,0,0,1,1,0,0,1,0,0,1"),
        FRAC_PI_2,
    );
    // y = x^2 from 0 to 1, as a conic run backward and as a spline of two spans.
    let parabola = 5f64.sqrt() / 2.0 + 2f64.asinh() / 4.0;
    assert_near(length(104, 3, "1,0,0,0,-1,0,0,1,1,0,0"), parabola);
    assert_near(
        length(112, 0, "3,1,2,2,0,0.5,1,0,1,0,0,0,0,1,0,0,0,0,0,0.5,1,0,0,0.25,1,1,0,0,0,0,0"),
        parabola,
    );
}

#[test]
fn conics_in_general_position_keep_to_their_equations() {
    for [a, b, c, d, e, f, ends @ ..] in [
        [2.0, 1.0, 1.0, -2.0, 0.0, -4.0, 2.0, 0.0, 0.0, 2.0],
        [0.0, 1.0, 0.0, 0.0, 0.0, -1.0, -0.5, -2.0, -4.0, -0.25],
        [1.0, -2.0, 1.0, -1.0, -1.0, 0.0, 1.0, 0.0, 0.0, 1.0],
    ] {
        let points = made(|iges| iges.add(104, format!("{},7,{}", list([a, b, c, d, e, f]), list(ends))))
            .curves()
            .concat();
        assert!(points.iter().all(|p| (a * p.x * p.x + b * p.x * p.y + c * p.y * p.y + d * p.x + e * p.y + f).abs() < 1e-9));
        assert!((points[0] - Vec3::new(ends[0], ends[1], 7.0)).norm() < 1e-9);
        assert!((points[points.len() - 1] - Vec3::new(ends[2], ends[3], 7.0)).norm() < 1e-9);
    }
}

#[test]
fn offset_curves_lie_to_the_left_at_a_fixed_or_growing_distance() {
    let circle = made(|iges| {
        let basis = iges.circle(3.0, 0.0, 0.0);
        iges.add(130, format!("{basis},1,0,0,0,1,0,0,0,0,0,1,0,{TAU}"))
    });
    assert_near(circle.length(), 2.0 * TAU);
    let ramp = made(|iges| {
        let basis = iges.line([0.0; 3], [4.0, 0.0, 0.0]);
        iges.add(130, format!("{basis},2,0,0,1,1,0,4,4,0,0,1,0,1"))
    });
    assert!(ramp.curves()[0].iter().all(|point| (point.y - 1.0 - 0.75 * point.x).abs() < 1e-6));
    assert_near(ramp.length(), 5.0);
}

#[test]
fn revolved_lines_and_arcs_become_analytic_surfaces() {
    let cone = made(|iges| {
        let profile = iges.line([0.0, 3.0, 0.0], [0.0, 0.0, 4.0]);
        revolved(iges, profile, [0.0, FRAC_PI_2])
    });
    assert_near(cone.shape().area(), 15.0 * PI / 4.0);
    cone.shape().assert_box([-3.0, 0.0, 0.0], [0.0, 3.0, 4.0]);
    assert_eq!(cone.count("CONICAL_SURFACE"), 1);
    for (arc, entity, volume) in [
        ("0,0,0,0,-2,0,2", "SPHERICAL_SURFACE", 32.0 * PI / 3.0),
        ("0,3,0,4,0,4,0", "TOROIDAL_SURFACE", 6.0 * PI * PI),
    ] {
        let solid = made(|iges| {
            let profile = iges.add(100, arc);
            iges.place(profile, UPRIGHT);
            revolved(iges, profile, [0.0, TAU])
        });
        assert_near(solid.shape().volume(), volume);
        assert_eq!((solid.count(entity), solid.count("MANIFOLD_SOLID_BREP")), (1, 1));
    }
}

#[test]
fn parameter_curves_on_a_revolved_surface_run_along_the_profile_first() {
    for (matrix, y) in [("1,0,0,0,0,1,0,0,0,0,1,0", [0.0, 2.0]), ("1,0,0,0,0,-1,0,0,0,0,1,0", [-2.0, 0.0])] {
        let face = made(|iges| {
            let profile = iges.line([2.0, 0.0, 0.0], [2.0, 0.0, 10.0]);
            let (surface, ring) =
                (revolved(iges, profile, [0.0, TAU]), rectangle(iges, [0.2, 0.5], [0.0, FRAC_PI_2]));
            let face = iges.trimmed(surface, &[(ring, 0)]);
            iges.place(face, matrix)
        });
        assert_near(face.shape().area(), 3.0 * PI);
        face.shape().assert_box([0.0, y[0], 2.0], [2.0, y[1], 5.0]);
    }
}

#[test]
fn analytic_surfaces_take_their_angles_in_degrees() {
    let area = |kind, sizes: &str, u, v| {
        let face = made(|iges| {
            let (surface, ring) = (analytic(iges, kind, sizes), rectangle(iges, u, v));
            iges.trimmed(surface, &[(ring, 0)])
        });
        face.shape().area()
    };
    assert_near(area(190, "", [0.0, 2.0], [1.0, 4.0]), 6.0);
    assert_near(area(192, "2", [0.0, 90.0], [0.0, 3.0]), 3.0 * PI);
    assert_near(area(194, "1,45", [0.0, 180.0], [0.0, 1.0]), 1.5 * PI * 2f64.sqrt());
    assert_near(area(196, "2", [0.0, 90.0], [0.0, 90.0]), 2.0 * PI);
    // On a torus the first parameter goes around the tube.
    assert_near(area(198, "3,1", [0.0, 90.0], [0.0, 180.0]), PI * (1.5 * PI + 1.0));
}

#[test]
fn swept_offset_and_power_basis_surfaces_have_their_areas() {
    let tabulated = made(|iges| {
        let profile = iges.add(100, "0,0,0,0,2,0,-2");
        let (surface, ring) =
            (iges.add(122, format!("{profile},0,2,5")), rectangle(iges, [0.0, 0.5], [0.0, 0.4]));
        iges.trimmed(surface, &[(ring, 0)])
    });
    tabulated.shape().assert_box([-2.0, 0.0, 0.0], [0.0, 2.0, 2.0]);
    for form in [0, 1] {
        let ruled = made(|iges| {
            let rails = [iges.circle(4.0, 0.0, 0.0), iges.circle(1.0, 4.0, 0.0)];
            iges.add_form(118, form, format!("{},0,0", list(rails)))
        });
        assert_near(ruled.shape().area(), 25.0 * PI);
    }
    let offset = made(|iges| {
        let basis = iges.patch(Vec3::zeros(), Vec3::x(), Vec3::y());
        iges.add(140, format!("0,0,-1,3,{basis}"))
    });
    offset.shape().assert_box([0.0, 0.0, -3.0], [1.0, 1.0, -3.0]);
    // x = s, y = t, z = s^2 t over [0, 2] x [0, 3].
    let terms = (0..48).map(|i| u8::from([1, 16 + 4, 32 + 4 + 2].contains(&i)));
    made(|iges| iges.add(114, format!("3,1,1,1,0,2,0,3,{}", list(terms))))
        .shape()
        .assert_box([0.0; 3], [2.0, 3.0, 12.0]);
}

#[test]
fn a_loop_comes_from_whichever_of_its_forms_is_sound() {
    let triangle = |scale: f64, z: f64| [[0.0, 0.0, z], [scale, 0.0, z], [0.0, scale, z]];
    let face = |plane: [[f64; 3]; 3], space: [[f64; 3]; 3]| {
        made(|iges| {
            let surface = iges.patch(Vec3::zeros(), Vec3::x() * 10.0, Vec3::y() * 10.0);
            let ring = (iges.polygon(&plane), iges.polygon(&space));
            iges.trimmed(surface, &[ring])
        })
    };
    assert_near(face(triangle(0.4, 0.0), triangle(4.0, 0.0)).shape().area(), 8.0);
    assert_near(face(triangle(0.9, 0.0), triangle(4.0, 0.0)).shape().area(), 8.0);
    let off_surface = face(triangle(0.4, 0.0), triangle(9.0, 5.0));
    assert_near(off_surface.shape().area(), 8.0);
    assert_eq!(off_surface.notes(NoteKind::Repaired).len(), 1);
    assert_eq!(face(triangle(40.0, 0.0), triangle(9.0, 50.0)).notes(NoteKind::Lost).len(), 1);
}

#[test]
fn a_loop_on_a_torus_encloses_its_inside_whichever_way_it_runs() {
    for order in [[0, 1, 2, 3], [3, 2, 1, 0]] {
        let face = made(|iges| {
            let surface = analytic(iges, 198, "3,1");
            let arcs = ["0,0,0,4,0,0,4", "0,3,0,4,0,3,1", "1,0,0,3,0,0,3", "0,3,0,4,0,3,1"]
                .map(|arc| iges.add(100, arc));
            iges.place(arcs[1], "0,0,1,0,1,0,0,0,0,1,0,0");
            iges.place(arcs[3], UPRIGHT);
            let ring = iges.add(102, format!("4,{}", list(order.map(|i| arcs[i]))));
            iges.trimmed(surface, &[(0, ring)])
        });
        assert_near(face.shape().area(), FRAC_PI_2 * (1.5 * PI + 1.0));
    }
}

/// A torus with a window across its seam. In space the curves close too, but there they bound only the window.
#[test]
fn parameter_curves_set_the_order_of_a_loop_with_seams() {
    let turn = 2.0 * PI;
    let low = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [4.0, 1.0], [4.0, 0.0], [turn, 0.0]];
    let corners: Vec<[f64; 2]> =
        low.into_iter().chain(low.into_iter().rev().map(|[t, angle]| [t, turn - angle])).collect();
    let face = made(|iges| {
        let (axis, tube) = (iges.line([0.0; 3], [0.0, 0.0, 1.0]), iges.add(100, "0,3,0,4,0,4,0"));
        iges.place(tube, UPRIGHT);
        let surface = iges.add(120, format!("{axis},{tube},0,{turn}"));
        let sides =
            [10, 11, 6, 7, 8, 9, 1, 2, 3, 4, 5, 0].map(|side| [corners[side], corners[(side + 1) % 12]]);
        let in_plane = sides.map(|[a, b]| iges.line([a[0], a[1], 0.0], [b[0], b[1], 0.0]));
        let in_space = sides.map(|[a, b]| {
            // A side is a circular arc: about the axis where t is constant, and otherwise about the tube's middle.
            let (radius, from, to) =
                if a[0] == b[0] { (3.0 + a[0].cos(), a[1], b[1]) } else { (1.0, a[0], b[0]) };
            let ((sine, cosine), flip) = (a[1].sin_cos(), (to - from).signum());
            let ends =
                [from, to].map(|angle| format!("{},{}", radius * angle.cos(), flip * radius * angle.sin()));
            let arc = iges.add(100, format!("0,0,0,{}", list(ends)));
            let rows = if a[0] == b[0] {
                [1.0, 0.0, 0.0, 0.0, 0.0, flip, 0.0, 0.0, 0.0, 0.0, flip, a[0].sin()]
            } else {
                [
                    cosine,
                    0.0,
                    flip * sine,
                    3.0 * cosine,
                    sine,
                    0.0,
                    -flip * cosine,
                    3.0 * sine,
                    0.0,
                    flip,
                    0.0,
                    0.0,
                ]
            };
            iges.place(arc, list(rows))
        });
        let [in_plane, in_space] =
            [in_plane, in_space].map(|pieces| iges.add(102, format!("12,{}", list(pieces))));
        iges.trimmed(surface, &[(in_plane, in_space)])
    });
    assert_near(face.shape().area(), 12.0 * PI * PI - 2.0 * (6.0 + 4f64.sin() - 2f64.sin()));
}

#[test]
fn holes_are_cut_from_bounded_surfaces_planes_and_whole_patches() {
    let patch = |iges: &mut Iges| iges.patch(Vec3::new(-2.0, -2.0, 0.0), Vec3::x() * 4.0, Vec3::y() * 4.0);
    let bounded = made(|iges| {
        let (surface, hole, rim) =
            (patch(iges), iges.circle(1.0, 0.0, 0.0), rectangle(iges, [-2.0, 2.0], [-2.0, 2.0]));
        let loops = [hole, rim].map(|curve| iges.add(141, format!("0,0,{surface},1,{curve},2,0")));
        iges.add(143, format!("0,{surface},2,{}", list(loops)))
    });
    let natural = made(|iges| {
        let (surface, circle) = (patch(iges), iges.add(100, "0,0.5,0.5,0.75,0.5,0.75,0.5"));
        let hole = iges.add(142, format!("0,{surface},{circle},0,1"));
        iges.add(144, format!("{surface},0,1,0,{hole}"))
    });
    let planes = made(|iges| {
        let curves = [(1, rectangle(iges, [-2.0, 2.0], [-2.0, 2.0])), (-1, iges.circle(1.0, 0.0, 0.0))];
        let planes = curves.map(|(form, curve)| iges.add_form(108, form, format!("0,0,1,0,{curve}")));
        iges.add_form(402, 9, format!("1,1,{}", list(planes)))
    });
    for face in [bounded, natural, planes] {
        assert_near(face.shape().area(), 16.0 - PI);
    }
}

#[test]
fn a_solid_keeps_its_void_under_a_mirror() {
    let solid = made(|iges| {
        let shells = ["3", "1"].map(|radius| {
            let surface = analytic(iges, 196, radius);
            let pole = iges.add(502, format!("1,0,0,{radius}"));
            let ring = iges.add(508, format!("1,1,{pole},1,1,0"));
            let face = iges.add(510, format!("{surface},1,0,{ring}"));
            iges.add(514, format!("1,{face},1"))
        });
        let solid = iges.add(186, format!("{},1,1,{},0", shells[0], shells[1]));
        iges.place(solid, "-1,0,0,5,0,1,0,0,0,0,1,0")
    });
    assert_near(solid.shape().volume(), 26.0 * 4.0 * PI / 3.0);
    solid.shape().assert_box([2.0, -3.0, -3.0], [8.0, 3.0, 3.0]);
    assert_eq!(solid.count("BREP_WITH_VOIDS"), 1);
}

/// A tetrahedron's faces, which share one list of edges and one of vertices, as a solid or each standing alone.
fn tetrahedron(is_solid: bool) -> Outcome {
    made(|iges| {
        let corners = [[0.0; 3], [6.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 6.0]];
        let vertices = iges.add(502, format!("4,{}", list(corners.as_flattened())));
        let pairs = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
        let edges = pairs.map(|[a, b]| {
            format!("{},{vertices},{},{vertices},{}", iges.line(corners[a], corners[b]), a + 1, b + 1)
        });
        let edges = iges.add(504, format!("6,{}", list(edges)));
        let faces = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]].map(|ring| {
            let [a, b, c] = ring.map(|corner| Vec3::from(corners[corner]));
            let (point, normal) = (iges.add(116, list(&a)), iges.add(123, list(&(b - a).cross(&(c - a)))));
            let uses = [0, 1, 2].map(|k| {
                let (from, to) = (ring[k], ring[(k + 1) % 3]);
                let number = pairs.iter().position(|pair| *pair == [from.min(to), from.max(to)]).unwrap() + 1;
                format!("0,{edges},{number},{},0", u8::from(from < to))
            });
            let (surface, ring) =
                (iges.add(190, list([point, normal])), iges.add(508, format!("3,{}", list(uses))));
            iges.add(510, format!("{surface},1,1,{ring}"))
        });
        if !is_solid {
            return faces[0];
        }
        let shell = iges.add(514, format!("4,{}", list(faces.map(|face| format!("{face},1")))));
        iges.add(186, format!("{shell},1,0"))
    })
}

#[test]
fn a_solid_is_built_from_lists_of_edges_and_vertices_that_its_faces_share() {
    for solid in [true, false].map(tetrahedron) {
        assert_near(solid.shape().volume(), 36.0);
        assert_eq!((solid.count("EDGE_CURVE"), solid.count("GEOMETRIC_CURVE_SET")), (6, 0));
    }
    assert_eq!(tetrahedron(true).report.notes(), []);
}

#[test]
fn a_face_that_is_a_point_is_omitted_and_not_lost() {
    let point = made(|iges| {
        let surface = iges.patch(Vec3::x(), Vec3::zeros(), Vec3::zeros());
        iges.trimmed(surface, &[(0, 0)])
    });
    assert_eq!((point.notes(NoteKind::Omitted).len(), point.notes(NoteKind::Lost).len()), (1, 0));
}

#[test]
fn a_spline_that_says_it_is_a_plane_becomes_one() {
    let face = made(|iges| {
        let surface = iges.patch(Vec3::z(), Vec3::new(4.0, 0.0, 0.0), Vec3::new(2.0, 2.0, 0.0));
        iges.at(surface).form = 1;
        let ring = rectangle(iges, [0.5, 1.0], [0.0, 0.5]);
        iges.trimmed(surface, &[(ring, 0)])
    });
    face.shape().assert_box([2.0, 0.0, 1.0], [5.0, 1.0, 1.0]);
    assert_eq!(face.count("PLANE"), 1);
}
