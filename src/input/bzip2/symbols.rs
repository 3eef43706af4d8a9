//! Undoes a block's Huffman coding, its runs of zeros and its move-to-front transform.

use super::bits::Bits;

const MAX_BLOCK_BYTES: usize = 900_000;
const MAX_CODE_BITS: usize = 20;
/// Codes up to this length are decoded by one look-up.
const TABLE_BITS: usize = 10;
const SYMBOLS_PER_SELECTOR: usize = 50;
/// Short moves and short runs are done as one operation on this many bytes.
const WIDE: usize = 16;

struct Code {
    /// By the coming bits: the symbol times 32 plus its length, or 0 where the code is longer.
    table: [u16; 1 << TABLE_BITS],
    /// By length: where the codes of that length end, padded to the longest length, and where their symbols end.
    ends: [(usize, usize); MAX_CODE_BITS + 1],
    /// In order of their codes.
    symbols: Vec<u16>,
}

impl Code {
    fn read(bits: &mut Bits, alphabet: usize) -> Option<Self> {
        let mut length = bits.take(5);
        let mut lengths = Vec::with_capacity(alphabet);
        for _ in 0..alphabet {
            while (1..=MAX_CODE_BITS).contains(&length).then(|| bits.flag())? {
                length = if bits.flag() { length - 1 } else { length + 1 };
            }
            lengths.push(length);
        }
        let mut code = Self { table: [0; _], ends: [(0, 0); _], symbols: Vec::with_capacity(alphabet) };
        let mut next = 0;
        for length in 1..=MAX_CODE_BITS {
            for (symbol, _) in (0..).zip(&lengths).filter(|&(_, &own)| own == length) {
                if length <= TABLE_BITS {
                    let first = next >> (MAX_CODE_BITS - TABLE_BITS);
                    code.table.get_mut(first..first + (1 << (TABLE_BITS - length)))?.fill(symbol << 5 | length as u16);
                }
                code.symbols.push(symbol);
                next += 1 << (MAX_CODE_BITS - length);
            }
            code.ends[length] = (next, code.symbols.len());
        }
        Some(code)
    }

    #[inline]
    fn symbol(&self, bits: &mut Bits) -> Option<usize> {
        let coming = bits.peek();
        let entry = usize::from(self.table[(coming >> (64 - TABLE_BITS)) as usize]);
        let (symbol, length) = if entry == 0 { self.long_symbol(coming)? } else { (entry >> 5, entry & 31) };
        bits.position += length;
        Some(symbol)
    }

    #[cold]
    fn long_symbol(&self, coming: u64) -> Option<(usize, usize)> {
        let padded = (coming >> (64 - MAX_CODE_BITS)) as usize;
        let length = (TABLE_BITS + 1..=MAX_CODE_BITS).find(|&length| padded < self.ends[length].0)?;
        let (code_end, symbol_end) = self.ends[length];
        let from_end = (code_end - 1 - padded) >> (MAX_CODE_BITS - length);
        Some((usize::from(*self.symbols.get(symbol_end.checked_sub(from_end + 1)?)?), length))
    }
}

/// Reads a block from its list of used bytes on, and returns the last column of its sorted rotations.
pub(super) fn last_column<'a>(bits: &mut Bits, space: &'a mut Vec<u8>) -> Option<&'a [u8]> {
    let (mut recent, used) = used_bytes(bits);
    let code_count = Some(bits.take(3)).filter(|count| (2..=6).contains(count) && used > 0)?;
    let selectors = selectors(bits, code_count)?;
    let codes = (0..code_count).map(|_| Code::read(bits, used + 2)).collect::<Option<Vec<_>>>()?;

    space.resize(MAX_BLOCK_BYTES + WIDE, 0);
    let mut front = u128::from_le_bytes(*recent.first_chunk()?);
    let (mut length, mut run, mut digit) = (0, 0, 0);
    for selector in selectors {
        let code = &codes[selector];
        for _ in 0..SYMBOLS_PER_SELECTOR {
            let symbol = code.symbol(bits)?;
            if symbol < 2 {
                run += (symbol + 1) << digit;
                digit += 1;
                (run <= MAX_BLOCK_BYTES).then_some(())?;
                continue;
            }
            // The run is written even when it is empty, which is cheaper than a branch that cannot be predicted.
            space.get_mut(length..length + WIDE)?.fill(front as u8);
            if run > WIDE {
                space.get_mut(length..length + run)?.fill(front as u8);
            }
            length += run;
            (run, digit) = (0, 0);
            if symbol > used {
                return space.get(..length).filter(|_| length <= MAX_BLOCK_BYTES);
            }
            front = move_to_front(front, &mut recent, symbol - 1);
            *space.get_mut(length)? = front as u8;
            length += 1;
        }
    }
    None
}

/// `front` stands for the first [`WIDE`] bytes of `recent`, so that most moves happen in registers.
#[inline]
fn move_to_front(front: u128, recent: &mut [u8; 256], place: usize) -> u128 {
    if place < WIDE {
        let moved = u128::MAX >> (8 * (WIDE - 1 - place));
        return front & !moved | (front << 8) & moved | (front >> (8 * place)) & 0xFF;
    }
    let byte = recent[place];
    recent.copy_within(WIDE..place, WIDE + 1);
    recent[WIDE] = (front >> (8 * (WIDE - 1))) as u8;
    front << 8 | u128::from(byte)
}

fn used_bytes(bits: &mut Bits) -> ([u8; 256], usize) {
    let (mut bytes, mut count) = ([0; 256], 0);
    let rows = bits.take(16);
    for row in (0..16).filter(|row| rows & (0x8000 >> row) != 0) {
        for column in (0..16).filter(|_| bits.flag()) {
            bytes[count] = row * 16 + column;
            count += 1;
        }
    }
    (bytes, count)
}

/// Which code serves each group of symbols.
fn selectors(bits: &mut Bits, code_count: usize) -> Option<Vec<usize>> {
    let mut recent: Vec<usize> = (0..code_count).collect();
    let count = bits.take(15);
    let next = |_| {
        let place = bits.peek().leading_ones() as usize;
        bits.position += place + 1;
        recent.get_mut(..=place)?.rotate_right(1);
        Some(recent[0])
    };
    (0..count).map(next).collect()
}
