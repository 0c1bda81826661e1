//! Debian's own builds of Lua, SQLite and BusyBox.

use std::fs;

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use super::twins::Twins;
use crate::run::{Expected, Outcome};

const BUSYBOX: &str = "/bin/busybox";

pub fn trials() -> Vec<Trial> {
    vec![
        Trial::test("linux/Lua", lua),
        Trial::test("linux/SQLite", sqlite),
        Trial::test("linux/BusyBox", busybox),
    ]
}

fn lua() -> Outcome {
    let twins = Twins::new()?;
    twins.copy("bench/programs/mixed.lua")?;
    twins.agree(&["/usr/bin/lua5.4", "mixed.lua", "1"], "")
}

fn sqlite() -> Outcome {
    let twins = Twins::new()?;
    let script = fs::read_to_string(checkout().join("bench/programs/orders.sql"))?;
    let logged = "pragma journal_mode = wal; delete from customer where id > 1500;";
    twins.agree(&["/usr/bin/sqlite3", "orders.db"], &(script + logged))?;
    let query = "pragma integrity_check; select count(*), max(name) from customer";
    let read = twins
        .kernel
        .command("sqlite3")
        .args(["orders.db", query])
        .output()?;
    Expected::output("ok\n1500|customer 999\n").check(&read)
}

fn busybox() -> Outcome {
    let twins = Twins::new()?;
    twins.copy("bench/programs/words.awk")?;
    twins
        .shell("mkdir -p a/b && seq 9000 | rev > a/b/numbers && echo 121 > a/c && gzip -kn a/c")?;
    let commands = [
        "ls -RF a",
        "grep -rhc ^12.$ a/b",
        "sort -n a/b/numbers",
        "awk -f words.awk",
        "gzip -c a/b/numbers",
        "gzip -dc a/c.gz",
        "sha256sum a/b/numbers a/c missing",
    ];
    commands.into_iter().try_for_each(|command| {
        let words: Vec<_> = [BUSYBOX].into_iter().chain(command.split(' ')).collect();
        twins.agree(&words, "")
    })
}
