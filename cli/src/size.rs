//! Sizes on the command line.

pub const MIB: u64 = 1 << 20;
pub const GIB: u64 = 1 << 30;

pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    let scaled = |suffixes: [char; 2], unit: u64| {
        let number: u64 = text.strip_suffix(suffixes)?.parse().ok()?;
        Some(number.saturating_mul(unit))
    };
    scaled(['M', 'm'], MIB)
        .or_else(|| scaled(['G', 'g'], GIB))
        .ok_or("expected a whole number and M or G, as in 512M")
}
