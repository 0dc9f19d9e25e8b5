//! Compressed bodies. Every byte that was sent is decoded, or the body is refused.

use std::io::{self, Read, Write};

use bytes::Bytes;
use flate2::bufread::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use hyper::header::{CONTENT_ENCODING, HeaderMap, TRANSFER_ENCODING};
use ruzstd::decoding::StreamingDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};

use super::incoming::too_large;
use crate::limits::{CODINGS, KIB, MIB};
use crate::sandbox::pipeline::BodyError;
use crate::values::text::shorten;

const ZSTD_WINDOW: u64 = 16 * MIB as u64;

/// Holds what has been decoded, and takes no more than its limit.
struct Decoded {
    bytes: Vec<u8>,
    limit: usize,
}

/// The codings of a request's body in the order that they were applied, in lower case.
pub fn listed(headers: &HeaderMap) -> Vec<String> {
    if !headers.keys().any(|name| name == CONTENT_ENCODING || name == TRANSFER_ENCODING) {
        return Vec::new();
    }
    let lists = headers.get_all(CONTENT_ENCODING).iter().chain(headers.get_all(TRANSFER_ENCODING));
    let names = lists.flat_map(|list| list.as_bytes().split(|byte| *byte == b','));
    let names = names.map(|name| String::from_utf8_lossy(name).trim().to_ascii_lowercase());
    // hyper has undone `chunked`, and some older clients name their character set here.
    names.filter(|name| !matches!(name.as_str(), "" | "identity" | "chunked" | "utf-8")).collect()
}

pub fn undo(body: Bytes, codings: &[String], limit: usize) -> Result<Bytes, BodyError> {
    if codings.len() > CODINGS {
        return Err(BodyError::with_status(
            415,
            format!("the body has more than the limit of {CODINGS} codings"),
        ));
    }
    codings.iter().rev().try_fold(body, |body, coding| undo_one(&body, coding, limit))
}

fn undo_one(mut rest: &[u8], coding: &str, limit: usize) -> Result<Bytes, BodyError> {
    let decode_part = match coding {
        "gzip" | "x-gzip" => gzip,
        "deflate" => deflate,
        "br" => brotli,
        "zstd" => zstd_frame,
        other => {
            let why = format!("Content-Encoding must be gzip, deflate, br or zstd, not {}", shorten(other));
            return Err(BodyError::with_status(415, why));
        }
    };
    let mut decoded = Decoded { bytes: Vec::new(), limit };
    while !rest.is_empty() {
        decode_part(&mut rest, &mut decoded).map_err(|error| match error.kind() {
            io::ErrorKind::FileTooLarge => too_large(limit),
            _ => BodyError::malformed(format!("the body is not valid {coding}: {error}")),
        })?;
    }
    Ok(decoded.bytes.into())
}

fn gzip(rest: &mut &[u8], decoded: &mut Decoded) -> io::Result<()> {
    io::copy(&mut MultiGzDecoder::new(&mut *rest), decoded).and(nothing_follows(rest))
}

fn deflate(rest: &mut &[u8], decoded: &mut Decoded) -> io::Result<()> {
    // The standard says zlib, but some clients leave its header off.
    match rest.first() {
        Some(first) if first & 0x0f == 8 => io::copy(&mut ZlibDecoder::new(&mut *rest), decoded)?,
        _ => io::copy(&mut DeflateDecoder::new(&mut *rest), decoded)?,
    };
    nothing_follows(rest)
}

fn brotli(rest: &mut &[u8], decoded: &mut Decoded) -> io::Result<()> {
    let mut decoder = brotli_decompressor::Decompressor::new(&mut *rest, 4 * KIB);
    io::copy(&mut decoder, decoded)?;
    // It reads ahead, and reports what it had left over only when it is asked again after its end.
    decoder.read(&mut [0]).and(nothing_follows(rest))
}

/// A body may have any number of frames, and some that are only there to be skipped (RFC 8878).
fn zstd_frame(rest: &mut &[u8], decoded: &mut Decoded) -> io::Result<()> {
    let mut frame = match StreamingDecoder::new_with_max_window_size(&mut *rest, ZSTD_WINDOW) {
        Ok(frame) => frame,
        Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
            *rest = rest.get(length as usize..).ok_or(io::ErrorKind::UnexpectedEof)?;
            return Ok(());
        }
        Err(FrameDecoderError::ReadFrameHeaderError(_)) => {
            return Err(io::Error::other("a frame has no header"));
        }
        Err(error) => return Err(io::Error::other(error)),
    };
    io::copy(&mut frame, decoded)?;
    match frame.decoder.get_checksum_from_data() {
        sent @ Some(_) if sent != frame.decoder.get_calculated_checksum() => {
            Err(io::Error::other("its checksum is wrong"))
        }
        _ => Ok(()),
    }
}

fn nothing_follows(rest: &[u8]) -> io::Result<()> {
    if rest.is_empty() { Ok(()) } else { Err(io::Error::other("more bytes follow its end")) }
}

impl Write for Decoded {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + more.len() > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
