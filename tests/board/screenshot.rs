//! `--screenshot`, and the example that plots a sensor.

use std::fs;

use xukut_toolchain::checkout;

use crate::run::{Expected, Outcome, Sandbox};

const PICTURE: &str = "a \"plot\", 1.png";

/// Rows of red, green and blue.
fn picture(sandbox: &Sandbox) -> Outcome<Vec<Vec<[u8; 3]>>> {
    let file = fs::read(sandbox.path(PICTURE))?;
    let mut room = vec![0; minipng::decode_png_header(&file)?.required_bytes()];
    let image = minipng::decode_png(&file, &mut room)?;
    assert_eq!(
        (image.width(), image.pixels().len()),
        (1280, 1280 * 720 * 3)
    );
    let rows = image.pixels().as_chunks().0.chunks(1280);
    Ok(rows.map(<[_]>::to_vec).collect())
}

pub fn thermometer() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.copy(&checkout().join("examples/thermometer.scm"))?;
    let sensor = "--qemu=tmp105,address=0x48,bus=i2c-bus.1";
    let arguments = [
        "--screenshot",
        PICTURE,
        "--qemu=-device",
        sensor,
        "thermometer.scm",
    ];
    Expected::output("It is 0.0 degrees.\n").check(&sandbox.run(&arguments, None)?)?;
    let screen = picture(&sandbox)?;
    assert!(
        screen[560][80..1240]
            .iter()
            .all(|&pixel| pixel == [0xFF, 0xB0, 0])
    );
    // The mirror is off, so the program's line has not been drawn over the background.
    assert!(
        screen[..32]
            .concat()
            .iter()
            .all(|&pixel| pixel == [0x10, 0x10, 0x18])
    );
    Ok(())
}

pub fn at_a_time_out() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write(
        "endless.scm",
        r#"(display "\x1b;[44m \n") (let again () (again))"#,
    )?;
    let run = |name| {
        sandbox.run(
            &["--screenshot", name, "--timeout", "4", "endless.scm"],
            None,
        )
    };
    Expected::failure(2, "absent/x.png: No such file").check(&run("absent/x.png")?)?;
    assert_eq!(run(PICTURE)?.status.code(), Some(124));
    assert_eq!(picture(&sandbox)?[0][0], [0, 0, 0xEE]);
    Ok(())
}
