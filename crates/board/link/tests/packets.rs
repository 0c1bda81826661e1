//! Two ends of the packets, over a simulated cable that drops, changes and delays bytes.

use std::collections::VecDeque;
use std::time::Duration;

use fastrand::Rng;
use xukut_link::packet::{Endpoint, QUEUE_SIZE};

const BAUD_RATE: u32 = 921_600;
const BYTE_TIME: Duration = Duration::from_nanos(10_000_000_000 / BAUD_RATE as u64);
/// Time passes in steps of this many bytes.
const STEP: u32 = 16;
/// As from a USB adapter.
const DELAY: Duration = Duration::from_millis(8);

struct End {
    endpoint: Box<Endpoint>,
    stream: Vec<u8>,
    enqueued: usize,
    received: Vec<u8>,
    unsent: VecDeque<u8>,
    /// What is on its way to the other end, and when it gets there.
    cable: VecDeque<(Duration, u8)>,
}

impl End {
    fn new(size: usize, random: &mut Rng) -> Self {
        let mut endpoint = Box::<Endpoint>::default();
        endpoint.set_baud_rate(BAUD_RATE);
        Self {
            endpoint,
            stream: (0..size).map(|_| random.u8(..)).collect(),
            enqueued: 0,
            received: Vec::new(),
            unsent: VecDeque::new(),
            cable: VecDeque::new(),
        }
    }

    fn send(&mut self, now: Duration, spoil: &mut impl FnMut(Duration, u8) -> Option<u8>) {
        let rest = &self.stream[self.enqueued..];
        let count = rest.len().min(QUEUE_SIZE - self.endpoint.queued());
        self.endpoint.enqueue(&rest[..count]);
        self.enqueued += count;
        for _ in 0..STEP {
            if self.unsent.is_empty() {
                self.unsent
                    .extend(self.endpoint.next_frame(now).unwrap_or_default());
            }
            let byte = self.unsent.pop_front().and_then(|byte| spoil(now, byte));
            self.cable.extend(byte.map(|byte| (now + DELAY, byte)));
        }
    }

    fn receive(&mut self, other: &mut Self, now: Duration, has_room: bool) {
        while let Some((_, byte)) = other.cable.pop_front_if(|(due, _)| *due <= now) {
            self.endpoint.push(byte, now, |piece| {
                self.received.extend(piece.iter().filter(|_| has_room));
                has_room
            });
        }
    }

    fn is_done(&self) -> bool {
        self.enqueued == self.stream.len() && self.endpoint.queued() == 0
    }
}

/// Sends so many bytes each way, checks that they come whole, and gives the time that it took.
fn exchange(
    sizes: [usize; 2],
    mut spoil: impl FnMut(Duration, u8) -> Option<u8>,
    has_room: impl Fn(Duration) -> bool,
) -> Duration {
    let mut random = Rng::with_seed(1);
    let [mut one, mut other] = sizes.map(|size| End::new(size, &mut random));
    let mut now = Duration::ZERO;
    while !(one.is_done() && other.is_done()) {
        assert!(now < Duration::from_secs(100), "the transfer is stuck");
        one.send(now, &mut spoil);
        other.send(now, &mut spoil);
        one.receive(&mut other, now, has_room(now));
        other.receive(&mut one, now, has_room(now));
        now += STEP * BYTE_TIME;
    }
    assert!(one.received == other.stream && other.received == one.stream);
    now
}

/// Drops or changes one byte in `period`, on average.
fn noise(period: u32, seed: u64) -> impl FnMut(Duration, u8) -> Option<u8> {
    let mut random = Rng::with_seed(seed);
    move |_, byte| match random.u32(..2 * period) {
        0 => None,
        1 => Some(byte ^ random.u8(1..)),
        _ => Some(byte),
    }
}

#[test]
fn a_sound_cable_is_kept_busy() {
    let time = exchange([100_000, 0], |_, byte| Some(byte), |_| true);
    assert!(time < 112_000 * BYTE_TIME, "{time:?}");
}

#[test]
fn both_streams_come_whole_through_noise() {
    for (period, size) in [(10_000, 50_000), (1000, 20_000), (100, 3000)] {
        for seed in 0..3 {
            exchange([size, size], noise(period, seed), |_| true);
            exchange([size, 1], noise(period, seed), |_| true);
        }
    }
}

#[test]
fn a_loss_is_made_good_without_waiting_for_the_deadline() {
    let time = exchange([100_000, 0], noise(10_000, 1), |_| true);
    assert!(time < 170_000 * BYTE_TIME, "{time:?}");
}

#[test]
fn a_cable_may_be_pulled_out_for_a_while() {
    let pulled = Duration::from_millis(30)..Duration::from_secs(2);
    let spoil = |now, byte| Some(byte).filter(|_| !pulled.contains(&now));
    assert!(exchange([10_000, 10_000], spoil, |_| true) > pulled.end);
}

#[test]
fn a_receiver_with_no_room_holds_the_sender_up() {
    let full = Duration::from_millis(30)..Duration::from_secs(2);
    let time = exchange([10_000, 10_000], noise(2000, 1), |now| !full.contains(&now));
    assert!(time > full.end);
}
