//! Installing on Debian and the systems made from it.

use std::io::Write;
use std::process::{Command, Stdio};
use std::{fmt, fs};

use anyhow::{Context, Result, ensure};
use xukut_toolchain::{DEBIAN_PACKAGES, Host, run_step};

use super::Need;

const QEMU: &str = "qemu-system-arm";
const BACKPORTS: &str = "bookworm-backports";
/// A list of our own, so that the system's is never edited.
const BACKPORTS_LIST: &str = "etc/apt/sources.list.d/xukut-backports.list";
const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Apt {
    /// Debian 12, whose own QEMU is too old, and which packages a recent Rust with its source.
    Bookworm,
    Other,
}

#[derive(Default)]
pub struct Packages {
    regular: Vec<&'static str>,
    backported: Vec<&'static str>,
}

impl Packages {
    pub fn is_empty(&self) -> bool {
        self.regular.is_empty() && self.backported.is_empty()
    }
}

impl fmt::Display for Packages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = [&self.regular[..], &self.backported].concat();
        write!(f, "{}", all.join(" "))?;
        if !self.backported.is_empty() {
            let names = self.backported.join(" ");
            write!(
                f,
                " ({names} from {BACKPORTS}, by way of /{BACKPORTS_LIST})"
            )?;
        }
        Ok(())
    }
}

impl Apt {
    pub fn detect(host: &Host) -> Option<Self> {
        let release = fs::read_to_string(host.root.join("etc/os-release")).ok()?;
        let says = |line| release.lines().any(|found| found.replace('"', "") == line);
        if !host.has("apt-get") {
            None
        } else if says("ID=debian") && says("VERSION_CODENAME=bookworm") {
            Some(Self::Bookworm)
        } else {
            Some(Self::Other)
        }
    }

    /// Adds the packages that meet `need`, and tells whether there are any.
    pub fn choose(self, need: Need, packages: &mut Packages) -> bool {
        match (need, self) {
            (Need::RustTarget, Self::Bookworm) => packages.regular.extend(DEBIAN_PACKAGES),
            (Need::RustTarget, Self::Other) => return false,
            (Need::Qemu, Self::Bookworm) => packages.backported.push(QEMU),
            (Need::Qemu, Self::Other) => packages.regular.push(QEMU),
            (Need::Program(_, package) | Need::File(_, package), _) => {
                packages.regular.push(package)
            }
        }
        true
    }

    pub fn install(self, host: &Host, packages: &Packages) -> Result<()> {
        let install = ["install", "--yes", "--no-install-recommends"];
        run_step(apt_get(host).arg("update"))?;
        if !packages.regular.is_empty() {
            run_step(apt_get(host).args(install).args(&packages.regular))?;
        }
        if !packages.backported.is_empty() {
            enable_backports(host)?;
            let release = ["--target-release", BACKPORTS];
            run_step(
                apt_get(host)
                    .args(install)
                    .args(release)
                    .args(&packages.backported),
            )?;
        }
        Ok(())
    }
}

fn enable_backports(host: &Host) -> Result<()> {
    if mirror_of(host, BACKPORTS).is_some() {
        return Ok(());
    }
    let mirror = mirror_of(host, "bookworm").context("apt knows of no Debian mirror")?;
    let list = host.root.join(BACKPORTS_LIST);
    let mut tee = as_root(host);
    tee.arg("tee").arg(&list);
    let mut tee = tee.stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
    if let Some(mut input) = tee.stdin.take() {
        writeln!(input, "deb [signed-by={KEYRING}] {mirror} {BACKPORTS} main")?;
    }
    ensure!(tee.wait()?.success(), "cannot write {}", list.display());
    Ok(run_step(apt_get(host).arg("update"))?)
}

/// Where this machine gets a release from. Asking keeps us to the mirror that its owner chose.
fn mirror_of(host: &Host, codename: &str) -> Option<String> {
    let codename = format!("Codename: {codename}");
    let query = ["indextargets", "--format", "$(REPO_URI)", &codename];
    host.ask("apt-get", &query)?
        .lines()
        .next()
        .map(str::to_owned)
}

fn apt_get(host: &Host) -> Command {
    let mut command = as_root(host);
    command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "--quiet"]);
    command
}

/// `env`, run as root.
fn as_root(host: &Host) -> Command {
    if host.is_root() {
        return host.command("env");
    }
    let mut command = host.command("sudo");
    command.arg("env");
    command
}
