//! A small assembly with a sub-assembly that occurs twice.

use cadconv::geom::{Transform, Vec3};
use cadconv::{Document, Format, Measures, Options, PartBuilder, Report};

use super::folder::sample;

pub fn read_sample(name: &str) -> Document {
    cadconv::read(sample(name), &Options::default(), &mut Report::new()).unwrap()
}

/// Options by name, as in `options("scale 2 mirror x")`.
pub fn options(pairs: &str) -> Options {
    let mut options = Options::default();
    let words: Vec<&str> = pairs.split_whitespace().collect();
    words.chunks(2).for_each(|pair| options.set(pair[0], pair[1]).unwrap());
    options
}

pub fn measure(document: &Document, pairs: &str) -> Measures {
    document.measure(&options(pairs), &mut Report::new()).unwrap()
}

/// The bytes and the report, having checked that nothing was lost.
#[track_caller]
pub fn written(document: &Document, format: Format, pairs: &str) -> (Vec<u8>, Report) {
    let (mut options, mut bytes, mut report) = (options(pairs), Vec::new(), Report::new());
    options.to = Some(format);
    cadconv::write_to(document.clone(), &mut bytes, &options, &mut report).unwrap();
    assert!(report.is_complete(), "{report:?}");
    (bytes, report)
}

/// `robot` has a bracket as its `base`, and the arms `left` and `right`. An `arm` has a drilled cube as its `link`, and a
/// `gripper` of two washers, each a `finger`.
pub fn robot() -> Document {
    let mut robot = Document::new();
    let [bracket, cube, washer] = ["bracket.step", "drilled-cube.step", "washer.igs"].map(|name| {
        let source = read_sample(name);
        robot.copy_part(&source, source.roots().next().unwrap().part().id()).unwrap()
    });
    let at = |x, y, z| Transform::translation(Vec3::new(x, y, z));
    let tilted = Transform::rotation(Vec3::new(0.3, 0.5, 0.7));
    let mut assembly = |name: &str, children: &[(_, &str, Transform)]| {
        let mut builder = PartBuilder::new(name);
        for &(part, name, transform) in children {
            builder.place(part, name, transform).unwrap();
        }
        robot.add_part(builder).unwrap()
    };
    let gripper =
        assembly("gripper", &[(washer, "finger", at(0.0, 0.0, 0.0)), (washer, "finger", at(0.0, 0.0, 9.0))]);
    let arm = assembly("arm", &[(cube, "link", at(0.0, 0.0, 0.0)), (gripper, "", at(0.0, 0.0, 40.0))]);
    let limbs = [(arm, "left", at(-50.0, 0.0, 0.0)), (arm, "right", at(120.0, 0.0, 0.0).after(&tilted))];
    let top = assembly("robot", &[(bracket, "base", Transform::IDENTITY), limbs[0], limbs[1]]);
    robot.place(top, Transform::IDENTITY).unwrap();
    robot
}
