//! The files of a board that has no link to a host.

use alloc::boxed::Box;
use alloc::format;

use xukut_card::{Files, Volume};
use xukut_link::{FileError, Reply, Request};

use crate::console::{self, Stream};
use crate::pi::{self, SdCard};

/// The card is looked for at each request until one has been mounted, and is then kept for good.
#[derive(Default)]
pub struct Card(Option<(Files<'static, SdCard>, &'static str)>);

impl Card {
    /// Gives its files, and the name of its controller.
    fn mount(&mut self) -> Result<&mut (Files<'static, SdCard>, &'static str), FileError> {
        let mounted = match self.0.take() {
            Some(mounted) => mounted,
            None => {
                let (card, controller) = pi::get()
                    .and_then(pi::Pi::find_card)
                    .ok_or(FileError::NoCard)?;
                (
                    Files::new(Box::leak(Box::new(Volume::mount(card)?))),
                    controller,
                )
            }
        };
        Ok(self.0.insert(mounted))
    }

    /// Says what has been found at boot, and gives what the prompt is to evaluate first.
    pub fn announce(&mut self) -> &'static str {
        let (news, may_start) = match self.mount() {
            // If the search fails, the attempt to load will say why.
            Ok((files, controller)) => (
                format!("The card is on {controller}.\n"),
                files.answer(Request::Exists("init.scm")) != Ok(Reply::Exists(false)),
            ),
            Err(error) => (format!("There are no files: {error}.\n"), false),
        };
        console::write(Stream::Error, news.as_bytes());
        if may_start {
            r#"(load "init.scm")"#
        } else {
            ""
        }
    }

    pub fn answer(&mut self, request: Request) -> Result<Reply<'_>, FileError> {
        self.mount()?.0.answer(request)
    }
}
