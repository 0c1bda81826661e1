//! An image's names, from its exports and from the map file beside it.

use alloc::format;
use alloc::string::ToString;

use xukut_formats::assembly::decode_text;
use xukut_formats::mangling::Name;
use xukut_guest::{GuestAddr, Host, LoadError, Symbol, Symbols};

use super::malformed;
use super::unit::Unit;

pub fn add(unit: &Unit, host: &mut dyn Host, symbols: &mut Symbols) -> Result<(), LoadError> {
    let path = unit.path.as_str();
    let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
    let map = [stem, path]
        .iter()
        .find_map(|name| host.read_file(&format!("{name}.map")).ok());
    for (name, address) in decode_text(&map.unwrap_or_default())
        .lines()
        .filter_map(map_entry)
    {
        add_one(
            name,
            unit.base + address.wrapping_sub(unit.file.base),
            symbols,
        );
    }
    for export in unit.file.exports().map_err(malformed)? {
        export
            .name
            .into_iter()
            .for_each(|name| add_one(name, unit.address(export.rva), symbols));
    }
    Ok(())
}

/// A line of a map file is an address in hexadecimal, a letter for its section, and a name.
fn map_entry(line: &str) -> Option<(&str, u64)> {
    let mut words = line.split_whitespace();
    let (address, _, name) = (words.next()?, words.next()?, words.next()?);
    Some((name, u64::from_str_radix(address, 16).ok()?))
}

/// A mangled name answers to both its stages, and to its path alone.
fn add_one(spelling: &str, address: GuestAddr, symbols: &mut Symbols) {
    let name = Name::of_symbol(spelling)
        .ok()
        .filter(|name| name.path != spelling);
    let signature = name.as_ref().and_then(Name::signature).cloned();
    let others = name
        .into_iter()
        .flat_map(|name| [name.to_string(), name.path]);
    for name in [spelling.into()].into_iter().chain(others) {
        symbols.add(Symbol {
            name,
            address,
            signature: signature.clone(),
        });
    }
}
