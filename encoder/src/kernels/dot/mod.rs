//! Exact int8 products of rows of activations with one panel of weights.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod avx_vnni;
#[cfg(target_arch = "aarch64")]
mod neon;

use super::isa::{Isa, Set};
use super::panel::{Group, Operands, Panel, STRIP_ROWS, Strip, Tile, UNSIGNED_OFFSET};

/// What [`dot`] expects to have been added to each activation.
pub(crate) fn activation_offset(isa: Isa, operands: Operands) -> u8 {
    let is_unsigned = match (isa.set(), operands) {
        #[cfg(target_arch = "x86_64")]
        (Set::Avx512Vnni | Set::AvxVnni, _) | (Set::Avx2, Operands::Narrow) => true,
        _ => false,
    };
    if is_unsigned { UNSIGNED_OFFSET } else { 0 }
}

/// Multiplies up to a tile's rows by a panel. Both must keep the limits of the panel's operands.
pub(crate) fn dot(isa: Isa, rows: &[u8], panel: &Panel, tile: &mut Tile) {
    let rows = rows.as_chunks().0;
    #[cfg(target_arch = "x86_64")]
    if isa.set() == Set::Avx2 && panel.operands == Operands::Narrow {
        // SAFETY: an `Isa` exists only for instructions that were detected.
        return unsafe { avx2::narrow(rows, panel, tile) };
    }
    by_strips(rows, panel, tile, |rows, panel, strip| match isa.set() {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as above.
        Set::Avx512Vnni => unsafe { avx512::dot(rows, panel, strip) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as above.
        Set::AvxVnni => unsafe { avx_vnni::dot(rows, panel, strip) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as above.
        Set::Avx2 => unsafe { avx2::wide(rows, panel.groups, strip) },
        #[cfg(target_arch = "aarch64")]
        // SAFETY: as above.
        Set::Neon => unsafe { neon::dot(rows, panel.groups, strip) },
        Set::Portable => portable(rows, panel.groups, strip),
    });
}

/// Runs a kernel on each strip of rows, with its share of the memory to fetch.
fn by_strips(rows: &[[u8; 4]], panel: &Panel, tile: &mut Tile, kernel: impl Fn(&[[u8; 4]], &Panel, &mut Strip)) {
    let strips = rows.chunks(STRIP_ROWS * panel.groups.len());
    let mut upcoming = panel.upcoming.chunks(panel.upcoming.len().div_ceil(strips.len()).max(1));
    for (rows, strip) in strips.zip(tile.0.as_chunks_mut().0) {
        kernel(rows, &Panel { upcoming: upcoming.next().unwrap_or_default(), ..*panel }, strip);
    }
}

fn portable(rows: &[[u8; 4]], groups: &[Group], strip: &mut Strip) {
    for (row, sums) in rows.chunks_exact(groups.len()).zip(strip) {
        sums.fill(0);
        for (inputs, group) in row.iter().zip(groups) {
            for (sum, weights) in sums.iter_mut().zip(group.as_chunks::<4>().0) {
                *sum += (0..4).map(|at| i32::from(inputs[at] as i8) * i32::from(weights[at])).sum::<i32>();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::panel::{LaneStarts, Limits, PANEL, RUN, TILE_ROWS, lane_starts};
    use crate::kernels::round;

    /// Two whole runs and a short one.
    const DEPTH: usize = 2 * RUN + 48;

    /// Rows whose signs all agree or all differ, so that sums are as large as the limits allow, and random ones.
    fn draw(random: &mut fastrand::Rng, limits: Limits) -> Vec<i8> {
        let sign = if random.bool() { 1.0 } else { -1.0 };
        let row: Vec<f32> = match random.u8(..4) {
            0 => vec![sign; DEPTH],
            1 => (0..DEPTH).map(|at| if at % RUN < 2 { sign } else { 0.0 }).collect(),
            2 => (0..DEPTH).map(|at| if at % 4 < 2 { sign } else { -sign }).collect(),
            _ => (0..DEPTH).map(|_| random.f32() - 0.5).collect(),
        };
        let mut bytes = vec![0; DEPTH];
        round(Isa::chosen(), &row, limits, 0, &mut bytes);
        bytemuck::cast_slice(&bytes).to_vec()
    }

    /// Checks a kernel that expects `offset` to have been added to activations.
    pub(super) fn assert_exact(operands: Operands, offset: u8, kernel: impl Fn(&[u8], &Panel, &mut Tile)) {
        let mut random = fastrand::Rng::with_seed(2);
        for rows in 1..=TILE_ROWS {
            let inputs: Vec<Vec<i8>> = (0..rows).map(|_| draw(&mut random, operands.activation_limits())).collect();
            let weights: [Vec<i8>; PANEL] = std::array::from_fn(|_| draw(&mut random, operands.weight_limits()));
            let groups: Vec<Group> =
                (0..DEPTH / 4).map(|group| std::array::from_fn(|at| weights[at / 4][4 * group + at % 4])).collect();
            let starts_at = |start| weights.each_ref().map(|row| lane_starts(&row[start..DEPTH.min(start + RUN)]));
            let starts: Vec<LaneStarts> = (0..DEPTH).step_by(RUN).map(starts_at).collect();
            let sums = weights.each_ref().map(|row| row.iter().copied().map(i32::from).sum());
            let bytes: Vec<u8> = inputs.concat().into_iter().map(|x| (x as u8).wrapping_add(offset)).collect();

            let mut tile = Tile([[1; PANEL]; TILE_ROWS]);
            kernel(
                &bytes,
                &Panel { operands, groups: &groups, sums: &sums, starts: &starts, upcoming: &[] },
                &mut tile,
            );
            for (input, found) in inputs.iter().zip(tile.0) {
                let product = |row: &Vec<i8>| row.iter().zip(input).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum();
                assert_eq!(found, weights.each_ref().map::<_, i32>(product), "{operands:?}, {rows} rows");
            }
        }
    }

    #[test]
    fn every_kernel_is_exact_even_at_the_extremes() {
        for isa in Isa::available() {
            for operands in [Operands::Wide, Operands::Narrow] {
                assert_exact(operands, activation_offset(isa, operands), |rows, panel, tile| {
                    dot(isa, rows, panel, tile)
                });
            }
        }
    }
}
