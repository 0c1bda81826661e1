//! The host's files as the kernel sees them: each call goes through the link's client, frames and server.

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::os::unix::net::UnixListener;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;
use xukut_link::files::{FileKind, Timestamp};
use xukut_link::request::{Reply, Request};
use xukut_link::{Encoder, Exchange, MAX_DATA, Server, ToHost, ToKernel, version1};

use super::*;

const OPENINGS: [Opening; 5] = [
    Opening::Read,
    Opening::Update,
    Opening::UpdateOrCreate,
    Opening::CreateNew,
    Opening::Replace,
];

/// The folders `run` and `root`, and two files beside them, one of them FILE.
struct Confined {
    files: Files,
    server: Server,
    outer: PathBuf,
    free_heap: usize,
    _directory: TempDir,
}

impl Confined {
    fn new() -> Self {
        let directory = TempDir::new().unwrap();
        let outer = directory.path().canonicalize().unwrap();
        fs::create_dir_all(outer.join("run/sub")).unwrap();
        fs::create_dir_all(outer.join("root/usr/lib")).unwrap();
        for path in ["run/inside", "root/usr/lib/libc", "secret", "program"] {
            fs::write(outer.join(path), path).unwrap();
        }
        let [run, root, program] = ["run", "root", "program"].map(|name| outer.join(name));
        Self {
            files: Files::new(&run, Some(&root), Some(&program)).unwrap(),
            server: Server::default(),
            outer,
            free_heap: usize::MAX,
            _directory: directory,
        }
    }

    fn link(&self, path: &str, target: impl AsRef<std::path::Path>) {
        symlink(target, self.outer.join(path)).unwrap();
    }

    fn make_pipe(&self, path: &str) -> PathBuf {
        let path = self.outer.join(path);
        assert!(
            Command::new("mkfifo")
                .arg(&path)
                .status()
                .unwrap()
                .success()
        );
        path
    }

    fn text(&mut self, path: Path) -> Result<String, FileError> {
        let (file, mut buffer) = (self.open(path, Opening::Read)?, [0; 100]);
        let count = self.read(file, 0, &mut buffer)?;
        self.close(file)?;
        Ok(String::from_utf8_lossy(&buffer[..count]).into())
    }

    fn names(&mut self, folder: Path) -> Vec<String> {
        let entries = self.list(folder).unwrap();
        let mut names: Vec<_> = entries.into_iter().map(|entry| entry.name).collect();
        names.sort();
        names
    }

    /// The errors of every call that would change something at `path`, but for opening it.
    fn changes(&mut self, path: Path) -> [Result<(), FileError>; 7] {
        [
            self.set_attribute(path, Attribute::Permissions(0o777)),
            self.set_attribute(path, Attribute::Modified(Timestamp(1))),
            self.make_folder(path),
            self.remove_folder(path),
            self.remove_file(path),
            self.rename(path, Path::run("taken")),
            self.rename(Path::run("inside"), path),
        ]
    }
}

impl Exchange for Confined {
    fn exchange<T>(
        &mut self,
        request: Request,
        accept: impl FnOnce(Reply) -> Option<T>,
    ) -> Result<T, FileError> {
        assert!(Encoder::new().encode(&ToHost::Request(request)).is_ok());
        let reply = (self.server).answer(&mut self.files, request, MAX_DATA, Timestamp::default);
        assert!(
            Encoder::new()
                .encode(&ToKernel::Reply(reply.clone()))
                .is_ok()
        );
        Ok(accept(reply?).unwrap())
    }

    fn data_limit(&self) -> usize {
        MAX_DATA
    }

    fn free_heap(&self) -> usize {
        self.free_heap
    }
}

fn system(text: &str) -> Path<'_> {
    let root = Root::System;
    Path { root, text }
}

#[test]
fn a_file_is_written_anywhere_cut_and_read_in_parts() {
    let mut host = Confined::new();
    let path = Path::run("sub/-a, \"b\" é");
    let real = host.outer.join("run").join(path.text);
    let data: Vec<u8> = (0..30_000u32).map(|index| (index % 251) as u8).collect();
    let file = host.open(path, Opening::CreateNew).unwrap();
    assert_eq!(host.write(file, Position::At(2), &data), Ok(30_002));
    assert_eq!(host.write(file, Position::End, &data), Ok(60_002));
    assert_eq!(host.write(file, Position::At(1), b"x"), Ok(2));
    assert_eq!(host.write(file, Position::End, b""), Ok(60_002));
    host.set_size(file, 50_000).unwrap();
    host.flush(file).unwrap();
    let expected = &[b"\0x", &data[..], &data].concat()[..50_000];
    assert!(fs::read(&real).unwrap() == expected);

    host.remove_file(path).unwrap();
    assert!(!real.exists());
    let mut buffer = vec![0; 60_000];
    assert_eq!(host.read(file, 7, &mut buffer), Ok(49_993));
    assert!(buffer[..49_993] == expected[7..]);
    assert_eq!(host.read(file, u64::MAX, &mut buffer), Ok(0));
}

#[test]
fn only_replacing_empties_a_file() {
    let mut host = Confined::new();
    for (opening, size) in
        OPENINGS
            .into_iter()
            .zip([Ok(10), Ok(10), Ok(10), Err(FileError::Exists), Ok(0)])
    {
        let file = host.open(Path::run("inside"), opening);
        assert_eq!(file.map(|file| host.file_info(file).unwrap().size), size);
    }
}

#[test]
fn folders_are_made_listed_in_pages_moved_and_removed() {
    let mut host = Confined::new();
    let (old, new) = (Path::run("old"), Path::run("sub/new"));
    host.make_folder(old).unwrap();
    let names: Vec<_> = (0..300).map(|index| format!("{index:0>255}")).collect();
    for name in &names {
        fs::write(host.outer.join("run/old").join(name), "").unwrap();
    }
    host.rename(old, new).unwrap();
    assert!(host.names(new) == names);
    assert_eq!(host.remove_folder(new), Err(FileError::NotEmpty));
    host.free_heap = 100_000;
    assert_eq!(host.list(new), Err(FileError::TooLarge));
    assert_eq!(host.names(Path::run(".")), ["inside", "sub"]);

    host.make_folder(old).unwrap();
    host.remove_folder(old).unwrap();
    assert!(!host.outer.join("run/old").exists());
}

#[test]
fn facts_are_the_systems() {
    let mut host = Confined::new();
    host.link("run/link", "inside");
    let (link, time) = (Path::run("link"), Timestamp(1_000_000_000_500_000_000));
    host.set_attribute(link, Attribute::Modified(time)).unwrap();
    host.set_attribute(link, Attribute::Permissions(0o6750))
        .unwrap();
    let real = fs::metadata(host.outer.join("run/inside")).unwrap();
    assert_eq!((real.mtime(), real.mode()), (1_000_000_000, 0o100750));

    let info = host.info(link, Links::Follow).unwrap();
    assert_eq!((info.kind, info.size, info.names), (FileKind::File, 10, 1));
    assert_eq!((info.modified, info.permissions), (time, 0o750));
    assert_eq!(host.info(link, Links::Keep).unwrap().kind, FileKind::Link);
    assert_eq!(host.read_link(link).unwrap(), "inside");
    assert_eq!(host.read_link(Path::run("sub")), Err(FileError::BadName));
    for entry in host.list(Path::run(".")).unwrap() {
        assert_eq!(entry.identity == info.identity, entry.name == "inside");
    }
}

#[test]
fn no_path_leads_out_of_the_directory() {
    let mut host = Confined::new();
    host.link("run/relative", "../secret");
    host.link("run/absolute", host.outer.join("secret"));
    host.link("run/dangling", "../new");
    host.link("run/up", "..");
    let absolute = format!("{}/secret", host.outer.display());
    let through_root = format!("{}/run/../secret", host.outer.display());
    let direct = [
        "../secret",
        "sub/../../secret",
        "up/secret",
        "../new",
        &absolute,
        &through_root,
    ];
    let before = fs::metadata(&absolute).unwrap().mode();

    let outside = FileError::Outside;
    for text in direct.iter().chain(&["relative", "absolute", "dangling"]) {
        let path = Path::run(text);
        for opening in OPENINGS {
            let error = host.open(path, opening).unwrap_err();
            assert!(error == outside || opening == Opening::CreateNew, "{text}");
        }
        assert_eq!(host.info(path, Links::Follow), Err(outside));
        assert_eq!(host.list(path), Err(outside));
        assert_eq!(
            host.set_attribute(path, Attribute::Permissions(0)),
            Err(outside)
        );
    }
    for text in direct {
        assert_eq!(host.changes(Path::run(text)), [Err(outside); 7], "{text}");
    }
    assert_eq!(fs::read(&absolute).unwrap(), b"secret");
    assert_eq!(fs::metadata(&absolute).unwrap().mode(), before);
    assert!(!host.outer.join("new").exists());
}

#[test]
fn a_roundabout_path_that_stays_inside_is_followed() {
    let mut host = Confined::new();
    host.link("run/sub/link", "../inside");
    let absolute = format!("{}/run/inside", host.outer.display());
    for text in ["./inside", "sub/../inside", "sub/link", &absolute] {
        assert_eq!(host.text(Path::run(text)).unwrap(), "run/inside");
    }
}

#[test]
fn a_program_outside_can_only_be_read() {
    let mut host = Confined::new();
    let text = format!("{}/program", host.outer.display());
    let (path, outside) = (Path::run(&text), FileError::Outside);
    assert_eq!(host.open(path, Opening::Replace), Err(outside));
    assert_eq!(host.changes(path), [Err(outside); 7]);
    assert_eq!(host.text(path).unwrap(), "program");
    assert_eq!(host.info(path, Links::Keep).unwrap().size, 7);
}

#[test]
fn a_program_that_is_a_pipe_can_be_read_twice() {
    let mut host = Confined::new();
    let pipe = host.make_pipe("pipe");
    host.files = Files::new(&host.outer.join("run"), None, Some(&pipe)).unwrap();
    let text = pipe.display().to_string();
    std::thread::spawn(|| fs::write(pipe, "piped"));
    assert_eq!(host.text(Path::run(&text)).unwrap(), "piped");
    assert_eq!(host.text(Path::run(&text)).unwrap(), "piped");
    assert_eq!(host.list(system(".")), Err(FileError::NotFound));
    assert_eq!(host.make_folder(system("a")), Err(FileError::NotFound));
}

#[test]
fn links_in_the_sysroot_resolve_as_if_it_were_the_root() {
    let mut host = Confined::new();
    host.link("root/lib", "usr/lib");
    host.link("root/usr/lib/absolute", "/lib/libc");
    host.link("root/usr/lib/high", "../../../../usr");
    host.link("root/relative", "../secret");
    host.link("root/absolute", host.outer.join("secret"));
    host.link("root/loop", "/loop");
    for text in [
        "lib/libc",
        "/lib/absolute",
        "../lib/../lib//./libc",
        "lib/high/lib/libc",
    ] {
        assert_eq!(host.text(system(text)).unwrap(), "root/usr/lib/libc");
    }
    for (text, error) in [
        ("../secret", FileError::NotFound),
        ("relative", FileError::NotFound),
        ("absolute", FileError::NotFound),
        ("loop", FileError::LinkLoop),
        ("lib/libc/", FileError::NotAFolder),
        ("lib/libc/..", FileError::NotAFolder),
        ("lib", FileError::IsAFolder),
    ] {
        assert_eq!(host.text(system(text)), Err(error), "{text}");
    }
    assert_eq!(host.read_link(system("lib/absolute")).unwrap(), "/lib/libc");
    assert_eq!(host.names(system("lib/..")), ["lib"]);
    assert_eq!(host.names(system("../..")), host.names(system(".")));
    let kind = |info: FileInfo| info.kind;
    assert_eq!(
        host.info(system("lib"), Links::Keep).map(kind),
        Ok(FileKind::Link)
    );
    assert_eq!(
        host.info(system("lib/"), Links::Keep).map(kind),
        Ok(FileKind::Folder)
    );
}

#[test]
fn the_sysroot_cannot_be_changed() {
    let mut host = Confined::new();
    let (path, refusal) = (system("usr/lib/libc"), FileError::ReadOnly);
    for &opening in &OPENINGS[1..] {
        assert_eq!(host.open(path, opening), Err(refusal));
    }
    assert_eq!(host.changes(path), [Err(refusal); 7]);
    let file = host.open(path, Opening::Read).unwrap();
    assert_eq!(
        host.write(file, Position::End, b"x"),
        Err(FileError::NotOpen)
    );
    assert_eq!(host.set_size(file, 0), Err(FileError::NotOpen));
    assert_eq!(host.text(path).unwrap(), "root/usr/lib/libc");
}

#[test]
fn a_sysroot_beneath_the_directory_cannot_be_changed_from_there() {
    let mut host = Confined::new();
    let [run, root] = ["run", "run/sub/root"].map(|name| host.outer.join(name));
    fs::rename(host.outer.join("root"), &root).unwrap();
    host.files = Files::new(&run, Some(&root), None).unwrap();
    host.link("run/lib", "sub/root/usr/lib");
    host.link("run/dangling", "lib/new");
    let refusal = FileError::ReadOnly;
    for text in ["lib/libc", "./sub/../sub/root/usr/", "sub/root", "lib/.."] {
        assert_eq!(host.changes(Path::run(text)), [Err(refusal); 7], "{text}");
    }
    for text in ["lib/libc", "lib/new", "dangling"] {
        assert_eq!(host.open(Path::run(text), Opening::Replace), Err(refusal));
    }
    assert_eq!(
        host.rename(Path::run("sub"), Path::run("moved")),
        Err(refusal)
    );
    assert_eq!(
        host.text(Path::run("lib/libc")).unwrap(),
        "root/usr/lib/libc"
    );
    host.open(Path::run("sub/beside"), Opening::CreateNew)
        .unwrap();
    host.remove_file(Path::run("lib")).unwrap();
}

#[test]
fn pipes_and_sockets_are_never_opened() {
    let mut host = Confined::new();
    for folder in ["run", "root"] {
        host.make_pipe(&format!("{folder}/pipe"));
        UnixListener::bind(host.outer.join(folder).join("socket")).unwrap();
    }
    for name in ["pipe", "socket"] {
        assert_eq!(host.text(Path::run(name)), Err(FileError::NotAFile));
        assert_eq!(host.text(system(name)), Err(FileError::NotFound));
    }
    assert_eq!(host.names(system(".")), ["usr"]);
}

/// Only the test's own process is looked at.
#[cfg(target_os = "linux")]
#[test]
fn a_pseudo_file_system_has_no_files() {
    let mut host = Confined::new();
    let own = std::path::Path::new("/proc/self");
    assert!(own.join("comm").is_file());
    host.files = Files::new(own, Some("/".as_ref()), None).unwrap();
    assert_eq!(host.text(Path::run("comm")), Err(FileError::NotFound));
    assert_eq!(
        host.text(system("proc/self/comm")),
        Err(FileError::NotFound)
    );
    let inside = host.outer.join("run/inside").display().to_string();
    assert_eq!(host.text(system(&inside)).unwrap(), "run/inside");
}

#[test]
fn each_mistake_is_named() {
    let mut host = Confined::new();
    for (text, error) in [
        ("missing", FileError::NotFound),
        ("", FileError::NotFound),
        ("inside/below", FileError::NotAFolder),
        ("sub", FileError::IsAFolder),
        ("zero\0byte", FileError::BadName),
        (&"long".repeat(100), FileError::NameTooLong),
        (&"a/".repeat(5000), FileError::NameTooLong),
    ] {
        assert_eq!(host.text(Path::run(text)), Err(error), "{text}");
    }
    let longest = "a".repeat(xukut_link::request::MAX_PATH);
    let longest = Path::run(&longest);
    assert_eq!(host.rename(longest, longest), Err(FileError::NameTooLong));
    assert_eq!(host.make_folder(Path::run("sub")), Err(FileError::Exists));
    assert_eq!(host.make_folder(Path::run("a/b")), Err(FileError::NotFound));
    let file = host.open(Path::run("inside"), Opening::Update).unwrap();
    let far = Position::At(u64::MAX);
    assert_eq!(host.write(file, far, b"x"), Err(FileError::TooLarge));
    assert_eq!(host.close(file), Ok(()));
    assert_eq!(host.close(file), Err(FileError::NotOpen));
}

/// Today's tool as an old kernel sees it, which is also how an old tool behaves.
struct OldTool(Files, version1::Server);

impl version1::Exchange for OldTool {
    fn ask<T>(
        &mut self,
        request: version1::Request,
        accept: impl FnOnce(version1::Reply) -> Option<T>,
    ) -> Result<T, FileError> {
        Ok(accept(self.1.answer(&mut self.0, request, Timestamp::default)?).unwrap())
    }
}

struct Translated(OldTool, version1::Translator);

impl Exchange for Translated {
    fn exchange<T>(
        &mut self,
        request: Request,
        accept: impl FnOnce(Reply) -> Option<T>,
    ) -> Result<T, FileError> {
        Ok(accept(self.1.answer(&mut self.0, request)?).unwrap())
    }

    fn data_limit(&self) -> usize {
        MAX_DATA
    }

    fn free_heap(&self) -> usize {
        usize::MAX
    }
}

#[test]
fn version_1_reads_writes_and_appends_in_order() {
    let host = Confined::new();
    let mut old = Translated(OldTool(host.files, Default::default()), Default::default());
    let path = Path::run("inside");
    let file = old.open(path, Opening::Replace).unwrap();
    assert_eq!(old.write(file, Position::At(0), &[1; 9000]), Ok(9000));
    assert_eq!(
        old.write(file, Position::At(0), b"x"),
        Err(FileError::OldTool)
    );
    let file = old.open(path, Opening::UpdateOrCreate).unwrap();
    assert_eq!(old.write(file, Position::End, &[2; 5]), Ok(9005));

    let (file, mut buffer) = (old.open(path, Opening::Read).unwrap(), [0; 10_000]);
    assert_eq!(old.read(file, 0, &mut buffer), Ok(9005));
    assert!(buffer[..9005] == [&[1; 9000][..], &[2; 5]].concat());
    assert_eq!(old.info(path, Links::Follow).unwrap().size, 9005);
    assert_eq!(
        old.open(Path::run("sub"), Opening::Read),
        Err(FileError::NotAFile)
    );
    assert_eq!(old.list(Path::run("sub")), Err(FileError::OldTool));
    old.remove_file(path).unwrap();
    assert_eq!(old.info(path, Links::Follow), Err(FileError::NotFound));
}
