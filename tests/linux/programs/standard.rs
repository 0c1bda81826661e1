//! Uses Rust's `std`: files, folders, tables, time, the environment and unwinding.

use std::collections::HashMap;
use std::time::{Duration, Instant};
use std::{env, fs, io, panic, thread};

fn main() -> io::Result<()> {
    let mut counts = HashMap::new();
    for word in io::read_to_string(io::stdin())?.split_whitespace() {
        *counts.entry(word.to_owned()).or_insert(0) += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort();
    fs::create_dir_all("made/here")?;
    fs::write("made/here/counts", format!("{counts:?}"))?;
    fs::copy("made/here/counts", "made/copy")?;
    println!("{}", fs::read_to_string("made/copy")?);
    println!("{} entries", fs::read_dir("made")?.count());
    fs::remove_dir_all("made")?;
    println!("{:?}", fs::metadata("made").map_err(|it| it.kind()).err());

    let start = Instant::now();
    thread::sleep(Duration::from_millis(20));
    println!("{}", start.elapsed() >= Duration::from_millis(20));
    panic::set_hook(Box::new(|_| println!("panicking")));
    let caught = panic::catch_unwind(|| counts[99].1).is_err();
    println!("{caught} {:?} {}", env::var("GREETING"), 2_f64.sqrt());
    Ok(())
}
