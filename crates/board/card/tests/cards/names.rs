//! Aliases, code pages, and names that are refused.

use xukut_link::FileError;
use xukut_link::files::{FileSystem, Path};

use crate::image::{FAT12, FAT16, Image};
use crate::tree::WholeFiles;

/// Gives the entry with a long name of two slots another alias.
fn set_alias(image: &Image, old: &[u8; 11], new: &[u8; 11]) {
    let record = image.find_slot(old);
    let checksum = new
        .iter()
        .fold(0_u8, |sum, &byte| sum.rotate_right(1).wrapping_add(byte));
    image.patch(record, new);
    for part in [record - 32, record - 64] {
        image.patch(part + 13, &[checksum]);
    }
}

#[test]
fn an_alias_without_a_tail_is_no_name_and_gives_way() {
    let image = Image::new(FAT16);
    image.change(
        "for name in settings-backup settings-before; do printf $name > file; mcopy -i $IMAGE file ::$name.scm; done",
    );
    set_alias(&image, b"SETTIN~1SCM", b"SETTINGSSCM");
    set_alias(&image, b"SETTIN~2SCM", b"SETTINGSSCM");
    let mut volume = image.mount();
    assert_eq!(volume.load("settings.scm"), Err(FileError::NotFound));
    assert_eq!(
        volume.load("settings-before.scm").unwrap(),
        b"settings-before"
    );
    volume.save("settings.scm", b"settings").unwrap();
    image.assert_clean();
    for name in ["settings", "settings-backup", "settings-before"] {
        assert_eq!(
            volume.load(&format!("{name}.scm")).unwrap(),
            name.as_bytes()
        );
        assert_eq!(image.run(&format!("mtype -i $IMAGE ::{name}.scm")).1, name);
    }
}

#[test]
fn short_entries_are_read_in_both_code_pages() {
    let cases: [(&[u8; 11], u8, &str); 7] = [
        (b"CAF\x90    TXT", 0x18, "café.txt"),
        (b"\x9ABER    TXT", 0x10, "ÜBER.txt"),
        (b"S\x9DREN      ", 0, "SØREN"),
        (b"\x05          ", 0, "Õ"),
        (b"GRO\xE1       ", 0x08, "groß"),
        (b"5\x9B         ", 0, "5¢"),
        (b"\xE4\xEA         ", 0, "ΣΩ"),
    ];
    let original = Image::new(FAT12);
    original.mount().save("NAME", b"text").unwrap();
    for (short, case, name) in cases {
        let image = original.copy();
        let record = image.find_slot(b"NAME ");
        image.patch(record, short);
        image.patch(record + 12, &[case]);
        let tree = image.mount().tree().unwrap();
        assert_eq!(Vec::from_iter(tree), [(name.into(), Some(b"text".into()))]);
    }
}

#[test]
fn names_that_only_look_alike_stay_apart() {
    let image = Image::new(FAT16);
    let longest = "é".repeat(255);
    let names = [
        "straße", "strasse", "ıi", "ii", "a", "a.", "a ", " a", "...", "🦀", "🐍", &longest,
    ];
    let mut volume = image.mount();
    for name in names {
        volume.save(name, name.as_bytes()).unwrap();
    }
    image.assert_clean();
    let expected = names.map(|name| (name.into(), Some(name.into())));
    assert_eq!(image.mount().tree().unwrap(), expected.into());
}

#[test]
fn bad_names_and_paths_give_their_cause() {
    let mut volume = Image::new(FAT12).mount();
    volume.save("file", b"").unwrap();
    volume.make_folder(Path::run("folder/")).unwrap();
    for (path, error) in [
        ("what?", FileError::BadName),
        ("a\\b", FileError::BadName),
        ("line\n", FileError::BadName),
        (&"x".repeat(256), FileError::NameTooLong),
        (&"🦀".repeat(128), FileError::NameTooLong),
        ("", FileError::NotFound),
        ("absent/file", FileError::NotFound),
        ("file/file", FileError::NotAFolder),
        ("file/", FileError::NotAFolder),
        ("folder", FileError::IsAFolder),
        (".", FileError::IsAFolder),
        ("../file", FileError::Outside),
    ] {
        assert_eq!(volume.save(path, b""), Err(error), "{path}");
    }
    assert_eq!(volume.move_to("file", "what?"), Err(FileError::BadName));
    assert_eq!(
        volume.move_to("folder", "folder/inner"),
        Err(FileError::BadName)
    );
    assert_eq!(volume.load("/folder/../FILE"), Ok(Vec::new()));
    assert_eq!(volume.tree().unwrap().len(), 2);
}

#[test]
fn what_lies_beyond_a_folders_end_stays_hidden() {
    let image = Image::new(FAT12);
    image.mount().save("FIRST", b"").unwrap();
    image.patch(image.find_slot(b"FIRST ") + 64, b"GHOST      ");
    image.mount().save("SECOND", b"").unwrap();
    assert_eq!(
        Vec::from_iter(image.mount().tree().unwrap().into_keys()),
        ["FIRST", "SECOND"]
    );
}
