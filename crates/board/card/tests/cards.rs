//! Cards that dosfstools and mtools made or must accept, and cards that are full or damaged.

use std::cell::RefCell;
use std::fs;
use std::process::Command;

use tempfile::TempDir;
use xukut_card::{Files, SECTOR_SIZE, Sector, SectorNumber, Sectors, Volume};
use xukut_link::{FileError, FileId, OpenMode, Reply, Request};

const SIZE: usize = 40 << 20;
const PARTITION: usize = 4 << 20;
const LONG_NAME: &str = "notes/A long name, with an é.text";

#[derive(Clone, Copy)]
struct Image<'i>(&'i RefCell<Vec<u8>>);

impl Image<'_> {
    fn with<T>(
        self,
        first: SectorNumber,
        size: usize,
        act: impl FnOnce(&mut [u8]) -> T,
    ) -> Result<T, FileError> {
        let start = first.0 as usize * SECTOR_SIZE;
        self.0
            .borrow_mut()
            .get_mut(start..start + size)
            .map(act)
            .ok_or(FileError::Failed)
    }
}

impl Sectors for Image<'_> {
    fn read(&mut self, first: SectorNumber, sectors: &mut [Sector]) -> Result<(), FileError> {
        self.with(first, size_of_val(sectors), |bytes| {
            sectors.as_flattened_mut().copy_from_slice(bytes)
        })
    }

    fn write(&mut self, first: SectorNumber, sectors: &[Sector]) -> Result<(), FileError> {
        self.with(first, size_of_val(sectors), |bytes| {
            bytes.copy_from_slice(sectors.as_flattened())
        })
    }
}

fn text() -> Vec<u8> {
    (0..9000)
        .flat_map(|number| format!("{number}\n").into_bytes())
        .collect()
}

fn card() -> RefCell<Vec<u8>> {
    let bytes = RefCell::new(vec![0; SIZE]);
    let volume = Volume::format(Image(&bytes), (SIZE / SECTOR_SIZE) as u32).unwrap();
    Files::new(&volume).create(LONG_NAME, &text()).unwrap();
    drop(volume);
    bytes
}

fn open(files: &mut Files<Image>, path: &str, mode: OpenMode) -> Result<FileId, FileError> {
    match files.answer(Request::Open { path, mode })? {
        Reply::Opened { file, .. } => Ok(file),
        other => panic!("{other:?}"),
    }
}

fn contents(files: &mut Files<Image>, path: &str) -> Result<Vec<u8>, FileError> {
    let (file, mut all) = (open(files, path, OpenMode::Read)?, Vec::new());
    while let Reply::Data(data @ [_, ..]) = files.answer(Request::Read { file, limit: 5000 })?
        && all.len() < SIZE / 16
    {
        all.extend_from_slice(data);
    }
    Ok(all)
}

/// Runs a command in a directory where the partition is the file `fat`.
fn with_tool(card: &RefCell<Vec<u8>>, command: &[&str]) -> Vec<u8> {
    let directory = TempDir::new().unwrap();
    fs::write(directory.path().join("fat"), &card.borrow()[PARTITION..]).unwrap();
    fs::write(directory.path().join("text"), text()).unwrap();
    let path = format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap());
    let mut tool = Command::new(command[0]);
    tool.args(&command[1..])
        .current_dir(&directory)
        .env("PATH", path)
        .env("LC_ALL", "C.UTF-8");
    let output = tool.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    card.borrow_mut()[PARTITION..]
        .copy_from_slice(&fs::read(directory.path().join("fat")).unwrap());
    output.stdout
}

fn check(card: &RefCell<Vec<u8>>) {
    with_tool(card, &["fsck.vfat", "-n", "fat"]);
}

#[test]
fn mtools_reads_what_was_written_replaced_and_appended() {
    let card = card();
    let volume = Volume::mount(Image(&card)).unwrap();
    let mut files = Files::new(&volume);
    for number in 0..40 {
        files
            .create(&format!("one of many files {number}.scm"), &text())
            .unwrap();
    }
    files.create("one of many files 7.scm", b"short").unwrap();
    files
        .answer(Request::Delete("one of many files 8.scm"))
        .unwrap();
    let file = open(
        &mut files,
        "notes/../One of many files 7.scm",
        OpenMode::Append,
    )
    .unwrap();
    assert_eq!(
        files.answer(Request::Delete("one of many files 7.scm")),
        Err(FileError::Busy)
    );
    files.answer(Request::Write { file, data: b"er" }).unwrap();
    files.answer(Request::Close(file)).unwrap();
    check(&card);
    assert_eq!(
        with_tool(&card, &["mtype", "-i", "fat", &format!("::{LONG_NAME}")]),
        text()
    );
    assert_eq!(
        with_tool(&card, &["mtype", "-i", "fat", "::one of many files 7.scm"]),
        b"shorter"
    );
}

#[test]
fn what_mtools_wrote_is_read_from_fat16_and_fat32() {
    for bits in ["16", "32"] {
        let card = card();
        with_tool(&card, &["mkfs.vfat", "-F", bits, "fat"]);
        with_tool(&card, &["mmd", "-i", "fat", "::notes"]);
        with_tool(
            &card,
            &["mcopy", "-i", "fat", "text", &format!("::{LONG_NAME}")],
        );
        let volume = Volume::mount(Image(&card)).unwrap();
        let mut files = Files::new(&volume);
        assert_eq!(contents(&mut files, LONG_NAME), Ok(text()));
        assert_eq!(contents(&mut files, "notes"), Err(FileError::NotAFile));
        assert_eq!(contents(&mut files, "absent"), Err(FileError::NotFound));
        assert_eq!(contents(&mut files, "../text"), Err(FileError::Outside));
        assert_eq!(files.create("what?", b""), Err(FileError::BadName));
    }
}

#[test]
fn a_full_card_stays_whole() {
    let card = card();
    let volume = Volume::mount(Image(&card)).unwrap();
    let mut files = Files::new(&volume);
    let file = open(&mut files, LONG_NAME, OpenMode::Append).unwrap();
    for data in [&vec![1; SIZE][..], b"more"] {
        assert_eq!(
            files.answer(Request::Write { file, data }),
            Err(FileError::Full)
        );
    }
    check(&card);
    // What fitted in the file's last cluster stays.
    let kept = contents(&mut files, LONG_NAME).unwrap();
    let added = kept.strip_prefix(&text()[..]).unwrap();
    assert!(added.len() < SECTOR_SIZE && added.iter().all(|&byte| byte == 1));
    assert_eq!(files.create("small", b"fits"), Ok(()));
}

#[test]
fn a_directory_that_runs_in_a_circle_is_damaged() {
    let card = card();
    let mut bytes = card.borrow_mut();
    let boot = &mut bytes[PARTITION..];
    let table = SECTOR_SIZE * usize::from(u16::from_le_bytes([boot[14], boot[15]]));
    let root = table + 2 * SECTOR_SIZE * usize::from(u16::from_le_bytes([boot[36], boot[37]]));
    let (cluster_size, deleted) = (SECTOR_SIZE * usize::from(boot[13]), 0xE5);
    boot[table + 8..][..4].copy_from_slice(&2_u32.to_le_bytes());
    boot[root..][..cluster_size].fill(deleted);
    drop(bytes);
    let volume = Volume::mount(Image(&card)).unwrap();
    assert_eq!(
        contents(&mut Files::new(&volume), "any"),
        Err(FileError::Damaged)
    );
}

#[test]
fn any_damage_ends_in_an_answer_or_an_error() {
    let (whole, mut random, mut failures) = (card(), fastrand::Rng::with_seed(9), 0);
    let original = whole.borrow().clone();
    let is_structure = |sector: &[u8]| sector.contains(&0) && sector.iter().any(|&byte| byte != 0);
    let used: Vec<_> = (0..SIZE / 4)
        .step_by(SECTOR_SIZE)
        .filter(|&at| is_structure(&original[at..][..SECTOR_SIZE]))
        .collect();
    for _ in 0..600 {
        whole.borrow_mut()[..SIZE / 4].copy_from_slice(&original[..SIZE / 4]);
        for _ in 0..random.usize(1..12) {
            let reach = random.choice([64, 192, SECTOR_SIZE]).unwrap();
            let place = random.choice(&used).unwrap() + random.usize(..reach);
            whole.borrow_mut()[place] = random
                .choice([0, 1, 2, 0x80, 0xFF, random.clone().u8(..)])
                .unwrap();
        }
        let outcome = Volume::mount(Image(&whole)).and_then(|volume| {
            let mut files = Files::new(&volume);
            let read = contents(&mut files, LONG_NAME).map(drop);
            let appended = open(&mut files, LONG_NAME, OpenMode::Append).and_then(|file| {
                files.answer(Request::Write {
                    file,
                    data: &[1; 700],
                })?;
                files.answer(Request::Close(file)).map(drop)
            });
            let deleted = files.answer(Request::Delete(LONG_NAME)).map(drop);
            files
                .create("notes/a new file", &[2; 700])
                .and(read)
                .and(appended)
                .and(deleted)
        });
        failures += usize::from(outcome.is_err());
    }
    assert!(
        (100..600).contains(&failures),
        "{failures} of the cards failed"
    );
}
