//! The records that `--resume` relies on: one small file for each conversion, so that shards never share one.
//!
//! Several batches may work on one output folder at once, also from machines whose file system has no locks. Each
//! conversion is made in a scratch folder of its own. Then its record is renamed into place, and after that its outputs.
//! A record lists the size and time of its outputs, so it does not vouch for a file that another batch has put there.
//! File times can be too coarse to show that, so a batch also reads the record again once its outputs are in place. If
//! it finds another batch's record, the outputs may be either's, and it marks the record as contested.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use tempfile::TempDir;
use walkdir::WalkDir;

use super::job::{Job, add_extension, real};
use super::row::Row;
use super::settings::{CurrentSettings, Settings};
use crate::cli::tables::at;
use crate::{Format, Options};

/// The folder of the records and the scratch folders, within the output folder.
pub const RECORDS_FOLDER: &str = ".cadconv";
/// The version of the records that are written. Version 1 differs only in the form of its settings, and is read too.
/// A record of any other version is not trusted, and its file is converted again.
const RECORD_VERSION: u32 = 2;
/// A scratch folder this old was left by a batch that was killed. No conversion of one file takes a week.
const ABANDONED_AFTER: Duration = Duration::from_secs(7 * 24 * 3600);

pub struct Records {
    out_dir: PathBuf,
    /// The records of this output format.
    folder: PathBuf,
    scratch_folders: PathBuf,
    current: CurrentSettings,
}

#[derive(Serialize, Deserialize)]
struct Record {
    version: u32,
    settings: StoredSettings,
    /// The input first, and then the files that it refers to.
    inputs: Vec<Stamp>,
    /// Their paths are relative to the output folder.
    outputs: Vec<Stamp>,
    /// Whether two batches with different settings or inputs wrote these outputs at the same time.
    #[serde(default)]
    contested: bool,
    row: Row,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum StoredSettings {
    Version1(String),
    Version2(Settings),
}

impl StoredSettings {
    fn program_version(&self) -> &str {
        match self {
            Self::Version1(text) => text.split(' ').next().unwrap_or_default(),
            Self::Version2(settings) => &settings.cadconv,
        }
    }
}

/// A file as it was at one time.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    /// Not a string, since a name need not be Unicode.
    path: std::ffi::OsString,
    /// The file's size and modification time; `None` if it did not exist.
    state: Option<(u64, SystemTime)>,
}

fn state(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

impl Stamp {
    /// Describes the file that is now at `location`, under the name `path`.
    pub fn new(path: &Path, location: &Path) -> Self {
        Self { path: path.into(), state: state(location) }
    }

    pub fn path(&self) -> &Path {
        self.path.as_ref()
    }
}

/// An output that is complete, but still in its scratch folder.
pub struct Draft {
    /// Its final path, relative to the output folder.
    pub name: PathBuf,
    pub location: PathBuf,
}

impl Records {
    /// `out_dir` is a real path.
    pub fn new(out_dir: &Path, to: Format, options: &Options) -> Self {
        Self {
            out_dir: out_dir.to_owned(),
            folder: out_dir.join(RECORDS_FOLDER).join(to.to_string()),
            scratch_folders: out_dir.join(RECORDS_FOLDER).join("scratch"),
            current: CurrentSettings::new(options),
        }
    }

    /// A new folder for one conversion, on the outputs' file system. Dropping it removes it.
    pub fn scratch_folder(&self) -> io::Result<TempDir> {
        let parent = &self.scratch_folders;
        fs::create_dir_all(parent).and_then(|()| tempfile::tempdir_in(parent)).map_err(at(parent))
    }

    /// Removes the scratch folders of batches that were killed long ago. Newer ones may belong to a running batch.
    pub fn remove_abandoned_scratch_folders(&self) {
        for entry in fs::read_dir(&self.scratch_folders).into_iter().flatten().flatten() {
            let age = state(&entry.path()).and_then(|(_, modified)| modified.elapsed().ok());
            if age.is_some_and(|age| age > ABANDONED_AFTER) {
                // Another batch may be removing it too.
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }

    fn path(&self, output: &Path) -> PathBuf {
        add_extension(self.folder.join(output).as_os_str(), "json")
    }

    fn has_current_settings(&self, record: &Record) -> bool {
        match &record.settings {
            StoredSettings::Version1(text) => text
                .split_once(' ')
                .is_some_and(|(_, rest)| self.current.version_1_texts.iter().any(|own| own == rest)),
            StoredSettings::Version2(settings) => settings.asks_the_same(&self.current.settings),
        }
    }

    /// The row of an earlier conversion, if its settings, inputs and outputs are all unchanged.
    pub fn done(&self, job: &Job) -> Option<Row> {
        let record = load(&self.path(&job.output))?;
        let is_in_place = |output: &Stamp| {
            output.state.is_some() && output.state == state(&self.out_dir.join(&output.path))
        };
        let is_current = self.has_current_settings(&record)
            && !record.contested
            && record.row.model == job.model
            && record.inputs.first().is_some_and(|input| input.path == real(&job.input))
            && record.inputs.iter().all(|input| input.state == state(input.path()))
            && !record.outputs.is_empty()
            && record.outputs.iter().all(is_in_place);
        let version = record.settings.program_version();
        let converted_by = (version != self.current.settings.cadconv).then(|| version.to_owned());
        is_current.then_some(Row { converted_by, ..record.row })
    }

    /// Whether a batch with other settings has written the job's output since this batch finished that job.
    pub fn is_replaced(&self, output: &Path) -> bool {
        load(&self.path(output)).is_some_and(|record| record.contested || !self.has_current_settings(&record))
    }

    /// The files that an earlier conversion to this output left, and that still exist.
    pub fn earlier_outputs(&self, output: &Path) -> Vec<PathBuf> {
        let recorded = load(&self.path(output)).map(|record| record.outputs).unwrap_or_default();
        let mut names: Vec<PathBuf> = recorded.into_iter().map(|stamp| stamp.path.into()).collect();
        if names.is_empty() {
            names.push(output.to_owned());
        }
        names.retain(|name| self.out_dir.join(name).is_file());
        names
    }

    /// Records a conversion, and moves its files into the output folder.
    pub fn publish(
        &self,
        job: &Job,
        inputs: Vec<Stamp>,
        drafts: &[Draft],
        row: Row,
        scratch: &Path,
    ) -> io::Result<()> {
        let mut record = Record {
            version: RECORD_VERSION,
            settings: StoredSettings::Version2(self.current.settings.clone()),
            inputs,
            outputs: drafts.iter().map(|draft| Stamp::new(&draft.name, &draft.location)).collect(),
            contested: false,
            row,
        };
        let path = self.path(&job.output);
        let save = |record: &Record| {
            let draft = scratch.join(".record");
            fs::write(&draft, serde_json::to_vec(record)?).map_err(at(&draft))?;
            move_file(&draft, &path)
        };
        // The record comes first, so that a batch that converts a folder in place never takes an output for an input.
        save(&record)?;
        drafts.iter().try_for_each(|draft| move_file(&draft.location, &self.out_dir.join(&draft.name)))?;

        // Another batch with the same settings and inputs writes the same files, so that is no conflict.
        let is_equivalent = |found: Record| {
            self.has_current_settings(&found) && found.inputs == record.inputs && found.row.model == job.model
        };
        if !load(&path).is_some_and(is_equivalent) {
            record.contested = true;
            save(&record)?;
        }
        Ok(())
    }

    /// The real paths of all that earlier batches wrote in this format.
    pub fn outputs(&self) -> HashSet<PathBuf> {
        let files = WalkDir::new(&self.folder).into_iter().flatten();
        let records =
            files.filter(|file| file.path().extension().is_some_and(|extension| extension == "json"));
        let outputs = records.filter_map(|file| load(file.path())).flat_map(|record| record.outputs);
        outputs.map(|output| real(&self.out_dir.join(output.path))).collect()
    }
}

fn move_file(from: &Path, to: &Path) -> io::Result<()> {
    to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::rename(from, to)).map_err(at(to))
}

fn load(path: &Path) -> Option<Record> {
    serde_json::from_slice(&fs::read(path).ok()?)
        .ok()
        .filter(|record: &Record| (1..=RECORD_VERSION).contains(&record.version))
}
