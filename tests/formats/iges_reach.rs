//! Every IGES entity is read or named, and a number that a comma has cut in two is noticed.

use cadconv::geom::Vec3;
use cadconv::{Format, NoteKind};

use crate::support::iges_file::{Iges, list};
use crate::support::outcome::{assert_near, read};

#[test]
fn an_entity_is_lost_unless_it_is_known_to_hold_no_shape() {
    for (kind, is_lost) in [(125, true), (199, true), (600, true), (5001, true), (212, false), (322, false)] {
        let mut iges = Iges::default();
        iges.block([0.0; 3], [1.0; 3]);
        iges.add(kind, "0");
        let outcome = read(iges.text());
        let counts = [NoteKind::Lost, NoteKind::Omitted].map(|kind| outcome.notes(kind).len());
        assert_eq!(counts, if is_lost { [1, 0] } else { [0, 1] }, "{kind}");
    }
}

#[test]
fn a_network_subfigure_takes_a_scale_for_each_axis() {
    let file = |scales: &str| {
        let mut iges = Iges::default();
        let faces = iges.block([0.0; 3], [1.0; 3]);
        let block = iges.add(320, format!("0,5Hblock,6,{},0,,0,0", list(faces)));
        iges.add(420, format!("{block},5.,0.,0.,{scales},0,2HU1,0,0"));
        read(iges.text())
    };
    file("2.,,").shape().assert_box([5.0, 0.0, 0.0], [7.0, 2.0, 2.0]);
    assert_eq!(file("2.,3.,2.").notes(NoteKind::Lost).len(), 1);
}

#[test]
fn free_points_are_placed_and_kept() {
    let mut iges = Iges::default();
    let point = iges.add(116, "1.,2.,3.,0");
    iges.place(point, "1,0,0,10,0,1,0,0,0,0,1,0");
    iges.add_form(106, 2, "2,2,4.,5.,6.,7.,8.,9.");
    let step = read(iges.text()).text(Format::Step);
    assert!(["(11.,2.,3.)", "(4.,5.,6.)", "(7.,8.,9.)"].iter().all(|point| step.contains(point)), "{step}");
}

#[test]
fn one_decimal_comma_among_sound_numbers_is_a_named_loss() {
    let entities = [
        (110, "0.,0.,0.,2.5,1.,3."),
        (110, "0.,0.,0.,1.,3.,2.5"),
        (110, "0.,0.,0.,2.5,1.,0."),
        (100, "0.,0.,0.,2.5,0.,0.,2.5"),
        (116, "1.,2.5,3.,0"),
        (126, "1,1,0,0,1,0,0.,0.,1.,1.,1.,1.,0.,0.,0.,2.5,1.,3.,0.,1.,0.,0.,1."),
        (126, "1,1,0,0,1,0,0.,0.,1.,1.,1.,1.,0.,0.,0.,2.5,1.,3.,0.,1."),
        (
            128,
            "1,1,1,1,0,0,1,0,0,0.,0.,1.,1.,0.,0.,1.,1.,1.,1.,1.,1.,0.,0.,0.,2.5,0.,0.,0.,1.,0.,2.5,1.,0.,0.,1.,0.,1.",
        ),
    ];
    for (kind, parameters) in entities {
        let lost = |parameters: &str| {
            let mut iges = Iges::default();
            iges.add(kind, parameters);
            for end in 0..8 {
                iges.line([0.5; 3], [f64::from(end); 3]);
            }
            read(iges.text()).notes(NoteKind::Lost)
        };
        assert_eq!(lost(parameters), [""; 0]);
        let notes = lost(&parameters.replacen("2.5", "2,5", 1));
        assert!(notes.len() == 1 && notes[0].contains("decimal comma"), "{kind},{parameters}: {notes:?}");
    }
}

#[test]
fn pointers_after_whole_numbers_are_no_decimal_comma() {
    let mut iges = Iges::default();
    let patch = iges.patch(Vec3::zeros(), Vec3::x() * 2.0, Vec3::y() * 5.0);
    iges.name(patch, "plate");
    assert_near(read(iges.text()).shape().area(), 10.0);
}
