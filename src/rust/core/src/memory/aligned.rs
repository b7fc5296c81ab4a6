//! Buffers for vector code.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

use super::allocate;
use crate::{Error, Need, Result};

const CACHE_LINE: usize = 64;
pub(super) const HUGE_PAGE: usize = 2 << 20;

/// Items that start on a cache line, so that no vector load straddles two. Large buffers ask for
/// huge pages, which spare page faults and, where they are read at random, misses of the TLB.
pub(crate) struct Aligned<T> {
    bytes: Bytes,
    start: usize,
    len: usize,
    item: PhantomData<T>,
}

enum Bytes {
    Heap(Vec<u8>),
    Mapped(MmapMut),
}

impl<T: Pod> Aligned<T> {
    pub fn zeros(len: usize, need: Need) -> Result<Self> {
        let size = len.saturating_mul(size_of::<T>());
        if size < HUGE_PAGE {
            let bytes: Vec<u8> = allocate::zeros(size + CACHE_LINE, need)?;
            let start = (bytes.as_ptr() as usize).wrapping_neg() % CACHE_LINE;
            return Ok(Self { bytes: Bytes::Heap(bytes), start, len, item: PhantomData });
        }
        allocate::require(size as f64, need)?;
        let pages = size
            .checked_next_multiple_of(HUGE_PAGE)
            .and_then(|size| MmapMut::map_anon(size).ok())
            .ok_or(Error::Memory(size as f64, need))?;
        // A system that declines the advice is only slower.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Ok(Self { bytes: Bytes::Mapped(pages), start: 0, len, item: PhantomData })
    }
}

impl<T: Pod> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        let bytes: &[u8] = match &self.bytes {
            Bytes::Heap(bytes) => bytes,
            Bytes::Mapped(pages) => pages,
        };
        bytemuck::cast_slice(&bytes[self.start..][..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        let bytes: &mut [u8] = match &mut self.bytes {
            Bytes::Heap(bytes) => bytes,
            Bytes::Mapped(pages) => pages,
        };
        bytemuck::cast_slice_mut(&mut bytes[self.start..][..self.len * size_of::<T>()])
    }
}
