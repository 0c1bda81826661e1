"""gdb commands that show a Xukut program as its conventions see it.

`xukut run --gdb` writes this file, with the roles, tags and layouts in place of the word in capitals.
"""

import json
import struct
from typing import Any, Callable

import gdb

FACTS: dict[str, Any] = json.loads("""LAYOUT""")
WORD = 8
DEPTH_LIMIT = 6
LENGTH_LIMIT = 24


def read(address: int, size: int) -> bytes:
    return bytes(gdb.selected_inferior().read_memory(address, size))


def word(address: int) -> int:
    return int.from_bytes(read(address, WORD), "little")


def unsigned(expression: str) -> int:
    return int(gdb.parse_and_eval(expression)) % (1 << 64)


def program_registers() -> list[int]:
    """x0 to x30, sp and pc. While the kernel runs, they are those that it has saved."""
    if unsigned("$cpsr") & 1:
        saved = word(unsigned("$TPIDRRO_EL0") + FACTS["latest"])
        return [word(saved + WORD * index) for index in range(33)]
    return [unsigned(f"$x{index}") for index in range(31)] + [unsigned("$sp"), unsigned("$pc")]


def show_list(value: int, depth: int) -> str:
    items: list[str] = []
    while value & FACTS["pair"] and len(items) < LENGTH_LIMIT:
        items.append(show(word(value & ~15), depth))
        value = word((value & ~15) + WORD)
    if value:
        items.append("..." if value & FACTS["pair"] else f". {show(value, depth)}")
    return f"({' '.join(items)})"


def show_block(start: int, depth: int) -> str:
    header = word(start)
    kind = FACTS["kinds"].get(str(header >> FACTS["kind_shift"] & 255), "not a block")
    length, body = header >> FACTS["length_shift"], start + WORD
    if kind == "string":
        text = read(body, 4 * min(length, 200)).decode("utf-32-le", "replace")
        return json.dumps(text, ensure_ascii=False)
    if kind == "symbol":
        return show(word(body), 1).strip('"')
    if kind == "flonum":
        return repr(struct.unpack("<d", read(body, WORD))[0])
    if kind == "bignum" and length < 1000:
        return str(int.from_bytes(read(body, length), "little", signed=True))
    if kind == "procedure":
        return f"#<procedure at {word(body):#x}>"
    count, more = min(length, LENGTH_LIMIT), ["..."] * (length > LENGTH_LIMIT)
    if kind == "bytevector":
        return f"#u8({' '.join([str(byte) for byte in read(body, count)] + more)})"
    if kind not in ("vector", "record", "cell", "ratio", "complex number"):
        return f"#<{kind} of {length}>"
    items = " ".join([show(word(body + WORD * index), depth) for index in range(count)] + more)
    return f"#({items})" if kind == "vector" else f"#<{kind} {items}>"


def show(value: int, depth: int = DEPTH_LIMIT) -> str:
    if value & FACTS["fixnum"]:
        return str((value - (value >> 63 << 64)) >> FACTS["tag_bits"])
    if value & 255 == FACTS["character"] and value >> 8 < 0x110000:
        return f"#\\{chr(value >> 8)}"
    if not value & FACTS["reference"]:
        return str(FACTS["constants"].get(str(value), f"#<{value:#x}>"))
    if depth == 0:
        return "..."
    try:
        if value & FACTS["pair"]:
            return show_list(value, depth - 1)
        return show_block(value & ~15, depth - 1)
    except gdb.MemoryError:
        return f"#<unreadable {value:#x}>"


def roles(_: str) -> None:
    """Show the program's registers by role, with each object as Scheme writes it."""
    values = program_registers()
    rows = list(zip(FACTS["registers"] + [["nsp", "Special"], ["pc", "Special"]], values))
    for role in ("Object", "Number", "Special"):
        print(f"{role} registers:")
        for (name, own_role), value in rows:
            if own_role == role:
                print(f"{name:>6} {value:016x}", show(value) if role == "Object" else "")


def stacks(count: str) -> None:
    """Show the tops of the object stack and the number stack. Usage: stacks [COUNT]"""
    values, core = program_registers(), unsigned("$TPIDRRO_EL0")
    for index, (name, pointer) in enumerate([("Object", values[1]), ("Number", values[31])]):
        top = word(core + FACTS["tops"] + WORD * index)
        if top >> 40 != pointer >> 40:
            print(f"{name} stack: the program is on frames, at {pointer:#x}")
            continue
        print(f"{name} stack:")
        for address in range(pointer, top, WORD)[: int(count or 16)]:
            print(f"  {address:x}", show(word(address)) if index == 0 else f"{word(address):016x}")


def scheme(expression: str) -> None:
    """Show a word as a Scheme value. Usage: scheme NICKNAME, or scheme EXPRESSION"""
    names = [name for name, _ in FACTS["registers"]]
    is_register = expression in names
    print(show(program_registers()[names.index(expression)] if is_register else unsigned(expression)))


def define(action: Callable[[str], None]) -> None:
    def invoke(_self: gdb.Command, argument: str, _from_terminal: bool) -> None:
        try:
            action(argument.strip())
        except (gdb.error, ValueError) as error:
            raise gdb.GdbError(f"{action.__name__}: {error}") from error

    command = type("Command", (gdb.Command,), {"__doc__": action.__doc__, "invoke": invoke})
    command(action.__name__, gdb.COMMAND_DATA)


for each in (roles, stacks, scheme):
    define(each)
