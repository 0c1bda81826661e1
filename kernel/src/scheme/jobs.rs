//! What a guest gets from the kernel while it runs as a job, without the kernel's lock.

use alloc::string::String;
use alloc::vec::Vec;
use core::task::Poll;

use xukut_execution::Control;
use xukut_guest::{Host, Stream};
use xukut_link::files::FileSystem;
use xukut_profile::Activity;

use super::machine::Hardware;
use super::{World, with_world};
use crate::devices::timer;
use crate::{cores, profile};

pub struct JobHost<'j>(pub &'j Control<Hardware>);

impl Host for JobHost<'_> {
    fn write(&mut self, stream: Stream, bytes: &[u8]) {
        with_world(|world| world.library().guest_host().write(stream, bytes));
    }

    fn read(&mut self, buffer: &mut [u8]) -> usize {
        while !self.0.is_cancelled() {
            let read = |world: &mut World| {
                (!world.library().guest_input_is_late())
                    .then(|| world.library().guest_host().read(buffer))
            };
            if let Some(count) = with_world(read) {
                return count;
            }
            self.0.await_input();
        }
        0
    }

    fn input_ready(&mut self) -> bool {
        with_world(|world| world.library().guest_host().input_ready())
    }

    fn take_terminal(&mut self) {
        with_world(|world| world.library().guest_host().take_terminal());
    }

    fn poll_key(&mut self) -> Poll<Option<u8>> {
        with_world(|world| world.library().guest_host().poll_key())
    }

    fn columns(&mut self) -> usize {
        with_world(|world| world.library().guest_host().columns())
    }

    fn log(&mut self, message: &str) {
        with_world(|world| world.library().guest_host().log(message));
    }

    fn with_files(&mut self, act: &mut dyn FnMut(&mut dyn FileSystem)) {
        with_world(|world| world.library().guest_host().with_files(act));
    }

    /// It only gives up its turn, and the guest asks again.
    fn sleep_until(&mut self, _deadline: u64) {
        self.0.pause();
    }

    fn nanoseconds(&mut self) -> u64 {
        timer::uptime()
    }

    /// The engine asks this after every interrupt, and now and then besides.
    fn is_interrupted(&mut self) -> bool {
        if !self.0.is_cancelled() && cores::current().block.take_tick() {
            self.0.pause();
        }
        self.0.is_cancelled()
    }

    fn is_profiled(&mut self) -> bool {
        profile::is_on()
    }

    fn charge(&mut self, activity: Activity) {
        profile::charge(activity);
    }

    fn exists(&mut self, path: &str) -> bool {
        with_world(|world| world.library().guest_host().exists(path))
    }

    fn read_file(&mut self, path: &str) -> Result<Vec<u8>, String> {
        with_world(|world| world.library().guest_host().read_file(path))
    }

    fn write_file(&mut self, path: &str, bytes: &[u8]) -> Result<(), String> {
        with_world(|world| world.library().guest_host().write_file(path, bytes))
    }
}
