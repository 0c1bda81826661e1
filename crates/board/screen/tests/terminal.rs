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
        "abc\x08 \x08d\te\x1B[3Df\x1B[K\x1B[4mg",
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

/// The colours are those that xterm documents.
#[test]
fn ansi_colours_reach_the_ink_and_the_paper() {
    for (codes, paper) in [
        ("41", 0xCD_0000),
        ("31;7", 0xCD_0000),
        ("1;34;7", 0x5C_5CFF),
        ("102", 0x00_FF00),
        ("48;5;208", 0xFF_8700),
        ("48;5;244", 0x80_8080),
        ("48;2;1;2;3", 0x01_0203),
        ("41;49", 0),
        ("41;7m\x1B[", 0),
        ("48;2;300", 0),
    ] {
        assert_eq!(
            pixels(&format!("\x1B[{codes}m "))[0] & 0xFF_FFFF,
            paper,
            "{codes}"
        );
    }
    let (white, green) = (pixels("W"), pixels("\x1B[92mW"));
    assert!(white != green && white.iter().map(|it| it & 0xFF00_FF00).eq(green));
}

fn picture(draw: impl FnOnce(&mut Canvas)) -> String {
    let mut pixels = [0; 15];
    draw(&mut Canvas::new(&mut pixels, 5, 5, Order::BlueFirst).unwrap());
    let row =
        |row: &[u32]| String::from_iter(row.iter().map(|&it| if it == 0 { '.' } else { '#' }));
    Vec::from_iter(pixels.chunks(5).map(row)).join(" ")
}

#[test]
fn a_line_takes_the_nearest_pixels_from_either_end() {
    for (from, to, expected) in [
        ([0, 0], [3, 1], "##... ..##. ....."),
        ([4, -1], [3, 2], "....# ...#. ...#."),
        ([2, 1], [2, 1], "..... ..#.. ....."),
        (
            [-1 << 60, -1 << 60],
            [1 << 60, 1 << 60],
            "#.... .#... ..#..",
        ),
        ([i64::MIN, -5], [i64::MAX, i64::MIN], "..... ..... ....."),
    ] {
        assert_eq!(picture(|canvas| canvas.line(from, to, Colour(1))), expected);
        assert_eq!(picture(|canvas| canvas.line(to, from, Colour(1))), expected);
    }
}

#[test]
fn text_at_a_position_is_the_terminals_text_moved() {
    let mut moved = pixels("");
    let mut canvas =
        Canvas::new(&mut moved, 7 * usize::from(COLUMNS), 160, Order::BlueFirst).unwrap();
    canvas.text([-7, 16], "xab\nycd".chars(), Colour(0xFF_FFFF), None);
    assert!(moved == pixels("\nab\ncd"));
}
