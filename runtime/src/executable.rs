//! Storing an image in an executable, and finding it again when that executable starts.
//!
//! The image becomes a loadable ELF segment with a section of its own, so the kernel maps it and
//! `strip` keeps it. The table of segments has no room to grow, so the new segment takes the entry
//! of a note, which nothing needs at run time.

use std::fmt;

use crate::contract::image::Image;

/// The stub keeps this in [`MARK_SECTION`], and a stored image starts with it. It changes with the
/// version and with the contract, so code is never joined to a runtime that would misread it.
pub const MARK: [u8; 8] = fingerprint(&[
    env!("CARGO_PKG_VERSION"),
    include_str!("contract/builtin.rs"),
    include_str!("contract/calls.rs"),
    include_str!("contract/context.rs"),
    include_str!("contract/image.rs"),
    include_str!("contract/layout.rs"),
    include_str!("contract/primitive.rs"),
    include_str!("contract/reserved.rs"),
    include_str!("contract/site.rs"),
]);
const MARK_SECTION: &[u8] = b".super.mark\0";
const IMAGE_SECTION: &[u8] = b".super.image\0";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BadStub {
    Damaged,
    OtherVersion,
}

impl fmt::Display for BadStub {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            BadStub::Damaged => "is damaged, or is not SUPER's runtime",
            BadStub::OtherVersion => "belongs to another version of SUPER",
        })
    }
}

/// The bytes of an executable that runs `image`.
pub fn attach(stub: &[u8], image: &Image) -> Result<Vec<u8>, BadStub> {
    let elf = Elf::read(stub).ok_or(BadStub::Damaged)?;
    if elf.section_named(MARK_SECTION).ok_or(BadStub::Damaged)? != MARK {
        return Err(BadStub::OtherVersion);
    }
    let payload = postcard::to_extend(image, MARK.to_vec()).expect("every image has an encoding");
    elf.with_segment(&payload).ok_or(BadStub::Damaged)
}

/// The image that [`attach`] stored in the running executable.
pub fn own_image() -> Option<Image> {
    unsafe extern "C" {
        static __ehdr_start: libc::Elf64_Ehdr;
    }
    let header = &raw const __ehdr_start;
    // SAFETY: the linker places this symbol at the ELF header, which the first segment maps
    // read-only for the life of the process, together with the table of segments.
    let segments = unsafe {
        let table = header.byte_add((*header).e_phoff as usize);
        std::slice::from_raw_parts(table.cast::<libc::Elf64_Phdr>(), (*header).e_phnum.into())
    };
    let mut loaded = segments.iter().filter(|each| each.p_type == libc::PT_LOAD);
    let (first, last) = (loaded.next()?, loaded.next_back()?);
    if last.p_flags != libc::PF_R {
        return None;
    }
    let address = header.addr() + (last.p_vaddr - first.p_vaddr) as usize;
    let start = std::ptr::with_exposed_provenance(address);
    // SAFETY: the kernel mapped these bytes, read-only, at that distance from the first segment.
    let payload: &[u8] = unsafe { std::slice::from_raw_parts(start, last.p_filesz as usize) };
    postcard::from_bytes(payload.strip_prefix(&MARK)?).ok()
}

/// FNV-1a.
const fn fingerprint(mut texts: &[&str]) -> [u8; 8] {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    while let [text, later @ ..] = texts {
        let mut bytes = text.as_bytes();
        while let [byte, rest @ ..] = bytes {
            hash = (hash ^ *byte as u64).wrapping_mul(0x0100_0000_01b3);
            bytes = rest;
        }
        texts = later;
    }
    hash.to_le_bytes()
}

/// Where a little-endian number stands in a header, and its width in bytes.
#[derive(Clone, Copy)]
struct Field(usize, usize);

impl Field {
    fn get(self, header: &[u8]) -> usize {
        let mut bytes = [0; 8];
        bytes[..self.1].copy_from_slice(&header[self.0..][..self.1]);
        usize::from_le_bytes(bytes)
    }

    fn set(self, header: &mut [u8], value: usize) {
        header[self.0..][..self.1].copy_from_slice(&value.to_le_bytes()[..self.1]);
    }
}

mod file {
    use super::Field;
    pub const LENGTH: usize = 64;
    pub const SEGMENTS: Field = Field(32, 8);
    pub const SECTIONS: Field = Field(40, 8);
    pub const SEGMENT_COUNT: Field = Field(56, 2);
    pub const SECTION_COUNT: Field = Field(60, 2);
    pub const NAMES_SECTION: Field = Field(62, 2);
}

mod segment {
    use super::Field;
    pub const LENGTH: usize = 56;
    pub const KIND: Field = Field(0, 4);
    pub const FLAGS: Field = Field(4, 4);
    pub const OFFSET: Field = Field(8, 8);
    pub const ADDRESS: Field = Field(16, 8);
    pub const PHYSICAL_ADDRESS: Field = Field(24, 8);
    pub const FILE_SIZE: Field = Field(32, 8);
    pub const MEMORY_SIZE: Field = Field(40, 8);
    pub const ALIGNMENT: Field = Field(48, 8);
}

mod section {
    use super::Field;
    pub const LENGTH: usize = 64;
    pub const NAME: Field = Field(0, 4);
    pub const KIND: Field = Field(4, 4);
    pub const FLAGS: Field = Field(8, 8);
    pub const ADDRESS: Field = Field(16, 8);
    pub const OFFSET: Field = Field(24, 8);
    pub const SIZE: Field = Field(32, 8);
    pub const ALIGNMENT: Field = Field(48, 8);
    pub const KIND_DATA: usize = 1;
    pub const FLAG_LOADED: usize = 2;
}

const PAGE: usize = 4096;

struct Elf<'a> {
    bytes: &'a [u8],
    segments: &'a [[u8; segment::LENGTH]],
    sections: &'a [[u8; section::LENGTH]],
}

impl<'a> Elf<'a> {
    fn read(bytes: &'a [u8]) -> Option<Self> {
        fn table<const N: usize>(bytes: &[u8], start: Field, count: Field) -> Option<&[[u8; N]]> {
            let (entries, _) = bytes.get(start.get(bytes)..)?.as_chunks();
            entries.get(..count.get(bytes))
        }
        if bytes.len() < file::LENGTH || !bytes.starts_with(b"\x7fELF\x02\x01") {
            return None;
        }
        Some(Elf {
            bytes,
            segments: table(bytes, file::SEGMENTS, file::SEGMENT_COUNT)?,
            sections: table(bytes, file::SECTIONS, file::SECTION_COUNT)?,
        })
    }

    fn contents(&self, header: &[u8]) -> Option<&'a [u8]> {
        let from_start = self.bytes.get(section::OFFSET.get(header)..)?;
        from_start.get(..section::SIZE.get(header))
    }

    fn names(&self) -> Option<&'a [u8]> {
        self.contents(self.sections.get(file::NAMES_SECTION.get(self.bytes))?)
    }

    fn section_named(&self, name: &[u8]) -> Option<&'a [u8]> {
        let names = self.names()?;
        let header = self.sections.iter().find(|header| {
            let from_start = names.get(section::NAME.get(*header)..);
            from_start.is_some_and(|text| text.starts_with(name))
        })?;
        self.contents(header)
    }

    /// This file, then the payload, a longer table of section names, and one of sections.
    fn with_segment(&self, payload: &[u8]) -> Option<Vec<u8>> {
        let is = |header: &[u8], kind: u32| segment::KIND.get(header) == kind as usize;
        let mut segments = self.segments.to_vec();
        segments.remove(segments.iter().position(|each| is(each, libc::PT_NOTE))?);
        // Loadable segments must stand in the order of their addresses.
        let last = segments.iter().rposition(|each| is(each, libc::PT_LOAD))?;
        let address = segment::ADDRESS
            .get(&segments[last])
            .checked_add(segment::MEMORY_SIZE.get(&segments[last]))?
            .checked_next_multiple_of(PAGE)?;

        let mut output = self.bytes.to_vec();
        let offset = append(&mut output, PAGE, payload);
        let new_segment = header(&[
            (segment::KIND, libc::PT_LOAD as usize),
            (segment::FLAGS, libc::PF_R as usize),
            (segment::OFFSET, offset),
            (segment::ADDRESS, address),
            (segment::PHYSICAL_ADDRESS, address),
            (segment::FILE_SIZE, payload.len()),
            (segment::MEMORY_SIZE, payload.len()),
            (segment::ALIGNMENT, PAGE),
        ]);
        segments.insert(last + 1, new_segment);
        let table = segments.as_flattened();
        output[file::SEGMENTS.get(self.bytes)..][..table.len()].copy_from_slice(table);

        let old_names = self.names()?;
        let names = [old_names, IMAGE_SECTION].concat();
        let mut sections = self.sections.to_vec();
        let names_header = &mut sections[file::NAMES_SECTION.get(self.bytes)];
        section::OFFSET.set(names_header, append(&mut output, 1, &names));
        section::SIZE.set(names_header, names.len());
        sections.push(header(&[
            (section::NAME, old_names.len()),
            (section::KIND, section::KIND_DATA),
            (section::FLAGS, section::FLAG_LOADED),
            (section::ADDRESS, address),
            (section::OFFSET, offset),
            (section::SIZE, payload.len()),
            (section::ALIGNMENT, 1),
        ]));
        let table_offset = append(&mut output, 8, sections.as_flattened());
        file::SECTIONS.set(&mut output, table_offset);
        file::SECTION_COUNT.set(&mut output, sections.len());
        Some(output)
    }
}

fn header<const N: usize>(fields: &[(Field, usize)]) -> [u8; N] {
    let mut bytes = [0; N];
    for &(field, value) in fields {
        field.set(&mut bytes, value);
    }
    bytes
}

/// Gives the offset at which the bytes start.
fn append(output: &mut Vec<u8>, alignment: usize, bytes: &[u8]) -> usize {
    let offset = output.len().next_multiple_of(alignment);
    output.resize(offset, 0);
    output.extend_from_slice(bytes);
    offset
}
