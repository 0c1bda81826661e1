//! Open files, full cards, dates and new volumes.

use xukut_card::Volume;
use xukut_link::FileError;
use xukut_link::files::{Attribute, FileSystem, Links, Opening, Path, Position, Timestamp};

use crate::image::{FAT12, FAT16, FAT32, Image, NOW};
use crate::tree::{WholeFiles, noise};

const FILE: Path = Path::run("file");

#[test]
fn handles_share_a_file_even_when_it_is_renamed_and_removed() {
    let image = Image::new(FAT12);
    let mut volume = image.mount();
    let [writer, reader] =
        [Opening::CreateNew, Opening::Read].map(|it| volume.open(FILE, it).unwrap());
    let identity = volume.file_info(reader).unwrap().identity;
    assert_eq!(
        volume.open(FILE, Opening::CreateNew),
        Err(FileError::Exists)
    );
    assert_eq!(
        volume.write(reader, Position::End, b"no"),
        Err(FileError::NotOpen)
    );
    assert_eq!(volume.write(writer, Position::At(1000), b"one"), Ok(1003));
    volume.move_to("file", "moved").unwrap();
    volume.flush(writer).unwrap();
    assert_eq!(
        volume
            .info(Path::run("moved"), Links::Follow)
            .unwrap()
            .identity,
        identity
    );
    assert_eq!(image.mount().load("moved").unwrap().len(), 1003);

    volume.remove_file(Path::run("moved")).unwrap();
    assert_eq!(volume.write(writer, Position::End, b"two"), Ok(1006));
    // All clusters but the open file's two.
    let all = vec![9; (usable_clusters(&image) - 2) * 512];
    volume.save("file", &all).unwrap();
    assert_ne!(volume.info(FILE, Links::Follow).unwrap().identity, identity);
    assert_eq!(volume.append("file", b"more"), Err(FileError::Full));
    let mut bytes = [1; 10];
    assert_eq!(volume.read(reader, 998, &mut bytes), Ok(8));
    assert_eq!(&bytes[..8], b"\0\0onetwo");
    assert_eq!(volume.file_info(reader).unwrap().names, 0);

    assert_eq!([writer, reader].map(|it| volume.close(it)), [Ok(()); 2]);
    assert_eq!(volume.append("file", &[9; 1024]), Ok(()));
    image.assert_clean();
}

fn usable_clusters(image: &Image) -> usize {
    let (_, report) = image.run("fsck.vfat -n $IMAGE");
    let total = report.rsplit('/').next().unwrap();
    total.trim_end_matches(" clusters\n").parse().unwrap()
}

#[test]
fn a_replacement_that_does_not_fit_leaves_the_old_contents() {
    let image = Image::new(FAT12);
    let (mut volume, old) = (image.mount(), noise(0, 1_200_000));
    volume.save("file", &old).unwrap();
    let file = volume.open(FILE, Opening::Replace).unwrap();
    volume.write(file, Position::End, &[1; 700_000]).unwrap();
    // A reader comes and goes meanwhile.
    assert_eq!(volume.load("file").unwrap().len(), 700_000);
    for data in [&[1; 700_000][..], b"more"] {
        assert_eq!(
            volume.write(file, Position::End, data),
            Err(FileError::Full)
        );
    }
    assert_eq!(
        [volume.flush(file), volume.close(file)],
        [Err(FileError::Full), Ok(())]
    );
    assert!(volume.load("file").unwrap() == old && image.mount().load("file").unwrap() == old);
    assert_eq!(volume.save("file", &[2; 800_000]), Ok(()));
    image.assert_clean();
}

#[test]
fn an_earlier_writer_that_closes_does_not_end_a_replacement() {
    let image = Image::new(FAT12);
    let mut volume = image.mount();
    volume.save("file", b"old").unwrap();
    let [dropped, file] = [(); 2].map(|()| volume.open(FILE, Opening::Replace).unwrap());
    volume.write(file, Position::End, b"new").unwrap();
    volume.close(dropped).unwrap();
    assert_eq!(image.mount().load("file").unwrap(), b"old");
    volume.close(file).unwrap();
    assert_eq!(image.mount().load("file").unwrap(), b"new");
}

#[test]
fn a_full_card_or_root_stays_whole() {
    let image = Image::new(("-F 12 -s 1 -r 16", 200));
    let mut volume = image.mount();
    volume.make_folder(Path::run("folder")).unwrap();
    volume
        .save("file", &vec![1; (usable_clusters(&image) - 1) * 512])
        .unwrap();
    let (before, long) = (volume.tree().unwrap(), "n".repeat(255));
    for outcome in [
        volume.append("file", b"more"),
        volume.make_folder(Path::run("other")),
        volume.save(&long, b""),
        volume.move_to("file", &format!("folder/{long}")),
    ] {
        assert_eq!(outcome, Err(FileError::Full));
    }
    let far = Position::At(u32::MAX.into());
    assert_eq!(
        volume.put("file", Opening::Update, far, b"x"),
        Err(FileError::TooLarge)
    );
    assert!(image.mount().tree().unwrap() == before);
    image.assert_clean();
}

#[test]
fn a_seek_in_a_scattered_file_reads_one_sector() {
    let image = Image::new(FAT32);
    let (mut volume, data) = (image.mount(), noise(0, 1 << 20));
    let files = [FILE, Path::run("other")].map(|it| volume.open(it, Opening::Replace).unwrap());
    for (part, file) in data
        .chunks(512)
        .flat_map(|part| files.map(|file| (part, file)))
    {
        volume.write(file, Position::End, part).unwrap();
    }
    volume.close(files[0]).unwrap();
    let mut volume = image.mount();
    let file = volume.open(FILE, Opening::Read).unwrap();
    image.0.borrow_mut().reads = 0;
    for sector in (0..2048).rev().step_by(16) {
        let (offset, mut bytes) = (512 * sector + 7, [0; 100]);
        volume.read(file, offset as u64, &mut bytes).unwrap();
        assert_eq!(bytes, data[offset..][..100]);
    }
    assert_eq!(image.0.borrow().reads, 128);
}

#[test]
fn dates_and_permissions_agree_with_mtools() {
    let image = Image::new(FAT16);
    image.change(
        "touch -d '2001-09-09 01:46:40' old; mcopy -m -i $IMAGE old ::; mattrib -i $IMAGE +r ::old",
    );
    let mut volume = image.mount();
    let old = volume.info(Path::run("old"), Links::Follow).unwrap();
    assert_eq!(
        (old.modified, old.permissions),
        (Timestamp(10_u64.pow(18)), 0o555)
    );
    assert_eq!(volume.save("old", b""), Err(FileError::Denied));
    volume
        .set_attribute(Path::run("old"), Attribute::Permissions(0o644))
        .unwrap();
    volume.append("old", b"text").unwrap();
    assert_eq!(
        volume
            .info(Path::run("old"), Links::Follow)
            .unwrap()
            .modified,
        NOW
    );

    let date = |name: &str| {
        image
            .run(&format!(
                "mcopy -m -i $IMAGE ::{name} .; date -r {name} '+%F %T'"
            ))
            .1
    };
    assert_eq!(date("old"), "2024-02-29 13:37:42\n");
    volume.save("file", b"").unwrap();
    volume
        .set_attribute(FILE, Attribute::Modified(Timestamp(5)))
        .unwrap();
    assert_eq!(date("file"), "1980-01-01 00:00:00\n");
    volume
        .set_attribute(FILE, Attribute::Modified(Timestamp(u64::MAX)))
        .unwrap();
    assert!(
        image
            .run("mdir -i $IMAGE ::file")
            .1
            .contains("2107-12-31  23:59")
    );
}

#[test]
fn a_new_volume_of_any_size_suits_fsck_and_mtools() {
    for mebibytes in [64, 256, 1024, 20_000, 40_000] {
        let image = Image::blank(mebibytes << 11);
        let mut volume = Volume::format(image.clone(), mebibytes << 11, || NOW).unwrap();
        volume.save("A long name", b"text").unwrap();
        assert_eq!(image.run("mtype -i $IMAGE@@4M '::A long name'").1, "text");
        assert_eq!(image.mount().load("a long name").unwrap(), b"text");

        let partition = Image::blank((mebibytes << 11) - 8192);
        for (number, &sector) in image.0.borrow().sectors.range(8192..) {
            partition
                .0
                .borrow_mut()
                .sectors
                .insert(number - 8192, sector);
        }
        partition.assert_clean();
    }
    assert_eq!(
        Volume::format(Image::blank(70_000), 70_000, || NOW).err(),
        Some(FileError::Full)
    );
}
