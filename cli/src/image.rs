//! `xukut image`: the raw image by itself, for another boot loader or for a card that exists.

use std::fs;
use std::path::PathBuf;

use crate::Error;
use crate::kernel::Kernel;

/// Writes the kernel's raw image
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xukut image -o /media/XUKUT/kernel8.img")]
pub struct Options {
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Write the chainloader, which waits for a kernel on a Raspberry Pi's serial line
    #[arg(long)]
    chainloader: bool,
}

pub fn run(
    Options {
        output,
        chainloader,
    }: &Options,
    embedded_kernel: &'static [u8],
) -> Result<(), Error> {
    let image = Kernel::find(embedded_kernel)?.boot_image(*chainloader)?;
    fs::write(output, image).map_err(Error::file(output))
}
