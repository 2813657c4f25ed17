use std::collections::HashSet;

use crate::support::folder::{Folder, cube};

/// The rows of pixels.
fn picture(folder: &Folder, name: &str) -> Vec<Vec<[u8; 3]>> {
    let bytes = std::io::Cursor::new(std::fs::read(folder.path(name)).unwrap());
    let mut reader = png::Decoder::new(bytes).read_info().unwrap();
    let mut samples = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut samples).unwrap();
    samples.chunks(frame.line_size).map(|row| row.as_chunks().0.to_vec()).collect()
}

fn is_red([red, green, blue]: [u8; 3]) -> bool {
    red / 2 > green.max(blue)
}

#[test]
fn a_view_shows_the_right_side_in_its_colour_with_edges() {
    let folder = Folder::new();
    folder.copy("angle.obj", "angle.obj");
    folder.copy("angle.mtl", "angle.mtl");
    folder.run("convert angle.obj top.png --view top --size 120x100").ending(0);
    let top = picture(&folder, "top.png");
    assert_eq!((top[0].len(), top.len()), (120, 100));
    // An L: the upper right is empty.
    assert!(is_red(top[25][30]) && is_red(top[80][90]) && top[25][90] == [255; 3]);
    assert!(top[80].iter().any(|pixel| pixel[0] < top[80][90][0] / 4 * 3), "no edge");
    folder.run("convert angle.obj front.png --view front --size 120x100").ending(0);
    assert!(!picture(&folder, "front.png").concat().into_iter().any(is_red));
    folder.run("convert angle.obj none.png --size 0x100").ending(2);
}

#[test]
fn outlines_are_antialiased_and_threads_change_nothing() {
    let folder = Folder::new();
    folder.copy("washer.igs", "washer.igs");
    folder.run("convert washer.igs 1.png --view top --size 100x100 --threads 1").ending(0);
    folder.run("convert washer.igs 3.png --view top --size 100x100 --threads 3").ending(0);
    assert!(HashSet::<_>::from_iter(picture(&folder, "1.png").concat()).len() > 8);
    assert_eq!(picture(&folder, "1.png"), picture(&folder, "3.png"));
}

#[test]
fn untrimmed_patches_show_their_boundaries() {
    let folder = Folder::new();
    folder.copy("drilled-cube.step", "cube.step");
    let [plain, patches] = ["keep", "untrimmed"].map(|form| {
        folder
            .run(&format!("convert cube.step out.png --view top --size 200x200 --surfaces {form}"))
            .ending(0);
        picture(&folder, "out.png")
            .concat()
            .iter()
            .filter(|pixel| pixel.iter().all(|&light| light < 90))
            .count()
    });
    assert!(patches > plain + 50, "{patches} dark pixels against {plain}");
}

#[test]
fn a_removed_body_is_red_on_the_side_that_has_it() {
    let folder = Folder::new();
    let body = cube("body", [0.0; 3], 10.0, true);
    folder.put("b.obj", body.clone() + &cube("extra", [20.0, 0.0, 0.0], 5.0, true));
    folder.put("a.obj", body);
    folder.run("diff b.obj a.obj --picture d.png --size 400x200").ending(1);
    let rows = picture(&folder, "d.png");
    let reds = |from: usize| {
        rows[..170].iter().flat_map(|row| &row[from..from + 200]).filter(|&&p| is_red(p)).count()
    };
    assert!(reds(0) > 100 && reds(200) == 0, "{} and {}", reds(0), reds(200));
}
