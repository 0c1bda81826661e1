//! The library's host, as a guest sees it.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::task::Poll;

use xukut_guest::Stream;
use xukut_link::FileError;
use xukut_link::files::{FileSystem, Links, Opening, Path, Position};
use xukut_profile::Activity;

use crate::host::Outside;

impl xukut_guest::Host for Outside<'_> {
    fn write(&mut self, stream: Stream, bytes: &[u8]) {
        // The standard streams fail only when the run is over, or after Ctrl-C.
        let _ = match stream {
            Stream::Output => self.0.write_output(bytes),
            Stream::Error => self.0.write_error(bytes),
        };
    }

    fn read(&mut self, buffer: &mut [u8]) -> usize {
        self.0.read_input(buffer).unwrap_or(0)
    }

    fn input_ready(&mut self) -> bool {
        // A guest that polls has shown its prompt, and will never wait in a read.
        self.0.flush();
        self.0.input_ready()
    }

    fn take_terminal(&mut self) {
        self.0.take_terminal(true);
    }

    fn poll_key(&mut self) -> Poll<Option<u8>> {
        self.0.flush();
        match self.0.has_keys() {
            true => Poll::Ready(self.0.read_key().unwrap_or(None)),
            false => Poll::Pending,
        }
    }

    fn columns(&mut self) -> usize {
        self.0.columns()
    }

    fn nanoseconds(&mut self) -> u64 {
        self.0.uptime()
    }

    fn sleep_until(&mut self, deadline: u64) {
        self.0.flush();
        self.0.sleep_until(deadline);
    }

    fn is_interrupted(&mut self) -> bool {
        self.0.is_interrupted()
    }

    fn log(&mut self, message: &str) {
        self.0.log(message);
    }

    fn is_profiled(&mut self) -> bool {
        self.0.is_profiled()
    }

    fn charge(&mut self, activity: Activity) {
        self.0.charge(activity);
    }

    fn with_files(&mut self, act: &mut dyn FnMut(&mut dyn FileSystem)) {
        act(self.0.files());
    }

    fn exists(&mut self, path: &str) -> bool {
        let info = self.0.files().info(Path::run(path), Links::Follow);
        !matches!(
            info,
            Err(FileError::NotFound
                | FileError::NotAFolder
                | FileError::Outside
                | FileError::NoCard)
        )
    }

    fn read_file(&mut self, path: &str) -> Result<Vec<u8>, String> {
        self.0.read_file(path)
    }

    fn write_file(&mut self, path: &str, bytes: &[u8]) -> Result<(), String> {
        let files = self.0.files();
        let outcome = files
            .open(Path::run(path), Opening::Replace)
            .and_then(|file| {
                let written = files.write(file, Position::At(0), bytes);
                written.and(files.close(file))
            });
        outcome.map_err(|error| error.to_string())
    }
}
