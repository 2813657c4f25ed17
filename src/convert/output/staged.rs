//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::convert::Error;
use crate::model::Report;

/// Large enough that system calls do not show in a profile.
const BUFFER_BYTES: usize = 1 << 16;

/// A file being written, which does not have its name yet. Dropping it removes the file.
pub(crate) struct StagedFile {
    pub out: BufWriter<File>,
    place: Place,
    target: PathBuf,
}

/// Where the bytes go.
enum Place {
    /// To the target itself, which is a device or a named pipe.
    Direct,
    /// To a file with no name, of which even a kill leaves nothing.
    Nameless,
    Temporary(TempPath),
}

impl StagedFile {
    pub fn create(target: &Path) -> io::Result<Self> {
        let existing = fs::metadata(target).ok();
        let buffered = |file| BufWriter::with_capacity(BUFFER_BYTES, file);
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            let out = buffered(File::options().write(true).open(target)?);
            return Ok(Self { out, place: Place::Direct, target: target.to_owned() });
        }
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.to_owned());
        let (file, place) = match nameless::create(folder_of(&target)) {
            Some(file) => (file, Place::Nameless),
            None => {
                // Opened here, not by tempfile, so that it gets the permissions of any new file.
                let (file, path) =
                    beside(&target, |path| File::options().write(true).create_new(true).open(path))?;
                (file, Place::Temporary(path))
            }
        };
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { out: buffered(file), place, target })
    }

    /// Finishes the writing, but leaves the name for later, when the files that go with it are whole too.
    pub fn close(self) -> io::Result<WholeFile> {
        let file = self.out.into_inner().map_err(|failed| failed.into_error())?;
        let temporary = match self.place {
            Place::Direct => None,
            Place::Nameless => Some(beside(&self.target, |path| nameless::give_name(&file, path))?.1),
            Place::Temporary(path) => Some(path),
        };
        Ok(WholeFile { temporary, target: self.target })
    }

    /// Gives the file its name.
    pub fn commit(self) -> io::Result<()> {
        self.close()?.commit()
    }
}

pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Has `make` create a file under a free, hidden name in the target's folder.
fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    Ok(tempfile::Builder::new().prefix(".cadconv-").make_in(folder_of(target), make)?.into_parts())
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// `None` where the file system has no such files, or no name could be given later.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn give_name(file: &File, path: &Path) -> std::io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::File;
    use std::path::Path;

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn give_name(_: &File, _: &Path) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
}

/// A file that is written and closed, but still under its temporary name. Dropping it removes the file.
pub(crate) struct WholeFile {
    temporary: Option<TempPath>,
    target: PathBuf,
}

impl WholeFile {
    pub fn commit(self) -> io::Result<()> {
        self.temporary.map_or(Ok(()), |path| path.persist(&self.target).map_err(|failed| failed.error))
    }
}

pub(crate) fn refuse_to_replace(input: &Path, output: &Path) -> Result<(), Error> {
    // Sizes mostly tell two files apart, with far fewer system calls than their paths do.
    let size = |path: &Path| fs::metadata(path).ok().map(|found| found.len());
    if size(output).is_some_and(|own| Some(own) == size(input))
        && matches!([input, output].map(fs::canonicalize), [Ok(from), Ok(to)] if from == to)
    {
        return Err(Error::Usage(format!("{}: the output would replace the input", output.display())));
    }
    Ok(())
}

impl Report {
    /// Writes [`Report::to_json`] to a file, which appears only once it is whole.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let mut file = StagedFile::create(path.as_ref())?;
        writeln!(file.out, "{}", self.to_json())?;
        file.commit()
    }
}
