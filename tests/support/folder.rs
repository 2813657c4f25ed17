//! A folder to run the command in, and small shapes.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(name)
}

pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub said: String,
}

impl Ran {
    #[track_caller]
    pub fn ending(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.out, self.said);
        self
    }

    pub fn rows(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn copy(&self, sample_name: &str, name: &str) {
        self.put(name, fs::read(sample(sample_name)).unwrap());
    }

    /// The words of `line` are the arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cadconv"));
        command.current_dir(&self.0).env("SOURCE_DATE_EPOCH", "0").args(line.split(' '));
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.feed(line, "")
    }

    pub fn feed(&self, line: &str, input: impl Into<Vec<u8>>) -> Ran {
        let ended = assert_cmd::Command::from_std(self.command(line)).write_stdin(input).output().unwrap();
        let [out, said] = [ended.stdout, ended.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        Ran { status: ended.status.code().unwrap(), out, said }
    }

    /// All files below a folder but the batch's own records.
    pub fn files(&self, name: &str) -> BTreeMap<String, Vec<u8>> {
        let root = self.path(name);
        let entries =
            walkdir::WalkDir::new(&root).into_iter().filter_entry(|entry| entry.file_name() != ".cadconv");
        let files = entries.flatten().filter(|entry| entry.file_type().is_file());
        let name = |path: &Path| path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        files.map(|file| (name(file.path()), fs::read(file.path()).unwrap())).collect()
    }

    pub fn names(&self, name: &str) -> Vec<String> {
        self.files(name).into_keys().collect()
    }
}

/// An OBJ object: a cube, outward or inside out.
pub fn cube(name: &str, [x, y, z]: [f64; 3], side: f64, outward: bool) -> String {
    let mut text = format!("o {name}\n");
    for corner in 0..8 {
        let [i, j, k] = [0, 1, 2].map(|axis| f64::from(corner >> axis & 1) * side);
        text += &format!("v {} {} {}\n", x + i, y + j, z + k);
    }
    for mut face in [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]] {
        if !outward {
            face.reverse();
        }
        text += &format!("f {}\n", face.map(|corner| (corner - 8).to_string()).join(" "));
    }
    text
}
