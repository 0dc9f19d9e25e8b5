//! A body in pieces, so that a large one is never copied to make room and is freed as it is sent.

use std::collections::VecDeque;

use bytes::Bytes;

use crate::limits::KIB;

const BLOCK: usize = 256 * KIB;

/// Gives up its blocks in order, as an iterator.
#[derive(Default)]
pub struct Blocks {
    /// Most bodies are only this, and then need no list.
    first: Bytes,
    rest: VecDeque<Bytes>,
    bytes: usize,
}

/// Makes [`Blocks`] out of many small pieces.
#[derive(Default)]
pub struct BlockWriter {
    full: Blocks,
    open: Vec<u8>,
}

impl Blocks {
    pub fn bytes_left(&self) -> usize {
        self.bytes
    }
}

impl From<Bytes> for Blocks {
    fn from(first: Bytes) -> Blocks {
        Blocks { bytes: first.len(), first, rest: VecDeque::new() }
    }
}

impl Iterator for Blocks {
    type Item = Bytes;

    fn next(&mut self) -> Option<Bytes> {
        let block =
            if self.first.is_empty() { self.rest.pop_front()? } else { std::mem::take(&mut self.first) };
        self.bytes -= block.len();
        Some(block)
    }
}

impl BlockWriter {
    pub fn put(&mut self, more: impl AsRef<[u8]>) {
        let more = more.as_ref();
        if self.open.len() + more.len() > BLOCK {
            self.close(Vec::with_capacity(BLOCK.max(more.len())));
        }
        self.open.extend_from_slice(more);
    }

    pub fn finish(mut self) -> Blocks {
        self.close(Vec::new());
        self.full
    }

    fn close(&mut self, next: Vec<u8>) {
        let block = std::mem::replace(&mut self.open, next).into_boxed_slice();
        self.full.bytes += block.len();
        self.full.rest.extend((!block.is_empty()).then(|| block.into()));
    }
}
