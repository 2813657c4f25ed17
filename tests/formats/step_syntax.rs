//! The exchange structure as it is really written, and as it is damaged.

use cadconv::{Format, NoteKind};

use crate::support::outcome::{converts_whole, read, refusal};
use crate::support::step_file::Step;

fn drum() -> String {
    let step = Step::default();
    step.part(&[step.solid(&step.drum(3.25, 10.5))])
}

#[test]
fn the_way_of_writing_does_not_change_the_result() {
    let (text, wanted) = (drum(), read(drum()).text(Format::Obj));
    let wrapped = text.replace('\n', "").into_bytes().chunks(23).collect::<Vec<_>>().join(&b"\r\n"[..]);
    let mut not_utf8 = text.clone().into_bytes();
    not_utf8[text.find("made").unwrap()..][..2].copy_from_slice(b"\xe9\xff");
    let variants = [
        text.replace("#5=", "/* it's #5=here; */ #5 /* ' */ = ")
            .replace("3.25)", "/* don't */ 3.25 )")
            .into_bytes(),
        text.replace("#20=", "ENDSEC;\nDATA(('second'),('AUTOMOTIVE_DESIGN'));\n#20=").into_bytes(),
        text.replace(
            "#20=",
            "#9000=SOMETHING_NEW('a;b',(1,(2.,$)),.X.,\"0AF\");\n#9001=(A()B(#9000));\n#20=",
        )
        .into_bytes(),
        text.replace(",3.25)", ",POSITIVE_LENGTH_MEASURE(+32.5E-1))").into_bytes(),
        text.replace('#', "#70000000").into_bytes(),
        text.replace("'made'", "'Bob's part'").into_bytes(),
        text.replace(',', " ,\n\t").to_lowercase().into_bytes(),
        wrapped,
        not_utf8,
    ];
    for variant in variants {
        assert_eq!(read(&variant).text(Format::Obj), wanted, "{}", String::from_utf8_lossy(&variant));
    }
}

#[test]
fn a_comment_that_holds_entities_is_skipped_however_long() {
    let decoys = "#1=CARTESIAN_POINT('it''s',(9.,9.,9.));\n".repeat(20_000);
    assert_eq!(
        read(drum().replace("DATA;", &format!("DATA;/*{decoys}*/"))).text(Format::Obj),
        read(drum()).text(Format::Obj)
    );
}

#[test]
fn names_are_decoded() {
    assert_eq!(
        read(drum().replace("'part'", r"'Geh\X\E4use \X2\96F64EF6\X0\ o''clock'")).names(),
        ["Gehäuse 零件 o'clock"]
    );
}

#[test]
fn no_truncation_is_a_success() {
    let text = drum();
    for length in 0..text.trim_end().len() {
        assert!(!converts_whole(&text.as_bytes()[..length], Format::Step), "{length}");
    }
}

#[test]
fn errors_give_line_and_entity() {
    assert_eq!(refusal(drum().replace("#3=", "#3 ")), "-: line 9, #3: expected = after the entity's number");
    let text = drum();
    let (line, surface) = text
        .lines()
        .zip(1..)
        .find(|line| line.0.contains("CYLINDRICAL"))
        .map(|(line, number)| (number, line))
        .unwrap();
    let lost = read(text.replace(surface, &surface.replace("3.25", "wide"))).notes(NoteKind::Lost);
    let place = format!("line {line}, {}: expected", surface.split('=').next().unwrap());
    assert!(lost.len() == 1 && lost[0].contains(&place), "{lost:?}");
}
