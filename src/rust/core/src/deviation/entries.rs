//! Values with their places, in increasing order.

use crate::control::Control;
use crate::simd::range_of_slice;
use crate::threads::sort_by;
use crate::{memory, Need, Result};

/// A value with its place in a list, encoded so that integers sort as the values do.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub key: i64,
    index: u32,
}

/// Its own inverse.
fn flip_negatives(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

impl Entry {
    #[inline(always)]
    pub fn new(value: f64, index: usize) -> Self {
        Self { key: flip_negatives(value.to_bits() as i64), index: index as u32 }
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { key: !self.key, ..self }
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        f64::from_bits(flip_negatives(self.key) as u64)
    }

    pub fn index(self) -> usize {
        self.index as usize
    }
}

pub(super) fn sorted(values: &[f64], control: &Control) -> Result<Vec<Entry>> {
    if (256..=1 << 16).contains(&values.len()) {
        control.check()?;
        return Ok(control.simd.run(
            #[inline(always)]
            || by_cells(values),
        ));
    }
    let entries = values.iter().enumerate().map(|(index, &value)| Entry::new(value, index));
    let mut sorted = memory::collect(entries, Need::Curves)?;
    sort_by(&mut sorted, &|a, b| a.key.cmp(&b.key), control)?;
    Ok(sorted)
}

/// A radix sort into 65,536 equal cells leaves few values that must be compared.
#[inline(always)]
fn by_cells(values: &[f64]) -> Vec<Entry> {
    // Adding this puts a small number, rounded, into the low bits.
    const LOW_BITS: f64 = (1u64 << 52) as f64;
    let [low, high] = range_of_slice(values);
    let per_unit = Some(65535.0 / (high - low)).filter(|factor| factor.is_finite()).unwrap_or(0.0);
    // The cell in the upper half, and the place in the lower.
    let (mut keys, mut spare) = (vec![0; values.len()], vec![0; values.len()]);
    for ((key, value), index) in keys.iter_mut().zip(values).zip(0u32..) {
        *key = (((value - low) * per_unit + LOW_BITS).to_bits() as u32) << 16 | index;
    }
    let mut cursors = [[0u32; 256]; 2];
    for key in &keys {
        cursors[0][(key >> 16) as u8 as usize] += 1;
        cursors[1][(key >> 24) as usize] += 1;
    }
    for (cursors, shift) in cursors.iter_mut().zip([16, 24]) {
        cursors.iter_mut().fold(0, |start, cursor| start + std::mem::replace(cursor, start));
        for &key in &keys {
            let cursor = &mut cursors[(key >> shift) as u8 as usize];
            spare[*cursor as usize] = key;
            *cursor += 1;
        }
        std::mem::swap(&mut keys, &mut spare);
    }
    let places = keys.iter().map(|&key| key as u16 as usize);
    let mut entries = Vec::from_iter(places.map(|index| Entry::new(values[index], index)));
    let mut place = 1;
    while place < keys.len() {
        if entries[place].key < entries[place - 1].key {
            let cell = keys[place] >> 16;
            let in_cell = |key: &&u32| *key >> 16 == cell;
            let start = place - keys[..place].iter().rev().take_while(in_cell).count();
            place += keys[place..].iter().take_while(in_cell).count();
            entries[start..place].sort_unstable_by_key(|entry| entry.key);
        }
        place += 1;
    }
    entries
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn sorting_by_cells_equals_sorting() {
        let mut rng = crate::random::generator(1);
        for (levels, power, unit) in
            [(1, 1, 1.0), (9, 1, 1e-320), (1 << 30, 1, 1.0), (999, 40, 1.0)]
        {
            for len in [256, 1000, 1 << 16] {
                let draw = |_| unit * (f64::from(rng.random_range(0..levels)).powi(power) - 4.0);
                let mut values = Vec::from_iter((0..len).map(draw));
                let found =
                    Vec::from_iter(by_cells(&values).iter().map(|entry| values[entry.index()]));
                values.sort_by(f64::total_cmp);
                assert_eq!(found, values);
            }
        }
    }
}
