//! All that QEMU can show of a Raspberry Pi 4 with a card in it.

mod cable;
mod machine;
mod released;
mod run_card;
mod screenshot;
mod trees;

use std::fs;

use libtest_mimic::Trial;
use xukut_board::{Board, Interrupt, PhysAddr, PiDevices, Start};

use self::machine::{Machine, TREE, card, check_file_system, make_card, mtools};
use crate::run::{Expected, Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![
        Trial::test(
            "board/a card has the boot files, the examples and the user's files",
            contents,
        ),
        Trial::test(
            "board/card replaces a file only when told, and never a device",
            refusals,
        ),
        Trial::test(
            "board/the real device tree gives all memory and devices",
            real_tree,
        ),
        Trial::test(
            "board/a closed file survives a reset and a power cut",
            files,
        ),
        Trial::test(
            "board/a missing, damaged or full card gives an error",
            bad_cards,
        ),
        Trial::test(
            "board/four cores draw the example beside the console's text",
            picture,
        ),
        Trial::test(
            "board/the released chainloader runs two programs over a noisy cable, and is sent one kernel",
            cable::two_runs,
        ),
        Trial::test(
            "board/today's chainloader refuses a damaged image, and starts a whole one",
            cable::version_1,
        ),
        Trial::test(
            "board/a released card boots and keeps its files",
            released::card,
        ),
        Trial::test(
            "board/a cable with no chainloader is given up",
            cable::no_board,
        ),
        Trial::test(
            "board/--card gives a program of the host's the card's files, with dates",
            run_card::host_program,
        ),
        Trial::test(
            "board/--card refuses a bad image, and leaves it alone",
            run_card::refusals,
        ),
        Trial::test(
            "board/the trees of the 4B, the 400 and the CM4 boot, as the firmware leaves them",
            trees::each_model,
        ),
        Trial::test("board/an edge reaches its pin's channel", trees::edges),
        Trial::test(
            "board/the thermometer's plot is in the screenshot",
            screenshot::thermometer,
        ),
        Trial::test(
            "board/a time-out still saves the screenshot",
            screenshot::at_a_time_out,
        ),
        Trial::test(
            "board/(xukut file) works on a card as on the host",
            run_card::like_the_host,
        ),
        Trial::test(
            "board/the example keeps a log on the card",
            run_card::boot_log,
        ),
    ];
    for program in run_card::programs() {
        let name = format!(
            "board/card/{}",
            program.file_stem().unwrap_or_default().display()
        );
        trials.push(Trial::test(name, move || run_card::as_init(&program)));
    }
    trials
}

fn contents() -> Outcome {
    let sandbox = Sandbox::new()?;
    fs::create_dir_all(sandbox.path("data/deep"))?;
    sandbox.write("data/deep/A long name, é.txt", "text")?;
    make_card(&sandbox, &["data"])?;
    check_file_system(&sandbox)?;
    let listing = String::from_utf8(mtools(&sandbox, "mdir", &["-b", "-/", "::"])?)?;
    for name in [
        "start4.elf",
        "fixup4.dat",
        TREE,
        "config.txt",
        "kernel8.img",
        "examples/tour.scm",
        "build/primes.exe",
        "build/fibonacci.o",
    ] {
        assert!(
            listing.lines().any(|line| line == format!("::/{name}")),
            "{name} is not in {listing}"
        );
    }
    assert_eq!(
        mtools(&sandbox, "mtype", &["::data/deep/A long name, é.txt"])?,
        b"text"
    );
    assert!(String::from_utf8(mtools(&sandbox, "minfo", &[])?)?.contains("FAT32"));
    // One bootable partition of type 0x0C, from sector 8,192 to the end of 256 MiB.
    let table = &fs::read(sandbox.path("sd.img"))?[446..512];
    assert_eq!(
        [table[0], table[4], table[64], table[65]],
        [0x80, 0x0C, 0x55, 0xAA]
    );
    assert_eq!(
        table[8..16],
        [8192_u32, 524_288 - 8192].map(u32::to_le_bytes).concat()
    );
    Ok(())
}

fn refusals() -> Outcome {
    let sandbox = Sandbox::new()?;
    make_card(&sandbox, &["--size", "64M"])?;
    sandbox.write("precious", "kept")?;
    sandbox.write("PRECIOUS", "")?;
    sandbox.write("huge", vec![0; 64 << 20])?;
    for (arguments, status, message) in [
        (&["precious"][..], 2, "give --force"),
        (&["/dev/null", "--force"], 2, "not a regular file"),
        (&["precious", "--force", "absent"], 2, "absent: "),
        (
            &["precious", "--force", "--firmware", "."],
            2,
            "start4.elf: ",
        ),
        (
            &["precious", "--force", "precious", "PRECIOUS"],
            2,
            "the same name",
        ),
        (
            &["precious", "--force", "--size", "64M", "huge"],
            1,
            "cannot put huge on the card: no space",
        ),
    ] {
        Expected::failure(status, message).check(&card(&sandbox, arguments)?)?;
        assert_eq!(fs::read(sandbox.path("precious"))?, b"kept");
    }
    Expected::failure(0, "256 MiB").check(&card(&sandbox, &["sd.img", "--force"])?)
}

/// The firmware fills in the memory. These are the ranges that it gives on each board.
fn real_tree() -> Outcome {
    let sandbox = Sandbox::new()?;
    make_card(&sandbox, &["--size", "64M"])?;
    for (upper, mebibytes) in [
        ("", 948),
        ("0 40000000 40000000", 1972),
        ("0 40000000 bc000000", 3956),
        ("0 40000000 bc000000 1 0 80000000 1 80000000 80000000", 8052),
    ] {
        let arguments = format!("-t x {TREE} /memory@0 reg 0 0 3b400000 {upper}");
        Expected::default().check(
            &sandbox
                .command("fdtput")
                .args(arguments.split_whitespace())
                .output()?,
        )?;
        let tree = fs::read(sandbox.path(TREE))?;
        let board = Board::new(&tree)?;
        assert_eq!(board.ram.size(), (mebibytes << 20) - 4096);
        assert_eq!(
            (board.uart, board.uart_interrupt),
            (PhysAddr(0xFE20_1000), Interrupt(153))
        );
        assert_eq!(
            [board.distributor, board.cpu_interface],
            [0xFF84_1000, 0xFF84_2000].map(PhysAddr)
        );
        assert_eq!(
            board.other_cores,
            [0xE0, 0xE8, 0xF0].map(|word| Start::SpinTable(PhysAddr(word)))
        );
        let [mailbox, gpio] = [0xFE00_B880, 0xFE20_0000].map(PhysAddr);
        let [power, emmc2, emmc] =
            [0xFE10_0000, 0xFE34_0000, 0xFE30_0000].map(|start| Some(PhysAddr(start)));
        assert_eq!(
            board.pi,
            Some(PiDevices {
                mailbox,
                gpio,
                power,
                emmc2,
                emmc
            })
        );
    }
    Ok(())
}

/// A card of more than 2 GiB is addressed by sectors, and a smaller one by bytes.
fn files() -> Outcome {
    for size in [64 << 20, 4 << 30] {
        let sandbox = Sandbox::new()?;
        sandbox.write("init.scm", include_str!("init.scm"))?;
        make_card(&sandbox, &["init.scm", "--size", "64M"])?;
        let resize = |size| {
            fs::File::options()
                .write(true)
                .open(sandbox.path("sd.img"))?
                .set_len(size)
        };
        resize(size)?;
        let mut machine = Machine::start(&sandbox, 1, true, "stdio")?;
        machine.await_text("The card is on EMMC.\r\nboot 1\r\n> ")?;
        machine.ask(r#"(write-numbers "Many numbers.txt" 20000)"#, "")?;
        machine.ask(
            r#"((guest-procedure (load-guest "build/primes.exe") "count_primes" "(i)i") 100)"#,
            "25",
        )?;
        machine.type_line("(reboot)")?;
        machine.await_text("boot 2\r\n> ")?;
        machine.ask(r#"(sum-of "many numbers.TXT")"#, "199990000")?;
        machine.ask(r#"(delete-file "examples/tour.scm")"#, "")?;
        drop(machine);
        resize(64 << 20)?;
        check_file_system(&sandbox)?;
        assert_eq!(mtools(&sandbox, "mtype", &["::boots"])?, b"2");
        let numbers: String = (0..20_000).map(|number| format!("{number}\n")).collect();
        assert!(mtools(&sandbox, "mtype", &["::Many numbers.txt"])? == numbers.as_bytes());
    }
    Ok(())
}

fn bad_cards() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write("init.scm", include_str!("init.scm"))?;
    make_card(&sandbox, &["init.scm", "--size", "64M"])?;
    let listing = String::from_utf8(mtools(&sandbox, "mdir", &[])?)?.replace(' ', "");
    let free: usize = listing
        .lines()
        .find_map(|line| line.strip_suffix("bytesfree"))
        .ok_or("mdir gives no room")?
        .parse()?;
    sandbox.write("ballast", vec![0; free - 20_000])?;
    mtools(&sandbox, "mcopy", &["ballast", "::"])?;
    let mut machine = Machine::start(&sandbox, 1, true, "stdio")?;
    machine.await_text("boot 1\r\n> ")?;
    machine.ask(r#"(write-numbers "many" 20000)"#, "no space is left")?;
    machine.ask(r#"(begin (write-numbers "few" 10) (sum-of "few"))"#, "45")?;
    drop(machine);
    check_file_system(&sandbox)?;

    let whole = fs::read(sandbox.path("sd.img"))?;
    let (boot_sector, tables) = (4 << 20, (4 << 20) + 32 * 512);
    for (has_card, damaged, reason) in [
        (false, 0..0, "no SD card answers"),
        (true, boot_sector..boot_sector + 512, "no FAT partition"),
        (true, tables + 8..tables + 400_000, "file system is damaged"),
    ] {
        let mut image = whole.clone();
        image[damaged].fill(0x5A);
        sandbox.write("sd.img", image)?;
        let mut machine = Machine::start(&sandbox, 1, has_card, "stdio")?;
        machine.await_text(reason)?;
        machine.await_text("> ")?;
        machine.ask(r#"(load "examples/tour.scm")"#, reason)?;
        machine.ask("(* 6 7)", "42")?;
    }
    Ok(())
}

fn picture() -> Outcome {
    let sandbox = Sandbox::new()?;
    make_card(&sandbox, &["--size", "64M"])?;
    let mut machine = Machine::start(&sandbox, 4, true, "stdio")?;
    machine.await_text("4 cores at ")?;
    machine.await_text("> ")?;
    machine.ask(r#"(load "examples/mandelbrot.scm")"#, "720 processes")?;
    machine.ask("(fill-rectangle! -5 700 10 99 #xFF8001)", "")?;
    let screen = machine.screenshot()?;
    assert_eq!(
        [screen[719][4], screen[719][5], screen[699][4]],
        [[0xFF, 0x80, 0x01], [0; 3], [0; 3]]
    );
    // The set has 0 and -1 in it, and not 0.5 or -1 + i.
    let at = |real: f64, imaginary: f64| {
        screen[(360.0 + imaginary * 720.0 / 2.7) as usize]
            [(920.0 + (real + 0.75) * 720.0 / 2.7) as usize]
    };
    assert_eq!(
        [at(0.0, 0.0), at(-1.0, 0.0), at(0.5, 0.0), at(-1.0, 1.0)].map(|colour| colour == [0; 3]),
        [true, true, false, false]
    );
    let has_text = |line: usize| {
        screen[16 * line..][..16]
            .iter()
            .any(|row| row[..100].iter().any(|&pixel| pixel != [0; 3]))
    };
    assert_eq!(
        [1, 2, 3, 7, 8].map(has_text),
        [true, true, true, true, false]
    );
    Ok(())
}
