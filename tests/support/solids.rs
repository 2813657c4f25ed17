//! Solids of known measures, which can be placed anywhere and damaged, and every output form to take them through.

use std::f64::consts::{FRAC_PI_2, PI};

use cadconv::geom::{Transform, Vec3};
use cadconv::{Format, IgesBodies, Options, Report, Surfaces};

use super::outcome::read;
use super::random::Random;
use super::step_file::{Id, ORIGIN, Step, X, Y, Z};

/// One way in which a solid's file can contradict itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    None,
    /// The floor is left out.
    MissingFace,
    /// The floor's plane is well above its edge.
    MovedSurface,
    /// A pocket in the floor comes out through the side wall.
    Overlap,
}

/// What closes the top of a drum.
#[derive(Clone, Copy, Debug)]
pub enum Top {
    Flat,
    Cone,
    Hemisphere,
    /// Half a spheroid, as a whole revolved ellipse with neither seam nor pcurves.
    Dome,
    /// Half a horn torus, as a revolved circle that touches the axis.
    Horn,
}

pub const TOPS: [Top; 5] = [Top::Flat, Top::Cone, Top::Hemisphere, Top::Dome, Top::Horn];

/// A drum from z = -height to 0.
#[derive(Clone, Copy, Debug)]
pub struct Drum {
    pub radius: f64,
    pub height: f64,
    pub top: Top,
    pub damage: Damage,
}

impl Drum {
    pub fn random(random: &mut Random, top: Top, damage: Damage) -> Self {
        Self { radius: 2.0 + 6.0 * random.share(), height: 9.0 + 10.0 * random.share(), top, damage }
    }

    pub fn volume(&self) -> f64 {
        let cube = PI * self.radius.powi(3);
        let top = match self.top {
            Top::Flat => 0.0,
            Top::Cone | Top::Dome => cube / 3.0,
            Top::Hemisphere => 2.0 * cube / 3.0,
            Top::Horn => PI * cube / 8.0,
        };
        PI * self.radius.powi(2) * self.height + top
    }

    fn solid(&self, step: &Step) -> Id {
        let (radius, height) = (self.radius, self.height);
        let (low, high) = (step.rim(-height, radius, 1.0), step.rim(0.0, radius, 0.0));
        let side = step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[radius]);
        let side = step.face(side, true, &[step.ring(&[(low, true)]), step.ring(&[(high, false)])]);
        let revolved = |profile: Id| {
            let axis = step.add(format!("AXIS1_PLACEMENT('',{},{})", step.point(ORIGIN), step.direction(Z)));
            step.add(format!("SURFACE_OF_REVOLUTION('',{profile},{axis})"))
        };
        let upright = |x: f64| step.frame([x, 0.0, 0.0], Y.map(|y| -y), X);
        let top = match self.top {
            Top::Flat => step.placed("PLANE", step.level(0.0), &[]),
            Top::Cone => step.placed(
                "CONICAL_SURFACE",
                step.frame(ORIGIN, Z.map(|z| -z), X),
                &[radius, FRAC_PI_2 / 2.0],
            ),
            Top::Hemisphere => step.placed("SPHERICAL_SURFACE", step.level(0.0), &[radius]),
            Top::Dome => revolved(step.placed("ELLIPSE", upright(0.0), &[radius, radius / 2.0])),
            Top::Horn => revolved(step.placed("CIRCLE", upright(radius / 2.0), &[radius / 2.0])),
        };
        let mut faces = vec![side, step.face(top, true, &[step.ring(&[(high, true)])])];
        match self.damage {
            Damage::None => faces.push(step.lid(low, -height, false)),
            Damage::MissingFace => {}
            Damage::MovedSurface => faces.push(step.lid(low, -0.9 * height, false)),
            Damage::Overlap => faces.extend(self.floor_with_wild_pocket(step, low)),
        }
        step.solid(&faces)
    }

    /// A pocket that widens from a small opening in the floor until it is wider than the drum.
    fn floor_with_wild_pocket(&self, step: &Step, outer: Id) -> [Id; 3] {
        let (floor, ceiling, narrow, wide) =
            (-self.height, -self.height / 2.0, self.radius / 4.0, 1.5 * self.radius);
        let (opening, end) = (step.rim(floor, narrow, 0.0), step.rim(ceiling, wide, 0.0));
        let plane = step.placed("PLANE", step.level(floor), &[]);
        let cone = step.placed(
            "CONICAL_SURFACE",
            step.level(floor),
            &[narrow, (wide - narrow).atan2(ceiling - floor)],
        );
        [
            step.face(plane, false, &[step.ring(&[(outer, false)]), step.ring(&[(opening, true)])]),
            step.face(cone, false, &[step.ring(&[(opening, false)]), step.ring(&[(end, true)])]),
            step.lid(end, ceiling, false),
        ]
    }

    /// The file, with the solid's own coordinates moved by `motion`, in a placement that scales it, and mirrors it if
    /// `scale` is negative.
    pub fn text(&self, motion: &Transform, scale: f64) -> String {
        let step = Step::default();
        let solid = self.solid(&step);
        let solid_end = step.next().to_string();
        let part = step.product("drum", &[solid]);
        let map = step.add(format!("REPRESENTATION_MAP({},{})", step.level(0.0), part.shape));
        let [x, y, z] = [X, Y.map(|y| y * scale.signum()), Z].map(|axis| step.direction(axis));
        let (origin, size) = (step.point(ORIGIN), scale.abs());
        let operator =
            step.add(format!("CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',{x},{y},{origin},{size:?},{z})"));
        let text = step.part(&[step.add(format!("MAPPED_ITEM('',{map},{operator})"))]);
        let (of_solid, rest) = text.split_at(text.find(&format!("\n{solid_end}=")).unwrap());
        of_solid.lines().map(|line| moved(line, motion)).collect::<Vec<_>>().join("\n") + rest
    }
}

/// A line of a STEP file with its point or direction moved.
fn moved(line: &str, motion: &Transform) -> String {
    let is_point = line.contains("=CARTESIAN_POINT(");
    let Some((head, numbers)) = line.split_once("'',(").filter(|_| is_point || line.contains("=DIRECTION("))
    else {
        return line.to_owned();
    };
    let old =
        Vec3::from_iterator(numbers.trim_end_matches([')', ';']).split(',').map(|x| x.parse().unwrap()));
    let new = if is_point { motion.point(old) } else { motion.vector(old) };
    format!("{head}'',({:E},{:E},{:E}));", new.x, new.y, new.z)
}

/// Any rotation, and a shift of up to `reach` along each axis.
pub fn random_motion(random: &mut Random, reach: f64) -> Transform {
    let mut vector = |length: f64| Vec3::from_fn(|_, _| length * (2.0 * random.share() - 1.0));
    let mut motion = Transform::rotation(vector(PI));
    motion.shift = vector(reach);
    motion
}

/// An output's name, and how its options differ from the defaults.
pub type Form = (&'static str, fn(&mut Options));

/// The outputs that can be read back.
pub const READABLE_FORMS: [Form; 13] = [
    ("out.stl", |_| {}),
    ("out.obj", |_| {}),
    ("out.3mf", |_| {}),
    ("out.glb", |_| {}),
    ("out.step", |options| options.tessellated = true),
    ("out.step", |_| {}),
    ("out.step", |options| options.surfaces = Surfaces::Nurbs),
    ("out.step", |options| options.surfaces = Surfaces::Bezier),
    ("out.step", |options| options.surfaces = Surfaces::Conforming),
    ("out.igs", |_| {}),
    ("out.igs", |options| options.iges_bodies = IgesBodies::Solids),
    ("out.igs", |options| options.surfaces = Surfaces::Untrimmed),
    ("out.obj", |options| options.freeform = true),
];

/// The others.
pub const OTHER_FORMS: [Form; 4] = [
    ("out.xml", |_| {}),
    ("out.vtu", |_| {}),
    ("out.bv", |_| {}),
    ("out.png", |options| options.size = [32, 32]),
];

/// The bytes of an output, and the report of reading and writing.
pub fn write_as(input: &[u8], (name, choose): Form) -> (Vec<u8>, Report) {
    let (outcome, mut options) = (read(input), Options::default());
    choose(&mut options);
    // The model is centred for the formats that have only single precision.
    options.to_origin = [Some(Format::Stl), Some(Format::ThreeMf)].contains(&Format::of_path(name));
    let mut report = outcome.report;
    let files = cadconv::write_files(outcome.document, name, &options, &mut report).unwrap();
    (files.into_iter().find(|file| file.0 == name).unwrap().1, report)
}
