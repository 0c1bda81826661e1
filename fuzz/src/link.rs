//! The link: its frames, rings and packets.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use xukut_link::files::{FileKind, FolderEntry, Opening, Path, Position};
use xukut_link::packet::Endpoint;
use xukut_link::request::{Reply, Request};
use xukut_link::ring::{Reader, Ring, Writer};
use xukut_link::{BootArguments, Decoder, Encoder, FileId, Launch, ToHost, ToKernel, version1};

fn frame(body: &impl serde::Serialize) -> Option<Vec<u8>> {
    Encoder::new().encode(body).ok().map(<[u8]>::to_vec)
}

/// How many messages each end finds in `bytes`.
fn received(bytes: &[u8]) -> [usize; 2] {
    let (mut host, mut kernel, mut counts) = (Decoder::new(), Decoder::new(), [0; 2]);
    for &byte in bytes {
        counts[0] += usize::from(matches!(host.push::<ToHost>(byte), Some(Ok(_))));
        counts[1] += usize::from(matches!(kernel.push::<ToKernel>(byte), Some(Ok(_))));
    }
    counts
}

/// Bytes that go into a frame as they are, so that they get past its checksum.
struct Raw<'a>(&'a [u8]);

impl serde::Serialize for Raw<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeTuple;
        let mut tuple = serializer.serialize_tuple(self.0.len())?;
        self.0
            .iter()
            .try_for_each(|byte| tuple.serialize_element(byte))?;
        tuple.end()
    }
}

/// No noise may cost the frame that follows it.
pub fn frames(input: &[u8]) -> bool {
    BootArguments::parse(&String::from_utf8_lossy(input));
    let next = frame(&ToHost::Output(b"next")).expect("it is short");
    let before = received(&[input, &[0]].concat());
    assert_eq!(received(&[input, &next].concat())[0], before[0] + 1);
    before != [0; 2] || frame(&Raw(input)).is_some_and(|framed| received(&framed) != [0; 2])
}

fn requests() -> [ToHost<'static>; 5] {
    let (path, mode) = (Path::run("a"), version1::OpenMode::Read);
    let write = Request::Write {
        file: FileId(1),
        position: Position::At(2),
        data: b"data",
    };
    [
        ToHost::Hello { version: 2 },
        ToHost::OldRequest(version1::Request::Open { path: "a", mode }),
        ToHost::Request(Request::Open(path, Opening::Replace)),
        ToHost::Request(write),
        ToHost::Request(Request::Rename(path, path)),
    ]
}

pub fn conversations() -> Vec<Vec<u8>> {
    let launch = Launch {
        file: Some("a.scm".into()),
        arguments: vec!["b".into()],
        environment: vec![("C".into(), "d".into())],
        ..Launch::default()
    };
    let entry = FolderEntry {
        name: "e".into(),
        kind: FileKind::Folder,
        identity: 3,
    };
    let answers = [
        ToKernel::OldLaunch(launch.clone().into()),
        ToKernel::Launch(launch),
        ToKernel::Reply(Ok(Reply::Page {
            entries: vec![entry],
            is_last: true,
        })),
    ];
    let mut seeds = Vec::from_iter(requests().iter().filter_map(frame));
    seeds.extend(answers.iter().filter_map(frame));
    seeds.push(b"xukut.link xukut.version=2 xukut.memory=99 xukut.log=info".into());
    seeds
}

/// The input is the start of a ring's memory. Both ends must get on with whatever it holds.
pub fn ring(input: &[u8]) -> bool {
    let ring = Box::<Ring>::default();
    for (place, &word) in ring.raw_words().zip(input.as_chunks().0) {
        place.store(u64::from_le_bytes(word), Relaxed);
    }
    let (mut reader, mut is_accepted) = (Reader::new(&ring), false);
    while !reader.is_empty() && reader.take().is_ok() && reader.message::<ToHost>().is_ok() {
        is_accepted = true;
    }
    _ = Writer::new(&ring).send(&ToKernel::Interrupt);
    is_accepted
}

pub fn rings() -> Vec<Vec<u8>> {
    let ring = Box::<Ring>::default();
    let mut writer = Writer::new(&ring);
    for message in requests() {
        writer.send(&message).expect("the ring has room");
    }
    let words = ring.raw_words().take(24);
    vec![
        words
            .flat_map(|word| word.load(Relaxed).to_le_bytes())
            .collect(),
    ]
}

/// The input is the bodies of frames, with 0xFF between them. Whatever they claim, the end that gets
/// them must stop sending once its window is full.
pub fn packets(input: &[u8]) -> bool {
    let (mut endpoint, now, mut is_accepted) = (Box::<Endpoint>::default(), Duration::ZERO, false);
    endpoint.set_baud_rate(115_200);
    endpoint.enqueue(&[1; 600]);
    for body in input.split(|&byte| byte == 0xFF).take(16) {
        for byte in frame(&Raw(body)).unwrap_or_default() {
            is_accepted |= endpoint.push(byte, now, |piece| piece.len() % 2 == 0);
        }
        assert!((0..20).any(|_| endpoint.next_frame(now).is_none()));
    }
    is_accepted
}

/// A piece, a confirmation with a loss, and a piece after a gap.
pub fn packet_bodies() -> Vec<Vec<u8>> {
    let bodies: [&[u8]; 3] = [
        &[10, 0, 0, 0, 0, 2, b'h', b'i'],
        &[10, 2, 0, 100, 1, 0, 0],
        &[10, 9, 1, 100, 0, 1, b'!'],
    ];
    vec![bodies.join(&0xFF)]
}
