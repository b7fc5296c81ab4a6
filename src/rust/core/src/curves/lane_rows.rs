use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use super::kernel::{Lanes, LANES};
use crate::{memory, Error, Need, Result};

/// From this size on, rows get pages of their own.
const MAPPED_BYTES: usize = 4 << 20;

/// Rows of [`Lanes`] that start on a cache line, so that no vector load straddles two.
pub(super) enum LaneRows {
    Heap { cells: Vec<f64>, start: usize },
    Mapped(MmapMut),
}

impl LaneRows {
    pub fn zeros(rows: usize, need: Need) -> Result<Self> {
        let bytes = rows * size_of::<Lanes>();
        if bytes < MAPPED_BYTES {
            let cells: Vec<f64> = memory::zeros((rows + 1) * LANES, need)?;
            let start = cells.as_ptr().align_offset(size_of::<Lanes>()) % LANES;
            return Ok(Self::Heap { cells, start });
        }
        memory::require(bytes as f64, need)?;
        let pages = MmapMut::map_anon(bytes).map_err(|_| Error::Memory(bytes as f64, need))?;
        // Tiles read rows at random, and with small pages each read would miss the TLB. A system
        // that declines the advice is only slower.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Ok(Self::Mapped(pages))
    }
}

impl Deref for LaneRows {
    type Target = [Lanes];

    fn deref(&self) -> &[Lanes] {
        match self {
            Self::Heap { cells, start } => {
                bytemuck::cast_slice(&cells[*start..][..cells.len() - LANES])
            }
            Self::Mapped(pages) => bytemuck::cast_slice(pages),
        }
    }
}

impl DerefMut for LaneRows {
    fn deref_mut(&mut self) -> &mut [Lanes] {
        match self {
            Self::Heap { cells, start } => {
                let end = *start + cells.len() - LANES;
                bytemuck::cast_slice_mut(&mut cells[*start..end])
            }
            Self::Mapped(pages) => bytemuck::cast_slice_mut(pages),
        }
    }
}
