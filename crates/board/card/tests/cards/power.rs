//! The power is cut after each sector that a series of requests writes.

use xukut_card::Volume;
use xukut_link::FileError;
use xukut_link::files::{FileSystem, Opening, Path, Position};

use crate::image::{FAT12, FAT16, FAT32, Image, Shape};
use crate::tree::{Tree, WholeFiles, noise, read_by_mtools};

type Step = fn(&mut Volume<Image>) -> Result<(), FileError>;

const SETTINGS: &str = "notes/The settings of a program.scm";

fn long(letter: char) -> String {
    format!("notes/{}", letter.to_string().repeat(255))
}

/// Each step changes the card in one go: after a cut, all of it has happened or none.
const STEPS: &[Step] = &[
    |card| card.make_folder(Path::run("notes")),
    |card| card.save(SETTINGS, b""),
    |card| card.save(SETTINGS, &noise(1, 1700)),
    |card| card.save("log", b""),
    |card| card.append("log", &noise(2, 700)),
    |card| card.save(SETTINGS, &noise(3, 2600)),
    |card| {
        // The file is flushed, and stays open.
        let file = card.open(Path::run("log"), Opening::Update)?;
        card.write(file, Position::End, &noise(4, 100))?;
        card.write(file, Position::End, &noise(5, 1500))?;
        card.flush(file)
    },
    |card| card.save(&long('a'), b""),
    |card| card.append(&long('a'), &noise(6, 600)),
    |card| card.move_to(&long('a'), &long('b')),
    |card| card.save("draft", b""),
    |card| card.move_to("draft", "Draft"),
    |card| card.save("draft", &noise(7, 1100)),
    |card| card.move_to("draft", SETTINGS),
    |card| card.make_folder(Path::run("A second folder")),
    |card| card.move_to("log", "A second folder/log"),
    |card| card.move_to("A second folder", "notes/inner"),
    |card| card.make_folder(Path::run("empty")),
    |card| card.move_to("notes/inner", "empty"),
    // This name is the alias of the settings, which must get another first.
    |card| card.save("notes/theset~1.scm", b""),
    |card| {
        let file = card.open(Path::run("empty/log"), Opening::Update)?;
        card.set_size(file, 600).and(card.close(file))
    },
    |card| card.save(SETTINGS, b""),
    |card| card.remove_file(Path::run(&long('b'))),
    |card| card.remove_file(Path::run("empty/log")),
    |card| card.remove_folder(Path::run("empty")),
];

/// Runs a step, and calls `judge` with the card as each cut leaves it, and the trees before and after.
fn cut_each_sector(
    image: &Image,
    volume: &mut Volume<Image>,
    step: Step,
    mut judge: impl FnMut(&Image, [&Tree; 2]),
) {
    let cut = image.copy();
    image.0.borrow_mut().writes.clear();
    step(volume).unwrap();
    let [before, after] = [&cut, image].map(|card| card.copy().mount().tree().unwrap());
    assert!(before != after && volume.tree().unwrap() == after);
    for &(number, sector) in &image.0.borrow().writes {
        cut.0.borrow_mut().sectors.insert(number, sector);
        judge(&cut.copy(), [&before, &after]);
    }
}

/// The card must also stay whole as work goes on: no two names may still share clusters.
fn judge_after_boot(card: &Image, allowed: [&Tree; 2]) {
    let mut volume = card.mount();
    assert_eq!(volume.check(), Ok(()));
    let mut tree = volume.tree().unwrap();
    assert!(allowed.contains(&&tree), "{:?}", tree.keys());
    let files = tree.iter().filter(|(_, it)| it.is_some());
    for path in files.map(|(path, _)| path.clone()).collect::<Vec<_>>() {
        volume.append(&path, &[7; 600]).unwrap();
        volume.save(&path, path.as_bytes()).unwrap();
        tree.insert(path.clone(), Some(path.into()));
        assert_eq!(card.mount().check(), Ok(()));
    }
    assert!(card.mount().tree().unwrap() == tree);
}

fn survives(shape: Shape, mut judge: impl FnMut(&Image, [&Tree; 2])) {
    let image = Image::new(shape);
    let mut volume = image.mount();
    volume.save("bystander", &noise(0, 900)).unwrap();
    for &step in STEPS {
        cut_each_sector(&image, &mut volume, step, &mut judge);
    }
    image.assert_clean();
}

#[test]
fn each_request_has_happened_wholly_or_not_at_all() {
    for shape in [FAT12, FAT16, FAT32] {
        survives(shape, judge_after_boot);
    }
}

#[test]
fn mtools_finds_every_file_whole_before_we_boot_again() {
    survives(FAT16, |card, [before, after]| {
        let found = read_by_mtools(card);
        for (path, contents) in before.iter().filter(|(path, _)| after.contains_key(*path)) {
            assert!([contents, &after[path]].contains(&&found[path]), "{path}");
        }
        let has_all = |tree: &Tree| tree.iter().all(|(path, it)| found.get(path) == Some(it));
        assert!(has_all(before) || has_all(after));
    });
}

#[test]
fn a_finished_rename_leaves_nothing_for_fsck() {
    let image = Image::new(FAT16);
    let mut volume = image.mount();
    volume.make_folder(Path::run("from")).unwrap();
    volume.make_folder(Path::run("to")).unwrap();
    volume.save("from/file", b"text").unwrap();
    cut_each_sector(
        &image,
        &mut volume,
        |card| card.move_to("from", "to/here"),
        |card, _| {
            card.mount().tree().unwrap();
            card.assert_clean();
        },
    );
}

/// The entries of clusters 341 and 682 each lie in two sectors.
#[test]
fn a_link_of_fat12_may_be_cut_in_half() {
    let steps: [Step; 2] = [
        |card| card.save(&long('a'), b""),
        |card| card.append("file", &[1; 600]),
    ];
    for (cluster, step) in [341, 682]
        .into_iter()
        .flat_map(|it| steps.map(|step| (it, step)))
    {
        for order in [["notes", "file"], ["file", "notes"]] {
            let image = Image::new(FAT12);
            let mut volume = image.mount();
            volume
                .save("ballast", &vec![0; (cluster - 2) * 512])
                .unwrap();
            for name in order {
                match name {
                    "notes" => volume.make_folder(Path::run(name)).unwrap(),
                    _ => volume.save(name, b"one cluster").unwrap(),
                }
            }
            volume.remove_file(Path::run("ballast")).unwrap();
            cut_each_sector(&image, &mut volume, step, judge_after_boot);
        }
    }
}

#[test]
fn open_files_leave_nothing_for_fsck() {
    let image = Image::new(FAT32);
    let mut volume = image.mount();
    for name in ["replaced", "grown", "removed"] {
        volume.save(name, b"old").unwrap();
        let opening = if name == "replaced" {
            Opening::Replace
        } else {
            Opening::Update
        };
        let file = volume.open(Path::run(name), opening).unwrap();
        volume.write(file, Position::End, &noise(0, 5000)).unwrap();
    }
    volume.remove_file(Path::run("removed")).unwrap();
    image.assert_clean();
    let old = ["grown", "replaced"].map(|name| (name.into(), Some(b"old".into())));
    assert_eq!(read_by_mtools(&image), Tree::from(old));
}
