//! The `xukut` program: the library, and the kernel that the build script provides.

static KERNEL: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/kernel.elf"));

fn main() -> std::process::ExitCode {
    xukut::main(KERNEL)
}
