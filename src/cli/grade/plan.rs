//! Finds the programs and the cases, and pairs them.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::Language;

pub struct Plan {
    pub trials: Vec<Trial>,
    /// Files in the folders that are neither programs nor cases. One may be a submission in the wrong form.
    pub skipped: Vec<PathBuf>,
}

/// One program on one case.
pub struct Trial {
    pub program: PathBuf,
    /// Any file of the case. The others differ from it in their extensions.
    case: PathBuf,
}

impl Trial {
    pub fn case_name(&self) -> String {
        self.case.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn input(&self) -> PathBuf {
        self.case.with_extension("in")
    }

    pub fn expected(&self) -> PathBuf {
        self.case.with_extension("out")
    }
}

/// Without a folder of cases, each program's one case lies beside it.
pub fn make(paths: &[PathBuf], cases: Option<&Path>) -> Result<Plan, String> {
    let (mut programs, mut skipped) = (Vec::new(), Vec::new());
    for path in paths {
        match fs::metadata(path).map_err(|error| cannot_read(path, &error))?.is_dir() {
            true => search(path, &mut programs, &mut skipped)?,
            false => programs.push(path.clone()),
        }
    }
    if programs.is_empty() {
        return Err("no programs to test: none of the files is a .luc, .iml, .spl or .lvm".to_owned());
    }
    let shared_cases = cases.map(cases_in).transpose()?;
    let mut trials = Vec::new();
    for program in programs {
        let cases = shared_cases.as_deref().unwrap_or(std::slice::from_ref(&program));
        trials.extend(cases.iter().map(|case| Trial { program: program.clone(), case: case.clone() }));
    }
    Ok(Plan { trials, skipped })
}

/// Looks into subfolders too, but follows no link to one, and passes over hidden files.
fn search(folder: &Path, programs: &mut Vec<PathBuf>, skipped: &mut Vec<PathBuf>) -> Result<(), String> {
    for path in entries(folder)? {
        if path.is_dir() && !path.is_symlink() {
            // One student's unreadable folder must not stop the rest.
            if search(&path, programs, skipped).is_err() {
                skipped.push(path);
            }
        } else if Language::of_name(&path.to_string_lossy()).is_some() {
            programs.push(path);
        } else if !belongs_to_case(&path) {
            skipped.push(path);
        }
    }
    Ok(())
}

fn cases_in(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let files = entries(folder)?.into_iter().filter(|path| belongs_to_case(path));
    let cases: BTreeSet<PathBuf> = files.map(|path| path.with_extension("out")).collect();
    if cases.is_empty() {
        return Err(format!("no cases in {}: it has no .in or .out files", folder.display()));
    }
    Ok(cases.into_iter().collect())
}

fn belongs_to_case(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "in" || extension == "out")
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| cannot_read(folder, &error))? {
        let entry = entry.map_err(|error| cannot_read(folder, &error))?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}

pub fn cannot_read(path: &Path, error: &std::io::Error) -> String {
    format!("cannot read {}: {error}", path.display())
}
