//! Reading a file whole. Copying a large one takes a tenth of its conversion, so the cores share that.

use std::io;
use std::path::Path;

pub(super) fn read_whole(path: &Path) -> io::Result<Vec<u8>> {
    #[cfg(unix)]
    if let Some(bytes) = in_pieces(path, PIECE_BYTES) {
        return Ok(bytes);
    }
    std::fs::read(path)
}

/// Long enough that a disk still reads in order.
#[cfg(unix)]
const PIECE_BYTES: usize = 8 << 20;

/// `None` if it is no plain file of several pieces, or if anything is amiss. The usual way then tells what.
#[cfg(unix)]
fn in_pieces(path: &Path, piece_bytes: usize) -> Option<Vec<u8>> {
    use std::os::unix::fs::FileExt;

    use crate::model::parallel::*;

    // Opening a named pipe would use it up.
    let length = path.metadata().ok().filter(|found| found.is_file())?.len();
    let length = usize::try_from(length).ok().filter(|&length| length > piece_bytes)?;
    // Zeroed memory cannot be asked for in a way that may fail.
    std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(length).ok()?;
    let (file, mut bytes) = (std::fs::File::open(path).ok()?, vec![0; length]);
    let is_read = |(number, piece): (usize, &mut [u8])| {
        file.read_exact_at(piece, number as u64 * piece_bytes as u64).is_ok()
    };
    let is_whole = !bytes.chunks_mut(piece_bytes).enumerate().par_map(is_read).contains(&false);
    (is_whole && file.read_at(&mut [0], length as u64).ok()? == 0).then_some(bytes)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn the_pieces_make_up_the_file() {
        let (file, bytes) = (tempfile::NamedTempFile::new().unwrap(), Vec::from_iter(0..=250u8));
        std::fs::write(&file, &bytes).unwrap();
        assert_eq!(in_pieces(file.path(), 16), Some(bytes));
        assert_eq!(in_pieces(file.path(), 251), None);
    }
}
