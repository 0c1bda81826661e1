//! Cards that are damaged, or that fail.

use xukut_card::{Damage, SECTOR_SIZE, Volume};
use xukut_link::FileError;
use xukut_link::files::{FileSystem, Path};

use crate::image::{FAT12, FAT16, FAT32, Image, NOW, Shape};
use crate::tree::{WholeFiles, noise};

const LONG_NAME: &str = "notes/A long name, with an é.text";

/// On FAT16, `notes` has cluster 2, the long name 3 to 5, and `other` 6.
fn card(shape: Shape) -> Image {
    let image = Image::new(shape);
    let mut volume = image.mount();
    volume.make_folder(Path::run("notes")).unwrap();
    volume.save(LONG_NAME, &noise(0, 3000)).unwrap();
    volume.save("other", b"other").unwrap();
    image
}

fn with_link(image: &Image, cluster: usize, next: u16) -> Image {
    let table = SECTOR_SIZE * usize::from(image.0.borrow().sectors[&0][14]);
    let image = image.copy();
    image.patch(table + 2 * cluster, &next.to_le_bytes());
    image
}

fn damaged(path: &str) -> Result<(), Damage> {
    let (path, cause) = (format!("/{path}"), FileError::Damaged);
    Err(Damage { path, cause })
}

#[test]
fn a_broken_chain_is_refused_and_its_file_can_be_replaced_or_removed() {
    let whole = card(FAT16);
    for (cluster, next) in [
        (3, 3),
        (4, 3),
        (4, 0xFFFF),
        (4, 0xFFF7),
        (4, 1),
        (5, 0),
        (3, 6),
    ] {
        let image = with_link(&whole, cluster, next);
        assert_eq!(image.mount().check(), damaged(LONG_NAME));
        assert_eq!(image.mount().load(LONG_NAME), Err(FileError::Damaged));
        let [mut replaced, mut removed] = [(); 2].map(|()| image.copy().mount());
        replaced.save(LONG_NAME, b"new").unwrap();
        removed.remove_file(Path::run(LONG_NAME)).unwrap();
        for mut volume in [replaced, removed] {
            assert_eq!(volume.check(), Ok(()));
            assert_eq!(volume.load("other").unwrap(), b"other");
        }
    }
}

#[test]
fn circles_and_shared_clusters_are_damage() {
    let whole = card(FAT16);
    let mut circling = with_link(&whole, 2, 2).mount();
    assert_eq!(circling.load("notes/any"), Err(FileError::Damaged));
    assert_eq!(circling.check(), damaged("notes/"));
    assert_eq!(with_link(&whole, 4, 6).mount().check(), damaged(LONG_NAME));

    whole.mount().make_folder(Path::run("notes/inner")).unwrap();
    whole.patch(whole.find_slot(b"INNER ") + 26, &[2, 0]);
    assert_eq!(whole.mount().tree(), Err(FileError::Damaged));
    assert_eq!(whole.mount().check(), damaged("notes/inner/"));
}

#[test]
fn after_a_write_has_failed_no_other_is_tried() {
    let image = card(FAT16);
    let mut volume = image.mount();
    let before = volume.tree().unwrap();
    for refuses_writes in [true, false] {
        image.0.borrow_mut().refuses_writes = refuses_writes;
        assert_eq!(volume.save(LONG_NAME, &[1; 2000]), Err(FileError::Failed));
        assert_eq!(volume.move_to("other", "moved"), Err(FileError::Failed));
        assert_eq!(
            volume.remove_file(Path::run("other")),
            Err(FileError::Failed)
        );
    }
    assert!(volume.tree().unwrap() == before && image.mount().tree().unwrap() == before);
}

fn work(volume: &mut Volume<Image>) -> Result<(), FileError> {
    let outcomes = [
        volume.check().map_err(|damage| damage.cause),
        volume.tree().map(drop),
        volume.append(LONG_NAME, &[1; 700]),
        volume.make_folder(Path::run("notes/inner")),
        volume.save(&format!("notes/inner/{:x<255}", ""), &[2; 700]),
        volume.move_to(LONG_NAME, "other"),
        volume.move_to("notes/inner", "outer"),
        volume.remove_file(Path::run("other")),
        volume.remove_folder(Path::run("notes")),
    ];
    outcomes.into_iter().collect()
}

#[test]
fn any_damage_ends_in_an_answer_or_an_error() {
    let mut random = fastrand::Rng::with_seed(9);
    for shape in [FAT12, FAT16, FAT32] {
        let whole = card(shape);
        assert_eq!(work(&mut whole.copy().mount()), Ok(()));
        let used: Vec<_> = whole.0.borrow().sectors.keys().copied().collect();
        let mut fails = || {
            let image = whole.copy();
            for _ in 0..random.usize(1..16) {
                let reach = random.choice([16, 64, 192, SECTOR_SIZE]).unwrap();
                let sector = *random.choice(&used).unwrap() as usize;
                let (address, any) = (sector * SECTOR_SIZE + random.usize(..reach), random.u8(..));
                let byte = random.choice([0, 1, 2, 0x10, 0x80, 0xD1, 0xD2, 0xE5, 0xFF, any]);
                image.patch(address, &[byte.unwrap()]);
            }
            Volume::mount(image, || NOW)
                .and_then(|mut it| work(&mut it))
                .is_err()
        };
        let failures = (0..500).filter(|_| fails()).count();
        assert!(
            (50..500).contains(&failures),
            "{failures} of the cards failed"
        );
    }
}
