//! The card's files. They are the run's files on a board that has no link, and under `--card`.

use alloc::format;
use alloc::string::String;

use xukut_card::Volume;
use xukut_link::files::{FileSystem, Links, Opening, Path, Root};
use xukut_link::request::{Reply, Request};
use xukut_link::{FileError, Server, ring};

use crate::console::{self, Stream};
use crate::devices::calendar;
use crate::pi::{self, SdCard};

const START: &str = "init.scm";

pub struct Card {
    /// The card is looked for at each request until one has been mounted, and is then kept for good.
    volume: Option<Volume<SdCard>>,
    server: Server,
    /// FILE, until it has been opened on the host. From then on its name means the card's file.
    program: Option<String>,
}

impl Card {
    pub fn new(program: Option<String>) -> Self {
        Self {
            volume: None,
            server: Server::default(),
            program,
        }
    }

    /// Whether a request is the card's. Any other is for the tool: FILE, its read-only folders, and the time.
    pub fn takes(&mut self, request: &Request) -> bool {
        match *request {
            Request::Open(path, Opening::Read) if self.is_program(path) => {
                self.program = None;
                false
            }
            Request::Info(path, _) if self.is_program(path) => false,
            Request::Open(path, _)
            | Request::Info(path, _)
            | Request::SetAttribute(path, _)
            | Request::ReadLink(path)
            | Request::MakeFolder(path)
            | Request::RemoveFolder(path)
            | Request::RemoveFile(path) => path.root == Root::Run,
            Request::Rename(from, to) => from.root == Root::Run && to.root == Root::Run,
            Request::List(folder) => {
                // Any earlier listing is over, so that `ListMore` goes where this one does.
                self.server = Server::default();
                folder.root == Root::Run
            }
            Request::ListMore => self.server.is_listing(),
            Request::Read { file, .. }
            | Request::Write { file, .. }
            | Request::SetSize(file, _)
            | Request::Flush(file)
            | Request::Close(file)
            | Request::FileInfo(file) => file >= xukut_card::FIRST_HANDLE,
            Request::Time => false,
        }
    }

    pub fn answer(&mut self, request: Request) -> Result<Reply<'_>, FileError> {
        let volume = mount(&mut self.volume)?;
        // A shorter reply than the link allows would be taken for the end of the file.
        self.server
            .answer(volume, request, ring::MAX_DATA, calendar::now)
    }

    /// Tells someone at a plain terminal what has been found.
    pub fn announce(&mut self) {
        let news = match mount(&mut self.volume).map(|_| pi::get()?.card_controller()) {
            Ok(controller) => format!("The card is on {}.\n", controller.unwrap_or_default()),
            Err(error) => format!("There are no files: {error}.\n"),
        };
        console::write(Stream::Error, news.as_bytes());
    }

    /// What the prompt is to evaluate first. If the search fails, the attempt to load will say why.
    pub fn first_entry(&mut self) -> &'static str {
        let found = mount(&mut self.volume).map(|it| it.info(Path::run(START), Links::Follow));
        match found {
            Err(_) | Ok(Err(FileError::NotFound)) => "",
            Ok(_) => r#"(load "init.scm")"#,
        }
    }

    fn is_program(&self, path: Path) -> bool {
        path.root == Root::Run && self.program.as_deref() == Some(path.text)
    }
}

fn mount(mounted: &mut Option<Volume<SdCard>>) -> Result<&mut Volume<SdCard>, FileError> {
    if let Some(volume) = mounted {
        return Ok(volume);
    }
    let card = pi::get().and_then(pi::Pi::find_card);
    let volume = Volume::mount(card.ok_or(FileError::NoCard)?, calendar::now)?;
    Ok(mounted.insert(volume))
}
