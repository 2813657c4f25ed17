//! What `--resume` goes by: one small file for each conversion, so that shards never share one.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::{Format, Options};
use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

use super::job::{Job, real, with_ending};
use super::row::Row;
use super::settings::{CurrentSettings, Settings};

/// The version of the records that are written. Version 1 differs only in the form of its settings, and is read too.
/// A record of any other version is not trusted, and its file is converted again.
const RECORD_VERSION: u32 = 2;

pub struct Records {
    out_dir: PathBuf,
    folder: PathBuf,
    current: CurrentSettings,
}

#[derive(Serialize, Deserialize)]
struct Record {
    version: u32,
    settings: StoredSettings,
    /// The input first, and then the files that it refers to.
    inputs: Vec<Stamp>,
    /// Their paths are within the output folder.
    outputs: Vec<Stamp>,
    row: Row,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum StoredSettings {
    Version1(String),
    Version2(Settings),
}

/// A file as it was at one time.
#[derive(Serialize, Deserialize)]
pub struct Stamp {
    /// Not a string, since a name need not be Unicode.
    path: std::ffi::OsString,
    /// Its length and its time; `None` if it was not there.
    state: Option<(u64, SystemTime)>,
}

fn state(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

impl Stamp {
    /// Of the file that is now at `place`, and is known as `path`.
    pub fn new(path: &Path, place: &Path) -> Self {
        Self { path: path.into(), state: state(place) }
    }

    pub fn path(&self) -> &Path {
        self.path.as_ref()
    }
}

impl Records {
    /// `out_dir` is a real path.
    pub fn new(out_dir: &Path, to: Format, options: &Options) -> Self {
        Self {
            out_dir: out_dir.to_owned(),
            folder: out_dir.join(".cadconv").join(to.to_string()),
            current: CurrentSettings::new(options),
        }
    }

    /// The folder in which a job's files are made, on the output's file system.
    pub fn workplace(&self, job: &Job) -> PathBuf {
        with_ending(self.folder.join(&job.output).as_os_str(), "work")
    }

    fn path(&self, job: &Job) -> PathBuf {
        with_ending(self.folder.join(&job.output).as_os_str(), "json")
    }

    /// The row of an earlier conversion, if its settings, inputs and outputs are all unchanged.
    pub fn done(&self, job: &Job) -> Option<Row> {
        let record = load(&self.path(job))?;
        let has_same_settings = match &record.settings {
            StoredSettings::Version1(text) => self.current.version_1_texts.contains(text),
            StoredSettings::Version2(settings) => *settings == self.current.settings,
        };
        let is_current = has_same_settings
            && record.inputs.first().is_some_and(|input| input.path == real(&job.input))
            && record.inputs.iter().all(|input| input.state == state(input.path()))
            && record.outputs.iter().all(|output| output.state == state(&self.out_dir.join(&output.path)));
        is_current.then_some(record.row)
    }

    /// The record appears whole or not at all. The job's workplace must exist.
    pub fn save(&self, job: &Job, inputs: Vec<Stamp>, outputs: Vec<Stamp>, row: Row) -> io::Result<()> {
        let settings = StoredSettings::Version2(self.current.settings.clone());
        let record = Record { version: RECORD_VERSION, settings, inputs, outputs, row };
        let draft = self.workplace(job).join(".record");
        fs::write(&draft, serde_json::to_vec(&record)?)?;
        fs::rename(draft, self.path(job))
    }

    /// The real paths of all that earlier batches wrote in this format.
    pub fn outputs(&self) -> HashSet<PathBuf> {
        let files = WalkDir::new(&self.folder).into_iter().flatten();
        let records = files.filter(|file| file.path().extension().is_some_and(|ending| ending == "json"));
        let outputs = records.filter_map(|file| load(file.path())).flat_map(|record| record.outputs);
        outputs.map(|output| real(&self.out_dir.join(output.path))).collect()
    }
}

fn load(path: &Path) -> Option<Record> {
    serde_json::from_slice(&fs::read(path).ok()?)
        .ok()
        .filter(|record: &Record| (1..=RECORD_VERSION).contains(&record.version))
}
