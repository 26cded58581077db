//! Compressed files. Each is first unpacked into nothing, so that one beyond the limit costs no memory.

use crate::error::ensure;
use crate::{Error, Result, limits};
use flate2::bufread::MultiGzDecoder;
use std::io::{Cursor, Read};

pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1F\x8B")
}

pub fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

pub fn ensure_fits(length: u64) -> Result<()> {
    ensure!(length <= limits::FILE_BYTES, "unpacked, it is larger than the limit of {} GiB", limits::FILE_BYTES >> 30);
    Ok(())
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the compressed data are damaged or cut short ({cause})"))
}

/// `before` and the true length, which a file's own header need not tell.
fn measure(source: impl Read, before: u64) -> Result<u64> {
    let mut limited = source.take(limits::FILE_BYTES - before + 1);
    let length = before + std::io::copy(&mut limited, &mut std::io::sink()).map_err(damaged)?;
    ensure_fits(length).map(|()| length)
}

pub fn gunzip(packed: &[u8]) -> Result<Vec<u8>> {
    let (length, mut bytes) = (measure(MultiGzDecoder::new(packed), 0)?, Vec::new());
    bytes.try_reserve_exact(length as usize + 1).map_err(|_| Error::input("unpacked, it does not fit in memory"))?;
    MultiGzDecoder::new(packed).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

/// Refuses an archive that is damaged, or whose members together exceed the limit.
pub fn ensure_archive_fits(packed: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(packed)).map_err(damaged)?;
    (0..archive.len()).try_fold(0, |length, index| measure(archive.by_index(index).map_err(damaged)?, length)).map(drop)
}
