use std::os::unix::fs::symlink;

use tempfile::TempDir;

use super::*;

/// A directory `run` to be confined to, with a file in it and two beside it, one of them FILE.
fn confined() -> (PathBuf, Files, TempDir) {
    let directory = TempDir::new().unwrap();
    let outer = directory.path().canonicalize().unwrap();
    fs::create_dir_all(outer.join("run/sub")).unwrap();
    fs::write(outer.join("run/inside"), "inside").unwrap();
    fs::write(outer.join("secret"), "secret").unwrap();
    fs::write(outer.join("program"), "program").unwrap();
    let files = Files::new(&outer.join("run"), Some(&outer.join("program"))).unwrap();
    (outer, files, directory)
}

fn open(files: &mut Files, path: &str, mode: OpenMode) -> Result<FileId, FileError> {
    match files.answer(Request::Open { path, mode })? {
        Reply::Opened { file, .. } => Ok(file),
        other => panic!("opening gave {other:?}"),
    }
}

fn read(files: &mut Files, file: FileId) -> Vec<u8> {
    let limit = u32::MAX;
    match files.answer(Request::Read { file, limit }) {
        Ok(Reply::Data(data)) => data.to_vec(),
        other => panic!("reading gave {other:?}"),
    }
}

#[test]
fn a_file_is_written_extended_read_in_parts_and_deleted() {
    let (outer, mut files, _directory) = confined();
    let path = "sub/-a, \"b\" é";
    for (mode, data) in [
        (OpenMode::Write, &[9; 3][..]),
        (OpenMode::Write, &[1; MAX_DATA]),
        (OpenMode::Append, &[2; 5]),
    ] {
        let file = open(&mut files, path, mode).unwrap();
        assert_eq!(files.answer(Request::Write { file, data }), Ok(Reply::Done));
        assert_eq!(files.answer(Request::Close(file)), Ok(Reply::Done));
    }
    let file = open(&mut files, path, OpenMode::Read).unwrap();
    assert_eq!(read(&mut files, file), [1; MAX_DATA]);
    assert_eq!(read(&mut files, file), [2; 5]);
    assert_eq!(read(&mut files, file), [0; 0]);

    assert_eq!(files.answer(Request::Exists(path)), Ok(Reply::Exists(true)));
    assert_eq!(files.answer(Request::Delete(path)), Ok(Reply::Done));
    assert!(!outer.join("run").join(path).exists());
}

#[test]
fn no_path_leads_out_of_the_directory() {
    let (outer, mut files, _directory) = confined();
    symlink("../secret", outer.join("run/relative")).unwrap();
    symlink(outer.join("secret"), outer.join("run/absolute")).unwrap();
    symlink("../new", outer.join("run/dangling")).unwrap();
    symlink("..", outer.join("run/up")).unwrap();
    let absolute = format!("{}/secret", outer.display());
    let through_root = format!("{}/run/../secret", outer.display());
    let direct = [
        "../secret",
        "sub/../../secret",
        "up/secret",
        "../new",
        &absolute,
        &through_root,
    ];

    for path in direct.iter().chain(&["relative", "absolute", "dangling"]) {
        for mode in [OpenMode::Read, OpenMode::Write, OpenMode::Append] {
            assert_eq!(open(&mut files, path, mode), Err(FileError::Outside));
        }
        let exists = files.answer(Request::Exists(path));
        assert_eq!(exists, Ok(Reply::Exists(false)), "{path}");
    }
    for path in direct {
        assert_eq!(files.answer(Request::Delete(path)), Err(FileError::Outside));
    }
    assert_eq!(fs::read(outer.join("secret")).unwrap(), b"secret");
    assert!(!outer.join("new").exists());
}

#[test]
fn a_roundabout_path_that_stays_inside_is_followed() {
    let (outer, mut files, _directory) = confined();
    symlink("../inside", outer.join("run/sub/link")).unwrap();
    let absolute = format!("{}/run/inside", outer.display());
    for path in ["./inside", "sub/../inside", "sub/link", &absolute] {
        let file = open(&mut files, path, OpenMode::Read).unwrap();
        assert_eq!(read(&mut files, file), b"inside");
    }
}

#[test]
fn a_program_outside_can_only_be_read() {
    let (outer, mut files, _directory) = confined();
    let path = &format!("{}/program", outer.display());
    let outside = FileError::Outside;
    assert_eq!(open(&mut files, path, OpenMode::Write), Err(outside));
    assert_eq!(files.answer(Request::Delete(path)), Err(outside));
    let file = open(&mut files, path, OpenMode::Read).unwrap();
    assert_eq!(read(&mut files, file), b"program");
}

#[test]
fn each_mistake_is_named() {
    let (_, mut files, _directory) = confined();
    for (path, error) in [
        ("missing", FileError::NotFound),
        ("inside/below", FileError::NotFound),
        ("sub", FileError::NotAFile),
        ("zero\0byte", FileError::BadName),
        (&"long".repeat(100), FileError::BadName),
    ] {
        assert_eq!(open(&mut files, path, OpenMode::Read), Err(error), "{path}");
    }
    let file = open(&mut files, "inside", OpenMode::Read).unwrap();
    let write = Request::Write { file, data: b"x" };
    assert_eq!(files.answer(write), Err(FileError::NotOpen));
    assert_eq!(files.answer(Request::Close(file)), Ok(Reply::Done));
    assert_eq!(files.answer(Request::Close(file)), Err(FileError::NotOpen));
}
