//! From a file's bytes to text that every reader can take: unpacked, ASCII-compatible, with plain line ends.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_8};
use memchr::{memchr, memchr2, memchr_iter, memmem};
use serde::{Deserialize, Serialize};

use crate::base::input::{fail, line_at, ReadError};

const SIZE_LIMIT: u64 = 1 << 32;
/// A small file may unpack to this much whatever the ratio.
const FREE_SIZE: u64 = 1 << 28;
/// A larger one may unpack to this many times its size.
const RATIO_LIMIT: u64 = 1000;
const HEAD_BYTES: u64 = 4096;
/// A head with more zeros than this is no text in any encoding, and may be an endless device's.
const MOST_ZEROS: usize = 3500;
/// Old DOS programs end a file with it.
const END_MARK: u8 = 0x1a;

/// A model's file, as `load` gave it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Text<'a> {
    pub name: &'a [u8],
    pub data: &'a [u8],
    pub is_verbatim: bool,
}

impl Text<'_> {
    pub fn is_empty(&self) -> bool {
        self.data.trim_ascii().is_empty()
    }

    /// The name's last two endings, the last first, since that may be a compressor's.
    pub fn suffixes(&self) -> Vec<String> {
        let name = String::from_utf8_lossy(self.name).to_lowercase();
        let endings = name.rsplit('/').next().unwrap_or_default().split('.').skip(1);
        endings.collect::<Vec<_>>().into_iter().rev().take(2).map(String::from).collect()
    }

    /// Whether the text up to `end` has the counts with which only OPB opens.
    pub fn has_opb_header(&self, end: usize) -> bool {
        memmem::find(&self.data[..end], b"#variable").is_some()
    }
}

pub struct Loaded {
    /// UTF-8, but for stray bytes of legacy code pages.
    pub data: Vec<u8>,
    /// Whether `data` is what the file holds, once unpacked.
    pub is_verbatim: bool,
    pub was_packed: bool,
}

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Xz,
    Bzip2,
    Zstd,
}

impl Compression {
    pub fn of(head: &[u8]) -> Option<Compression> {
        match head {
            [0x1f, 0x8b, ..] => Some(Compression::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Compression::Xz),
            [b'B', b'Z', b'h', ..] => Some(Compression::Bzip2),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Compression::Zstd),
            _ => None,
        }
    }

    /// Streams that follow one another are read as one.
    pub fn unpack<'a>(self, packed: impl io::BufRead + 'a) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Compression::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
            Compression::Xz => Box::new(lzma_rust2::XzReader::new(packed, true)),
            Compression::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            Compression::Zstd => Box::new(zstd::Decoder::with_buffer(packed)?),
        })
    }

    fn suffix(self) -> &'static str {
        match self {
            Compression::Gzip => "gz",
            Compression::Xz => "xz",
            Compression::Bzip2 => "bz2",
            Compression::Zstd => "zst",
        }
    }
}

/// Enough of a stream's start to tell what it is.
pub fn head_of(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(HEAD_BYTES).read_to_end(&mut head).map(|_| head)
}

pub fn load(file: impl Read) -> Result<Loaded, ReadError> {
    let mut data =
        read_at_most(file, SIZE_LIMIT, "the file is too large").map_err(ReadError::unreadable)??;
    let compression = Compression::of(&data);
    if let Some(kind) = compression {
        let limit = (RATIO_LIMIT * data.len() as u64).clamp(FREE_SIZE, SIZE_LIMIT);
        let stream = kind.unpack(Cursor::new(data));
        data = match stream.and_then(|stream| read_at_most(stream, limit, "it unpacks to too much")) {
            Ok(unpacked) => unpacked?,
            Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Err(ReadError::unreadable(error))?,
            Err(error) => return fail(0, format!("damaged {} data: {error}", kind.suffix())),
        };
    }
    let had_mark = decode(&mut data)?;
    let had_odd_controls = mend_controls(&mut data);
    if let Some(zero) = memchr(0, &data) {
        let cause = "a zero byte; this is not a text file, or is UTF-32, or UTF-16 with no byte-order mark";
        return fail(line_at(&data, zero), format!("{cause}; save it as UTF-8"));
    }
    Ok(Loaded { data, is_verbatim: !had_mark && !had_odd_controls, was_packed: compression.is_some() })
}

fn read_at_most(mut stream: impl Read, limit: u64, excess: &str) -> io::Result<Result<Vec<u8>, ReadError>> {
    let mut data = head_of(&mut stream)?;
    if Compression::of(&data).is_none() && memchr_iter(0, &data).count() > MOST_ZEROS {
        return Ok(fail(0, "this is not a text file"));
    }
    // A terminal would wait for a second end.
    if data.len() as u64 == HEAD_BYTES {
        stream.take(limit + 1 - HEAD_BYTES).read_to_end(&mut data)?;
    }
    if data.len() as u64 > limit {
        return Ok(fail(0, format!("{excess}: the limit is {} MB", limit >> 20)));
    }
    Ok(Ok(data))
}

/// Goes by the byte-order mark, and returns whether there is one. Bytes that should be UTF-8 and are not stay
/// as they are, since replacing them would make different names one.
fn decode(data: &mut Vec<u8>) -> Result<bool, ReadError> {
    let Some((encoding, mark_length)) = Encoding::for_bom(data) else { return Ok(false) };
    if encoding == UTF_8 {
        data.drain(..mark_length);
        return Ok(true);
    }
    let (text, _, is_damaged) = encoding.decode(data);
    if is_damaged {
        let place = text.find(char::REPLACEMENT_CHARACTER).unwrap_or_default();
        return fail(line_at(text.as_bytes(), place), format!("this is not valid {}", encoding.name()));
    }
    *data = text.into_owned().into_bytes();
    Ok(true)
}

/// Replaces the line ends and blanks that VeriPB does not know. Returns whether there were any.
fn mend_controls(data: &mut Vec<u8>) -> bool {
    let has_lone_return = memchr_iter(b'\r', data).any(|place| data.get(place + 1) != Some(&b'\n'));
    if has_lone_return {
        let (mut mended, mut rest) = (Vec::with_capacity(data.len()), &data[..]);
        while let Some(end) = memchr(b'\r', rest) {
            mended.extend_from_slice(&rest[..end]);
            mended.push(b'\n');
            let after = &rest[end + 1..];
            rest = after.strip_prefix(b"\r\n").or(after.strip_prefix(b"\n")).unwrap_or(after);
        }
        mended.extend_from_slice(rest);
        *data = mended;
    }
    let has_page_break = memchr2(b'\x0b', b'\x0c', data).is_some();
    if has_page_break {
        data.iter_mut().filter(|byte| matches!(byte, b'\x0b' | b'\x0c')).for_each(|byte| *byte = b' ');
    }
    let without_end_mark = data.trim_ascii_end().strip_suffix(&[END_MARK]).map(<[u8]>::len);
    data.truncate(without_end_mark.unwrap_or(data.len()));
    has_lone_return || has_page_break || without_end_mark.is_some()
}
