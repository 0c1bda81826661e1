//! The rings, between two sound ends, and beside an end that writes nonsense.

use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use fastrand::Rng;
use xukut_link::ring::{MAX_DATA, Reader, Ring, Writer};
use xukut_link::{FrameError, ToHost};

/// The places of the header's words, and of the first message.
const WRITTEN: usize = 0;
const READ: usize = 1;
const FIRST: usize = 4;

fn poke(ring: &Ring, index: usize, word: u64) {
    ring.raw_words().nth(index).unwrap().store(word, SeqCst);
}

#[test]
fn a_message_has_the_documented_words() {
    let ring = Ring::new();
    Writer::new(&ring).send(&ToHost::Output(b"hi")).unwrap();
    let words: Vec<_> = ring.raw_words().map(|word| word.load(SeqCst)).collect();
    let message = u64::from_le_bytes(*b"\x01\x02hi\0\0\0\0");
    assert_eq!(words[..6], [2, 0, 0, 0, 4, message]);
}

#[test]
fn messages_of_any_length_cross_between_threads_in_order() {
    let (ring, mut random) = (Ring::new(), Rng::with_seed(1));
    let data: Vec<u8> = (0..2 * MAX_DATA).map(|_| random.u8(..)).collect();
    let messages: Vec<_> = (0..2000)
        .map(|index| {
            let length = [0, MAX_DATA, random.usize(..20), random.usize(..MAX_DATA)][index % 4];
            ToHost::Output(&data[random.usize(..MAX_DATA)..][..length])
        })
        .collect();
    thread::scope(|scope| {
        scope.spawn(|| {
            let mut writer = Writer::new(&ring);
            for message in &messages {
                while writer.send(message) == Err(FrameError::Full) {
                    thread::yield_now();
                }
            }
        });
        let mut reader = Reader::new(&ring);
        for message in &messages {
            while reader.is_empty() {
                thread::yield_now();
            }
            reader.take().unwrap();
            assert!(reader.message() == Ok(*message));
        }
    });
}

#[test]
fn a_writer_that_finds_no_room_asks_to_be_woken() {
    let (ring, message) = (Ring::new(), ToHost::Output(&[7; MAX_DATA]));
    let (mut writer, mut reader) = (Writer::new(&ring), Reader::new(&ring));
    for _ in 0..3 {
        writer.send(&message).unwrap();
    }
    assert!(!reader.take_room_request());
    assert_eq!(writer.send(&message), Err(FrameError::Full));
    reader.take().unwrap();
    assert!(reader.take_room_request());
    assert_eq!(writer.send(&message), Ok(()));
    let too_long = ToHost::Output(&[7; 2 * MAX_DATA]);
    assert_eq!(writer.send(&too_long), Err(FrameError::TooLong));
}

#[test]
fn an_impossible_count_or_length_is_refused() {
    let beyond_a_message = 2 * MAX_DATA as u64;
    for (written, length) in [
        (u64::MAX, 4),
        (1 << 40, 4),
        (1, 1),
        (2, 9),
        (2, u64::MAX),
        (20_000, beyond_a_message),
    ] {
        let ring = Ring::new();
        poke(&ring, WRITTEN, written);
        poke(&ring, FIRST, length);
        assert_eq!(Reader::new(&ring).take(), Err(FrameError::BrokenRing));
    }
    let ring = Ring::new();
    poke(&ring, READ, 5);
    let sent = Writer::new(&ring).send(&ToHost::Exit(0));
    assert_eq!(sent, Err(FrameError::Full));
}

#[test]
fn a_message_that_has_been_taken_cannot_be_changed() {
    let (ring, message) = (Ring::new(), ToHost::Output(b"harmless"));
    Writer::new(&ring).send(&message).unwrap();
    let mut reader = Reader::new(&ring);
    reader.take().unwrap();
    ring.raw_words().for_each(|word| word.store(!0, SeqCst));
    assert_eq!(reader.message(), Ok(message));
}
