//! Undoes the two compressions of `jlink --compress`: zlib, and strings that are shared between
//! classes.

use super::jimage_bytes::{ByteOrder, Strings, corrupt, take};
use crate::files::limits::LARGEST_CLASS;
use std::io::{Error, Read, Result};

/// Each layer of compression has a header: the magic, two sizes, the compressor's name, its
/// settings and a flag.
const LAYER_MAGIC: u64 = 0xcafe_fafa;
const LAYER_HEADER_LENGTH: usize = 29;
const COMPRESSOR_NAME: std::ops::Range<usize> = 20..24;
const MOST_LAYERS: usize = 4;

const UTF8_TAG: u8 = 1;
const SHARED_STRING_TAG: u8 = 23;
const SHARED_DESCRIPTOR_TAG: u8 = 25;

pub(super) fn decompress(
    mut bytes: Vec<u8>,
    order: ByteOrder,
    strings: &Strings,
) -> Result<Vec<u8>> {
    for _ in 0..MOST_LAYERS {
        if bytes.len() < LAYER_HEADER_LENGTH || order.number(&bytes[..4]) != LAYER_MAGIC {
            return Ok(bytes);
        }
        let content = &bytes[LAYER_HEADER_LENGTH..];
        bytes = match strings.get(order.number(&bytes[COMPRESSOR_NAME]))? {
            b"zip" => inflate(content)?,
            b"compact-cp" => restore_constants(content, strings)?,
            other => {
                return Err(Error::other(format!(
                    "its compression `{}` is not known",
                    other.escape_ascii()
                )));
            }
        };
    }
    Err(corrupt())
}

fn inflate(content: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    flate2::bufread::ZlibDecoder::new(content)
        .take(LARGEST_CLASS)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Puts the shared strings back into the constant pool of a class.
fn restore_constants(mut rest: &[u8], strings: &Strings) -> Result<Vec<u8>> {
    // The magic and the version come before the number of constants.
    let mut class = take(&mut rest, 10)?.to_vec();
    let count = ByteOrder::Big.number(&class[8..]);
    let mut index = 1;
    while index < count {
        let tag = take(&mut rest, 1)?[0];
        index += 1;
        let text = match tag {
            UTF8_TAG => {
                let length = ByteOrder::Big.number(take(&mut rest, 2)?);
                take(&mut rest, length as usize)?.to_vec()
            }
            SHARED_STRING_TAG => strings.get(take_number(&mut rest)?)?.to_vec(),
            SHARED_DESCRIPTOR_TAG => take_descriptor(&mut rest, strings)?,
            _ => {
                let length = constant_length(tag)?;
                class.push(tag);
                class.extend(take(&mut rest, length)?);
                // A long or a double takes two indexes.
                index += u64::from(length == 8);
                continue;
            }
        };
        class.push(UTF8_TAG);
        let length = u16::try_from(text.len()).map_err(|_| corrupt())?;
        class.extend(length.to_be_bytes());
        class.extend(text);
    }
    class.extend(rest);
    Ok(class)
}

/// The number of bytes that follow the tag of a constant (JVMS 4.4).
fn constant_length(tag: u8) -> Result<usize> {
    match tag {
        7 | 8 | 16 | 19 | 20 => Ok(2),
        15 => Ok(3),
        3 | 4 | 9..=12 | 17 | 18 => Ok(4),
        5 | 6 => Ok(8),
        _ => Err(corrupt()),
    }
}

/// Reads a number of four bytes. If its top bit is set, it is shorter, and the next two bits give
/// its length.
fn take_number(rest: &mut &[u8]) -> Result<u64> {
    let head = *rest.first().ok_or_else(corrupt)?;
    if head & 0x80 == 0 {
        return Ok(ByteOrder::Big.number(take(rest, 4)?));
    }
    let length = usize::from(head >> 5 & 3).max(1);
    let value_bits = 8 * length - 3;
    Ok(ByteOrder::Big.number(take(rest, length)?) & ((1 << value_bits) - 1))
}

/// Reads a descriptor without its class names, and then the package and the name that follow each
/// `L`.
fn take_descriptor(rest: &mut &[u8], strings: &Strings) -> Result<Vec<u8>> {
    let skeleton = strings.get(take_number(rest)?)?;
    let length = take_number(rest)?;
    let mut names = take(rest, length as usize)?;
    let mut descriptor = Vec::new();
    for &byte in skeleton {
        descriptor.push(byte);
        if byte == b'L' {
            let package = strings.get(take_number(&mut names)?)?;
            if !package.is_empty() {
                descriptor.extend(package);
                descriptor.push(b'/');
            }
            descriptor.extend(strings.get(take_number(&mut names)?)?);
        }
    }
    Ok(descriptor)
}
