//! Reads classes from a JDK's module image, `lib/modules`.
//!
//! The crate `ristretto_jimage` does not serve, because it cannot read the images that
//! `jlink --compress` writes. The file has a header, two hash tables, the attributes of each
//! resource, a table of strings, and then the data.

use super::jimage_bytes::{ByteOrder, Strings, corrupt, take};
use super::jimage_compression::decompress;
use crate::files::limits::LARGEST_CLASS;
use rawzip::{FileReader, ReaderAt};
use rustc_hash::FxHashMap;
use std::io::{Error, ErrorKind, Result};
use std::path::Path;

const MAGIC: u64 = 0xcafe_dada;
const MAJOR_VERSION: u64 = 1;
const HEADER_LENGTH: u64 = 28;

/// The attributes of a resource. The parts of its name are offsets of strings.
#[derive(Default)]
struct Resource {
    module: u64,
    package: u64,
    stem: u64,
    extension: u64,
    start: u64,
    /// Zero if the resource is not compressed.
    compressed_size: u64,
    size: u64,
}

impl Resource {
    /// Reads attributes up to the end mark. Each is a byte with its kind and its length, and then
    /// its value.
    fn parse(mut bytes: &[u8]) -> Result<Resource> {
        let mut resource = Resource::default();
        loop {
            let head = take(&mut bytes, 1)?[0];
            let kind = head >> 3;
            if kind == 0 {
                return Ok(resource);
            }
            let value = ByteOrder::Big.number(take(&mut bytes, usize::from(head & 7) + 1)?);
            match kind {
                1 => resource.module = value,
                2 => resource.package = value,
                3 => resource.stem = value,
                4 => resource.extension = value,
                5 => resource.start = value,
                6 => resource.compressed_size = value,
                7 => resource.size = value,
                _ => {}
            }
        }
    }
}

pub(super) struct Image {
    file: FileReader,
    order: ByteOrder,
    strings: Strings,
    data_start: u64,
    /// The classes of each package.
    packages: FxHashMap<Vec<u8>, Vec<Resource>>,
}

impl Image {
    pub fn open(path: &Path) -> Result<Image> {
        let file = FileReader::from(std::fs::File::open(path)?);
        let header = read_part(&file, 0, HEADER_LENGTH)?;
        let order = if ByteOrder::Big.number(&header[..4]) == MAGIC {
            ByteOrder::Big
        } else {
            ByteOrder::Little
        };
        let field = |number: usize| order.number(&header[4 * number..][..4]);
        let magic = field(0);
        let major_version = field(1) >> 16;
        let table_length = 4 * field(4);
        let attributes_length = field(5);
        let strings_length = field(6);
        if magic != MAGIC || major_version != MAJOR_VERSION {
            return Err(Error::new(
                ErrorKind::InvalidData,
                "it is no module image of a known version",
            ));
        }
        let attributes_start = HEADER_LENGTH + 2 * table_length;
        let strings_start = attributes_start + attributes_length;
        let data_start = strings_start + strings_length;

        let offsets = read_part(&file, HEADER_LENGTH + table_length, table_length)?;
        let attributes = read_part(&file, attributes_start, attributes_length)?;
        let strings = Strings(read_part(&file, strings_start, strings_length)?);
        let mut by_offset: FxHashMap<u64, Vec<Resource>> = FxHashMap::default();
        for offset in offsets.chunks_exact(4) {
            let offset = order.number(offset) as usize;
            let resource = Resource::parse(attributes.get(offset..).ok_or_else(corrupt)?)?;
            if strings.get(resource.extension)? == b"class" {
                by_offset
                    .entry(resource.package)
                    .or_default()
                    .push(resource);
            }
        }
        let mut packages = FxHashMap::default();
        for (offset, classes) in by_offset {
            packages.insert(strings.get(offset)?.to_vec(), classes);
        }
        Ok(Image {
            file,
            order,
            strings,
            data_start,
            packages,
        })
    }

    pub fn has_package(&self, package: &str) -> bool {
        self.packages.contains_key(package.as_bytes())
    }

    pub fn read(&self, class: &str) -> Result<Option<Vec<u8>>> {
        self.find(class)
            .map(|resource| self.content(resource))
            .transpose()
    }

    pub fn module_of(&self, package: &str) -> Option<&str> {
        if package.is_empty() {
            return None;
        }
        let class = self.packages.get(package.as_bytes())?.first()?;
        std::str::from_utf8(self.strings.get(class.module).ok()?).ok()
    }

    /// The `module-info` class of a module. The descriptors are the only classes outside every
    /// package.
    pub fn read_descriptor(&self, module: &str) -> Result<Option<Vec<u8>>> {
        let mut descriptors = self.packages.get(&b""[..]).into_iter().flatten();
        let is_wanted = |resource: &&Resource| self.strings.has_at(resource.module, module);
        descriptors
            .find(is_wanted)
            .map(|resource| self.content(resource))
            .transpose()
    }

    fn content(&self, resource: &Resource) -> Result<Vec<u8>> {
        let start = self
            .data_start
            .checked_add(resource.start)
            .ok_or_else(corrupt)?;
        if resource.compressed_size == 0 {
            return read_part(&self.file, start, resource.size);
        }
        let compressed = read_part(&self.file, start, resource.compressed_size)?;
        decompress(compressed, self.order, &self.strings)
    }

    fn find(&self, class: &str) -> Option<&Resource> {
        let (package, stem) = class.rsplit_once('/')?;
        let is_named = |resource: &&Resource| self.strings.has_at(resource.stem, stem);
        self.packages.get(package.as_bytes())?.iter().find(is_named)
    }
}

fn read_part(file: &FileReader, start: u64, length: u64) -> Result<Vec<u8>> {
    // The limit for a class also serves for the tables, which are far smaller in a real image.
    if length > LARGEST_CLASS {
        return Err(corrupt());
    }
    let mut bytes = vec![0; length as usize];
    file.read_exact_at(&mut bytes, start)?;
    Ok(bytes)
}
