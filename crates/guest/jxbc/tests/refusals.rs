//! What the assembler says of bad sources, with the verifier's help. `|` stands for a new line.

use xukut_jxbc::assemble;

fn refusal(source: &str) -> String {
    assemble("f.jxbc", source.replace('|', "\n").as_bytes())
        .unwrap_err()
        .to_string()
}

fn in_function(body: &str) -> String {
    refusal(&format!(".function f \"(id)i\", n, x|{body}|.end"))
}

#[test]
fn the_verifier_gives_the_function_the_offset_and_both_types() {
    for (body, line, expected) in [
        (
            "ld.i n|ld.d x|add.i",
            4,
            "0x4: expected an int for `add.i`, found a double",
        ),
        (
            "ld.i n|swap",
            3,
            "0x2: expected a value for `swap`, found an empty stack",
        ),
        (
            "ld.d x|ret",
            3,
            "0x2: expected an int for `ret`, found a double",
        ),
        ("ld.l n", 2, "0x0: expected a long in local 1, found an int"),
        (
            "ld.i n|ret|st.i 3",
            4,
            "0x3: expected a local below 3, found 3",
        ),
        (
            "ld.i n",
            3,
            "0x2: expected a return or a jump, found the end of the code",
        ),
        (
            "ld.d x|ld.i n|call f",
            4,
            "0x4: expected a double for `call`, found an int",
        ),
        (
            "ld.i n|ld.d x|callm f",
            4,
            "0x4: expected a pointer for `callm`, found an empty stack",
        ),
        (
            "tailcall f \"()l\"",
            2,
            "0x0: expected a tail call whose result is `i`, found `l`",
        ),
        (
            "call f \"(z)v\"",
            2,
            "0x0: expected a type that a slot can hold, found `z`",
        ),
        (
            ".top: ld.i n|jmp .top",
            2,
            "0x0: expected an empty stack, as on another path, found a stack of 1 (an int)",
        ),
        (
            "ld.i n|dup|jeq .join|conv.i.f|.join: ret",
            6,
            "0x8: expected an int for `ret`, found a float",
        ),
        (
            "ld.i n|dup|jeq .join|conv.i.f|.join: drop|ld.i n|ret",
            6,
            "0x8: expected a stack of 1 (a float), as on another path, found a stack of 1 (an int)",
        ),
        (
            &"ld.i n|".repeat(257),
            258,
            "0x200: expected at most 256 values on the stack, found 257",
        ),
    ] {
        let found = in_function(body);
        assert!(
            found.starts_with(&format!("f.jxbc:{line}:"))
                && found.ends_with(&format!(": in `f`, at offset {expected}")),
            "{found}"
        );
    }
}

#[test]
fn a_bad_statement_is_refused_at_its_column() {
    for (body, expected) in [
        ("  frob", "2:3: unknown instruction `frob`"),
        (
            "and.f",
            "2:1: `and` takes one suffix of i, l, r, wi, found `and.f`",
        ),
        ("dup.i", "2:1: `dup` takes no suffix, found `dup.i`"),
        (
            "ldc.ik 1 << 32",
            "2:8: expected a number from -2147483648 to 4294967295, found 4294967296",
        ),
        ("ld.i m", "2:6: `m` is not defined"),
        ("jmp 4", "2:5: expected a label in this function"),
        (
            "call g \"()v\"",
            "2:6: `g` is not a function, a label or an `.extern`",
        ),
        (
            "ldc.w \"one\"",
            "2:7: expected a floating-point number, found \"one\"",
        ),
        (".local n \"i\"", "2:8: `n` already names a slot"),
        (".function g \"()v\"", "1:1: the function `f` has no `.end`"),
    ] {
        assert_eq!(in_function(body), format!("f.jxbc:{expected}"));
    }
    assert_eq!(
        refusal("ret"),
        "f.jxbc:1:1: `ret` is outside any `.function`"
    );
}
