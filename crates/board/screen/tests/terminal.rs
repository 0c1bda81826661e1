//! Control sequences must leave the same pixels as the plain text that a terminal emulator makes of them.

use xukut_screen::{Canvas, Colour, Order, Terminal};

const COLUMNS: u16 = 20;
const ROWS: u16 = 4;

fn pixels(text: &str) -> Vec<u32> {
    let (width, pitch) = (7 * usize::from(COLUMNS), 160);
    let mut pixels = vec![0; pitch * 16 * usize::from(ROWS)];
    let mut terminal =
        Terminal::new(Canvas::new(&mut pixels, width, pitch, Order::BlueFirst).unwrap());
    text.bytes().for_each(|byte| terminal.write(&[byte]));
    terminal.canvas();
    pixels
}

#[test]
fn the_screen_agrees_with_a_terminal_emulator() {
    for text in [
        "> (a\r\n  b)\r\x1B[1A\x1B[J> café",
        "abc\x08 \x08d\te\x1B[3Df\x1B[K\x1B[31mg",
        "a line that is too long for one row\x1B[99A\x1B[99Cx",
        "old\x1B[2J\x1B[3;5Hnew",
        "1\r\n2\r\n3\r\n4\r\n5\r\n6",
    ] {
        let mut emulator = vt100::Parser::new(ROWS, COLUMNS, 0);
        emulator.process(text.as_bytes());
        let plain = emulator
            .screen()
            .rows(0, COLUMNS)
            .collect::<Vec<_>>()
            .join("\n");
        assert!(
            pixels(text) == pixels(&plain) && pixels(text) != pixels(""),
            "{text:?}"
        );
    }
}

#[test]
fn a_canvas_clips_and_keeps_to_the_order_of_its_bytes() {
    let mut pixels = [0; 6];
    let mut canvas = Canvas::new(&mut pixels, 2, 3, Order::RedFirst).unwrap();
    canvas.fill(1..9, 1..9, Colour(0x11_2233));
    assert_eq!(
        [canvas.get(1, 1), canvas.get(2, 1)],
        [Some(Colour(0x11_2233)), None]
    );
    assert_eq!(
        pixels.map(u32::to_le_bytes)[3..],
        [[0; 4], [0x11, 0x22, 0x33, 0xFF], [0; 4]]
    );
}
