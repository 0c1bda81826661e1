//! `--gdb`: the port, the kernel's symbols, and a script that knows the conventions.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::process::Command;
use std::{fs, io};

use serde_json::{Map, json};
use xukut_abi::value::{CHARACTER_MARK, REFERENCE_MASK, TAG_BITS};
use xukut_abi::{Header, Kind, Reg, Tag, Value, core_block};

use crate::kernel::Kernel;
use crate::tell;

/// The port that QEMU's own `-s` uses.
const USUAL_PORT: u16 = 1234;

/// Has QEMU wait, and tells the user how to attach. The files for that go in `directory`.
pub fn prepare(qemu: &mut Command, kernel: &Kernel, directory: &Path) -> io::Result<()> {
    let ports = [USUAL_PORT, 0].map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    let address = TcpListener::bind(&ports[..])?.local_addr()?;
    qemu.args(["-S", "-gdb", &format!("tcp:{address}")]);

    let provide = |name: &str, bytes: &[u8]| {
        let path = directory.join(name);
        fs::write(&path, bytes)
            .map(|()| format!("'{}'", path.to_string_lossy().replace('\'', r"'\''")))
    };
    let script = provide("xukut.py", script().as_bytes())?;
    let symbols = kernel
        .elf()
        .map(|elf| provide("kernel.elf", elf))
        .transpose()?
        .unwrap_or_default();
    tell(format_args!(
        "waiting for a debugger, which will have the commands roles, stacks and scheme:\n    \
         gdb-multiarch -x {script} -ex 'target remote {address}' {symbols}"
    ));
    Ok(())
}

fn script() -> String {
    let constants = [
        (Value::NIL, "()"),
        (Value::FALSE, "#f"),
        (Value::TRUE, "#t"),
        (Value::UNSPECIFIED, "#<unspecified>"),
        (Value::EOF, "#<eof>"),
        (Value::UNBOUND, "#<unbound>"),
    ];
    let facts = json!({
        "registers": Vec::from_iter(Reg::all().map(|it| [it.nickname().into(), format!("{:?}", it.role())])),
        "constants": Map::from_iter(constants.map(|(value, text)| (value.bits().to_string(), text.into()))),
        "kinds": Map::from_iter(Kind::ALL.map(|kind| ((kind as u8).to_string(), kind.description().name.into()))),
        "kind_shift": Header::KIND_SHIFT,
        "length_shift": Header::LENGTH_SHIFT,
        "tag_bits": TAG_BITS,
        "fixnum": Tag::Fixnum.bits(),
        "pair": Tag::Pair.bits(),
        "reference": REFERENCE_MASK,
        "character": CHARACTER_MARK,
        "tops": core_block::TOPS,
        "latest": core_block::LATEST,
    });
    include_str!("debugger.py").replace("LAYOUT", &facts.to_string())
}
