//! The tool's end of the link, with the test playing a kernel that is old, or broken.

use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use tempfile::TempDir;
use xukut_link::{Decoder, FrameError, Launch, ToHost};

use super::*;

/// Serves a kernel that sends `frames` and ends. Gives the outcome, and the kernel's end of the line.
fn serve(
    medium: Medium,
    frames: &[ToHost],
    option: Option<&'static str>,
) -> (Result<u8, Error>, UnixStream) {
    let (line, mut kernel) = UnixStream::pair().unwrap();
    for message in frames {
        kernel
            .write_all(Encoder::new().encode(message).unwrap())
            .unwrap();
    }
    kernel.shutdown(std::net::Shutdown::Write).unwrap();
    let line = File::from(OwnedFd::from(line));
    let serial = Serial {
        from_kernel: line.try_clone().unwrap(),
        to_kernel: line,
        medium,
    };
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("data"), [1; 100_000]).unwrap();
    let outcome = inbox::connect(serial).and_then(|(inbox, outbox)| {
        let mut session = Session {
            launch: Launch {
                file: Some("a".into()),
                ..Launch::default()
            },
            beyond_version_1: option,
            server: Server::default(),
            old_server: version1::Server::default(),
            files: Files::new(folder.path(), None, None)?,
            log: None,
            input_limits: mpsc::sync_channel(1).0,
            outbox,
            events: mpsc::channel().0,
        };
        session.serve(inbox)
    });
    (outcome, kernel)
}

#[test]
fn an_old_kernel_gets_only_messages_of_version_1() {
    let request = ToHost::OldRequest(version1::Request::Delete("data/below"));
    let frames = [ToHost::Hello { version: 1 }, request, ToHost::Exit(3)];
    let (outcome, mut kernel) = serve(Medium::Plain, &frames, None);
    assert_eq!(outcome.unwrap(), 3);
    let (mut answers, mut decoder) = (Vec::new(), Decoder::new());
    kernel.read_to_end(&mut answers).unwrap();

    // These are the bytes of `Launch`, and of `Reply(Err(NotFound))`, in version 1.
    let launch = [0, 1, 1, b'a', 0, 0, 0, 0, 1, 0, 0];
    let mut answers = answers.into_iter();
    assert!(answers.any(|byte| decoder.push::<[u8; 11]>(byte) == Some(Ok(launch))));
    assert!(answers.any(|byte| decoder.push::<[u8; 3]>(byte) == Some(Ok([2, 1, 0]))));
}

#[test]
fn a_kernel_that_cannot_do_what_is_asked_is_refused() {
    for (version, message) in [(1, "too old for --env"), (3, "speaks version 3")] {
        let (outcome, _) = serve(Medium::Plain, &[ToHost::Hello { version }], Some("--env"));
        assert!(outcome.unwrap_err().to_string().contains(message));
    }
    let (outcome, _) = serve(Medium::Plain, &[ToHost::Rings { address: 0 }], None);
    assert!(matches!(outcome, Err(Error::Link(FrameError::Unknown))));
}

#[cfg(target_os = "linux")]
mod rings {
    use std::sync::atomic::Ordering::SeqCst;

    use xukut_link::FileId;
    use xukut_link::files::{Opening, Path};
    use xukut_link::request::Request;
    use xukut_link::ring::{Ring, Writer};

    use super::*;

    /// Serves a kernel that has left `messages` in its ring, and has then done `damage` to it.
    fn serve_ring(messages: &[ToHost], damage: impl FnOnce(&Ring)) -> Result<u8, Error> {
        let ram = SharedRam::new(0, 1 << 20).unwrap();
        let ring = &ram.rings_at(4096).unwrap().to_host;
        let mut writer = Writer::new(ring);
        for message in messages {
            writer.send(message).unwrap();
        }
        damage(ring);
        serve(
            Medium::Shared(ram),
            &[ToHost::Rings { address: 4096 }],
            None,
        )
        .0
    }

    #[test]
    fn the_status_is_found_after_qemu_has_ended() {
        assert!(matches!(serve_ring(&[ToHost::Exit(7)], |_| ()), Ok(7)));
        assert!(matches!(serve_ring(&[], |_| ()), Err(Error::Died)));
    }

    #[test]
    fn nonsense_ends_the_run_with_an_error() {
        let mut random = fastrand::Rng::with_seed(1);
        // The words are the count, the length, and the message.
        for index in [0, 4, 5] {
            let outcome = serve_ring(&[ToHost::Exit(0)], |ring| {
                ring.raw_words()
                    .nth(index)
                    .unwrap()
                    .store(random.u64(..) | 0x7F, SeqCst);
            });
            assert!(matches!(outcome, Err(Error::Link(_))), "{outcome:?}");
        }
    }

    #[test]
    fn replies_that_are_never_read_do_not_pile_up() {
        let read = Request::Read {
            file: FileId(1),
            offset: 0,
            limit: u32::MAX,
        };
        let mut requests = [ToHost::Request(read); 10];
        requests[0] = ToHost::Request(Request::Open(Path::run("data"), Opening::Read));
        let outcome = serve_ring(&requests, |_| ());
        assert!(matches!(outcome, Err(Error::Link(FrameError::Full))));
    }
}
