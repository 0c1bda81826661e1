//! Installs what a task needs and the machine lacks.
//!
//! Nothing is installed before it has been announced. Where we do not know how to install
//! something, the user is told what to get.

mod apt;
mod need;

use std::io::{self, BufRead, IsTerminal, Write};

use anyhow::{Result, ensure};
use xukut_toolchain::{Host, TARGET, run_step};

use self::apt::{Apt, Packages};
pub use self::need::Need;

/// Makes sure that every need is met, talking to the user on standard error.
pub fn ensure(host: &Host, needs: &[Need]) -> Result<()> {
    let stdin = io::stdin();
    let mut terminal = stdin.is_terminal().then(|| stdin.lock());
    let terminal = terminal.as_mut().map(|lock| lock as &mut dyn BufRead);
    meet(host, needs, terminal, &mut io::stderr())
}

fn meet(
    host: &Host,
    needs: &[Need],
    terminal: Option<&mut dyn BufRead>,
    messages: &mut impl Write,
) -> Result<()> {
    let missing = unmet(host, needs);
    if missing.is_empty() {
        return Ok(());
    }
    let steps = plan(host, &missing);
    if !steps.is_empty() {
        writeln!(messages, "xtask: about to install")?;
        for step in &steps {
            writeln!(messages, "    {}", step.description())?;
        }
        if let Some(terminal) = terminal.filter(|_| !host.is_root()) {
            ensure!(agrees(terminal, messages)?, "nothing was installed");
        }
        steps.iter().try_for_each(|step| step.take(host))?;
    }
    let left = unmet(host, &missing);
    let list: String = left.iter().map(|need| format!("\n    {need}")).collect();
    ensure!(
        left.is_empty(),
        "please install these, and try again:{list}"
    );
    Ok(())
}

fn unmet(host: &Host, needs: &[Need]) -> Vec<Need> {
    let mut needs = needs.to_vec();
    needs.retain(|need| !need.is_met(host));
    needs
}

fn agrees(terminal: &mut dyn BufRead, messages: &mut impl Write) -> io::Result<bool> {
    write!(messages, "Go on? [y/N] ")?;
    let mut answer = String::new();
    terminal.read_line(&mut answer)?;
    Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
}

enum Step {
    Apt(Apt, Packages),
    Rustup,
}

/// The steps that meet as many of `missing` as we know how to.
fn plan(host: &Host, missing: &[Need]) -> Vec<Step> {
    let apt = Apt::detect(host);
    let mut steps = Vec::new();
    let mut packages = Packages::default();
    for &need in missing {
        let packaged = apt.is_some_and(|apt| apt.choose(need, &mut packages));
        if !packaged && need == Need::RustTarget && host.version_of("rustup").is_some() {
            steps.push(Step::Rustup);
        }
    }
    steps.extend(
        apt.filter(|_| !packages.is_empty())
            .map(|apt| Step::Apt(apt, packages)),
    );
    steps
}

impl Step {
    fn description(&self) -> String {
        match self {
            Self::Apt(_, packages) => format!("with apt-get: {packages}"),
            Self::Rustup => format!("with rustup: the target {TARGET}"),
        }
    }

    fn take(&self, host: &Host) -> Result<()> {
        match self {
            Self::Apt(apt, packages) => apt.install(host, packages),
            Self::Rustup => Ok(run_step(
                host.command("rustup").args(["target", "add", TARGET]),
            )?),
        }
    }
}
