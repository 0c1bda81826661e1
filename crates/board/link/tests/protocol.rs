//! The link as its two ends see it.

use xukut_link::*;

fn frame(message: &impl serde::Serialize) -> Vec<u8> {
    Encoder::new().encode(message).unwrap().to_vec()
}

/// What a host makes of `bytes`, with each message in its debug form.
fn receive(bytes: &[u8]) -> Vec<Result<String, FrameError>> {
    let mut decoder = Decoder::new();
    let mut received = Vec::new();
    for &byte in bytes {
        if let Some(outcome) = decoder.push::<ToHost>(byte) {
            received.push(outcome.map(|message| format!("{message:?}")));
        }
    }
    received
}

/// The checksums are zlib's.
#[test]
fn frames_have_the_documented_bytes() {
    assert_eq!(
        frame(&ToHost::Hello { version: 1 }),
        [0, 1, 6, 1, 0x69, 0x22, 0xde, 0x36, 0]
    );
    assert_eq!(
        frame(&ToHost::Output(b"hi")),
        [0, 9, 1, 2, b'h', b'i', 0x44, 0x54, 0x36, 0x03, 0]
    );
}

#[test]
fn the_largest_messages_arrive_whole() {
    for filler in [0, 1, 0xff] {
        let message = ToHost::Request(request::Request::Write {
            file: FileId(u32::MAX),
            position: files::Position::At(u64::MAX),
            data: &[filler; MAX_DATA],
        });
        assert_eq!(receive(&frame(&message)), [Ok(format!("{message:?}"))]);
    }
}

#[test]
fn a_launch_arrives_whole() {
    let message = ToKernel::Launch(Launch {
        file: Some("-é, \"x\".scm".into()),
        arguments: vec![String::new(), "a b".into()],
        gc_stress: Some(GcStress::Step),
        jit: JitMode::Off,
        ..Launch::default()
    });
    let bytes = frame(&message);
    let mut decoder = Decoder::new();
    for &byte in &bytes[..bytes.len() - 1] {
        assert_eq!(decoder.push::<ToKernel>(byte), None);
    }
    assert_eq!(decoder.push(0), Some(Ok(message)));
}

#[test]
fn an_oversized_message_is_refused() {
    let message = ToHost::Output(&[1; 2 * MAX_DATA]);
    assert_eq!(Encoder::new().encode(&message), Err(FrameError::TooLong));
}

#[test]
fn every_flipped_bit_is_noticed_and_spares_the_next_frame() {
    let good = frame(&ToHost::Output(b"some\0text"));
    for bit in 0..good.len() * 8 {
        let mut bytes = good.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes.extend(frame(&ToHost::Exit(3)));
        let mut received = receive(&bytes);
        assert_eq!(received.pop(), Some(Ok("Exit(3)".into())), "bit {bit}");
        assert!(!received.is_empty(), "bit {bit}");
        assert!(received.iter().all(Result::is_err), "bit {bit}");
    }
}

#[test]
fn endless_noise_is_one_fault() {
    let mut bytes = vec![b'x'; 3 * MAX_FRAME];
    bytes.extend(frame(&ToHost::Exit(0)));
    assert_eq!(
        receive(&bytes),
        [Err(FrameError::TooLong), Ok("Exit(0)".into())]
    );
}

#[test]
fn an_intact_frame_of_another_protocol_is_unknown() {
    assert_eq!(receive(&frame(&100u8)), [Err(FrameError::Unknown)]);
    let too_long = (ToHost::Exit(0), 1u8);
    assert_eq!(receive(&frame(&too_long)), [Err(FrameError::Unknown)]);
}

#[test]
fn boot_arguments_are_found_among_the_firmwares() {
    let line = "coherent_pool=1M xukut.link quiet xukut.memory=4096 xukut.cpus=2 xukut.log=info";
    let expected = BootArguments {
        link: true,
        semihosting: false,
        memory: Some(4096),
        cpus: Some(2),
        log: Some(LogLevel::Info),
        ..BootArguments::NONE
    };
    assert_eq!(BootArguments::parse(line), expected);
    assert_eq!(BootArguments::parse(&expected.to_string()), expected);
}
