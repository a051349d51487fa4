//! The one place where bytes become text: size limits, encodings and line ends.
//!
//! Whatever the file held, the result is UTF-8 without a byte-order mark, and lines end in `\n`.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::FileError;

const BLOCK_BYTES: usize = 64 * 1024;
/// Enough to tell UTF-8, UTF-16 and UTF-32 apart.
const SNIFF_BYTES: usize = 4;
const NOT_TEXT: &str = "this is not a text file: it holds NUL bytes";

/// A decoded file.
#[derive(Debug)]
pub(crate) struct Text {
    pub(crate) content: String,
    /// Set when the encoding had to be guessed. It starts with the file and line.
    pub(crate) warning: Option<String>,
}

impl Text {
    /// What `parse` makes of the content, which is that of `path`.
    pub(crate) fn parse<T>(
        &self,
        path: &Path,
        parse: impl FnOnce(&str) -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        // DOS programs end a file with Ctrl-Z.
        parse(self.content.trim_end_matches('\u{1A}'))
            .map_err(|error| error.after_guess(path, self.warning.is_some()))
    }
}

/// Reads a whole text file of at most `max_bytes`.
pub(crate) fn read(path: &Path, max_bytes: u64) -> Result<Text, FileError> {
    let unreadable = |cause| FileError::io(path, "read it", &cause);
    let too_large = || {
        let limit = match max_bytes >> 20 {
            0 => format!("{max_bytes} bytes"),
            mebibytes => format!("{mebibytes} MiB"),
        };
        FileError::new(path, format!("the file is larger than the limit of {limit}"))
    };
    let file = open(path)?;
    if file.metadata().map_err(unreadable)?.len() > max_bytes {
        return Err(too_large());
    }
    // Devices and pipes report no length, so look at the first block before taking the rest.
    let mut source = file.take(max_bytes.saturating_add(1));
    let mut bytes = Vec::new();
    let mut head = source.by_ref().take(BLOCK_BYTES as u64);
    head.read_to_end(&mut bytes).map_err(unreadable)?;
    sniff(&bytes).map_err(|cause| FileError::new(path, cause))?;
    source.read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > max_bytes {
        return Err(too_large());
    }
    decode(path, &bytes)
}

/// Opens a file for reading, and refuses a folder by name.
pub(crate) fn open(path: &Path) -> Result<File, FileError> {
    if path.is_dir() {
        let cause = io::Error::other("it is a folder, not a file");
        return Err(FileError::io(path, "read it", &cause));
    }
    File::open(path).map_err(|cause| FileError::io(path, "read it", &cause))
}

/// Decodes bytes that are already in memory. `path` only names them in messages.
pub(crate) fn decode(path: &Path, bytes: &[u8]) -> Result<Text, FileError> {
    let mut reader = TextReader::new(bytes);
    // An editor that converts a file to UTF-8 leaves the declaration as it was.
    if let Some(declared) = declared_xml_encoding(bytes)
        && std::str::from_utf8(bytes).is_err()
    {
        reader.decoder = Some(declared.new_decoder_without_bom_handling());
    }
    let mut content = String::new();
    (content.try_reserve_exact(bytes.len()))
        .map_err(|cause| FileError::io(path, "read it", &cause.into()))?;
    match reader.read_to_string(&mut content) {
        Ok(_) => Ok(Text { content, warning: reader.warning(path) }),
        Err(cause) => Err(FileError::new(path, cause.to_string()).on_line(reader.line)),
    }
}

/// The Unicode encoding that the first bytes reveal.
fn sniff(head: &[u8]) -> Result<&'static Encoding, &'static str> {
    match head {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("the file is in UTF-32: save it as UTF-8");
        }
        [b'P', b'K', 3, 4, ..] | [0x1F, 0x8B, ..] => {
            return Err("this is a compressed file or a workbook, not a text file");
        }
        _ => {}
    }
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Ok(encoding);
    }
    // In UTF-16 the high byte of every ASCII character is zero, and these formats are mostly ASCII.
    let sample = &head[..head.len().min(512)];
    let zeros = |first| {
        let bytes = sample.iter().skip(first).step_by(2);
        bytes.filter(|&&byte| byte == 0).count()
    };
    let (even, odd, units) = (zeros(0), zeros(1), sample.len() / 2);
    if even + odd == 0 {
        Ok(UTF_8)
    } else if odd > even * 8 && odd * 3 >= units {
        Ok(UTF_16LE)
    } else if even > odd * 8 && even * 3 >= units {
        Ok(UTF_16BE)
    } else {
        Err(NOT_TEXT)
    }
}

/// The legacy encoding that an XML declaration names, if it names one.
fn declared_xml_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let rest = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let end = rest.iter().take(200).position(|&byte| byte == b'>')?;
    let (_, value) = std::str::from_utf8(&rest[..end]).ok()?.split_once("encoding")?;
    let encoding = Encoding::for_label(value.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding != UTF_8 && encoding.is_ascii_compatible()).then_some(encoding)
}

/// Decodes a stream as it arrives. It never waits for more input while it has text to give.
///
/// Input that is not text gives an [`io::ErrorKind::InvalidData`] error that names the cause.
pub(crate) struct TextReader<R: ?Sized> {
    decoder: Option<encoding_rs::Decoder>,
    block: Vec<u8>,
    /// The end of the block before: a malformed sequence may have begun there.
    tail: Vec<u8>,
    scratch: String,
    ready: String,
    taken: usize,
    /// The line, from 1, on which `ready` ends.
    line: usize,
    started: bool,
    after_carriage_return: bool,
    ended: bool,
    /// The line and reading of the first byte that was not UTF-8.
    first_guess: Option<(usize, char)>,
    source: R,
}

impl<R: Read> TextReader<R> {
    pub(crate) fn new(source: R) -> Self {
        Self {
            source,
            decoder: None,
            block: vec![0; BLOCK_BYTES],
            tail: Vec::new(),
            scratch: String::with_capacity(BLOCK_BYTES),
            ready: String::new(),
            taken: 0,
            line: 1,
            started: false,
            after_carriage_return: false,
            ended: false,
            first_guess: None,
        }
    }
}

impl<R: Read + ?Sized> TextReader<R> {
    /// A warning, starting with the file and line, if a code page has had to be guessed so far.
    pub(crate) fn warning(&self, path: &Path) -> Option<String> {
        let (line, character) = self.first_guess?;
        Some(format!(
            "{}:{line}: the file is not UTF-8, so it was read in the Windows-1252 code page, \
             which gives {character:?} here; if that is wrong, save it as UTF-8",
            path.display()
        ))
    }

    fn read_block(&mut self) -> io::Result<usize> {
        let wanted = if self.decoder.is_some() { 1 } else { SNIFF_BYTES };
        let mut length = 0;
        while length < wanted && !self.ended {
            match self.source.read(&mut self.block[length..]) {
                Ok(0) => self.ended = true,
                Ok(count) => length += count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(length)
    }

    fn decode_block(&mut self) -> io::Result<()> {
        let length = self.read_block()?;
        let mut decoder = match self.decoder.take() {
            Some(decoder) => decoder,
            None => {
                sniff(&self.block[..length]).map_err(invalid)?.new_decoder_without_bom_handling()
            }
        };
        let mut position = 0;
        loop {
            let (result, count) = decoder.decode_to_string_without_replacement(
                &self.block[position..length],
                &mut self.scratch,
                self.ended,
            );
            position += count;
            self.accept_scratch()?;
            match result {
                DecoderResult::InputEmpty => break,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(bad, after) if decoder.encoding() == UTF_8 => {
                    let seen = self.last_bytes(position, usize::from(bad + after));
                    self.guess(&seen[..seen.len().min(usize::from(bad))]);
                }
                DecoderResult::Malformed(..) => {
                    let name = decoder.encoding().name();
                    return Err(invalid(&format!("the text is not valid {name}")));
                }
            }
        }
        self.tail = self.last_bytes(length, SNIFF_BYTES);
        self.decoder = Some(decoder);
        Ok(())
    }

    /// Up to `count` bytes of the input that end at `position` in the block.
    fn last_bytes(&self, position: usize, count: usize) -> Vec<u8> {
        let recent = &self.block[position.saturating_sub(count)..position];
        let earlier = self.tail.len().saturating_sub(count - recent.len());
        [&self.tail[earlier..], recent].concat()
    }

    fn guess(&mut self, bytes: &[u8]) {
        let (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
        if let Some(character) = text.chars().next() {
            self.first_guess.get_or_insert((self.line, character));
        }
        self.ready.push_str(&text);
        (self.started, self.after_carriage_return) = (true, false);
    }

    /// Moves decoded text to `ready`, without the byte-order mark and with plain line ends.
    fn accept_scratch(&mut self) -> io::Result<()> {
        let mut text = self.scratch.as_str();
        if !self.started {
            text = text.trim_start_matches('\u{FEFF}');
            self.started = !text.is_empty();
        }
        if text.contains('\0') {
            return Err(invalid(NOT_TEXT));
        }
        let start = self.ready.len();
        for piece in text.split_inclusive('\r') {
            let piece = match piece.strip_prefix('\n') {
                Some(rest) if self.after_carriage_return => rest,
                _ => piece,
            };
            self.after_carriage_return = piece.ends_with('\r');
            self.ready.push_str(piece.trim_end_matches('\r'));
            if self.after_carriage_return {
                self.ready.push('\n');
            }
        }
        let added = &self.ready.as_bytes()[start..];
        self.line += added.iter().filter(|&&byte| byte == b'\n').count();
        self.scratch.clear();
        Ok(())
    }
}

fn invalid(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

impl<R: Read + ?Sized> BufRead for TextReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.taken == self.ready.len() && !self.ended {
            self.ready.clear();
            self.taken = 0;
            self.decode_block()?;
        }
        Ok(&self.ready.as_bytes()[self.taken..])
    }

    fn consume(&mut self, count: usize) {
        self.taken = (self.taken + count).min(self.ready.len());
    }
}

impl<R: Read + ?Sized> Read for TextReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "name = \"Förderband €\"\n\nlast é";

    /// Hands over one byte at a time, so that every sequence is split between blocks.
    struct ByteByByte<'a>(&'a [u8]);

    impl Read for ByteByByte<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }

    fn decoded(bytes: &[u8]) -> Result<Text, FileError> {
        decode(Path::new("f"), bytes)
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text_whole_or_streamed() {
        for line_end in ["\n", "\r\n", "\r"] {
            let plain = CLEAN.replace('\n', line_end);
            let mut forms = vec![WINDOWS_1252.encode(&plain).0.into_owned()];
            for text in [format!("\u{FEFF}{plain}"), plain] {
                forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
                forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
                forms.push(text.into_bytes());
            }
            for (index, bytes) in forms.iter().enumerate() {
                let whole = decoded(bytes).unwrap();
                assert_eq!(whole.content, CLEAN);
                assert_eq!(whole.warning.is_some(), index == 0);
                let streamed = io::read_to_string(TextReader::new(ByteByByte(bytes)));
                assert_eq!(streamed.unwrap(), CLEAN);
            }
        }
    }

    #[test]
    fn a_guessed_code_page_is_named_with_its_line() {
        let warning = decoded(b"a\r\nF\xF6rderband").unwrap().warning.unwrap();
        assert!(warning.starts_with("f:2:") && warning.contains("'ö'"));
    }

    #[test]
    fn an_xml_declaration_chooses_the_code_page_unless_the_text_is_utf8() {
        let declaration = b"<?xml version='1.0' encoding='ISO-8859-7'?>";
        for name in [b"\xE1".as_slice(), "α".as_bytes()] {
            let text = decoded(&[declaration, name].concat()).unwrap();
            assert!(text.content.ends_with(">α") && text.warning.is_none());
        }
    }

    #[test]
    fn what_is_not_text_is_refused_with_the_cause() {
        let refusal = |bytes| decoded(bytes).unwrap_err().to_string();
        assert!(refusal(b"\xFF\xFE\0\0a\0\0\0").contains("UTF-32"));
        assert!(refusal(b"\x7FELF\x02\x01\x01\0\0\0").contains("NUL"));
        assert!(refusal(b"\xFF\xFEa\0b").contains("UTF-16LE"));
    }

    #[test]
    fn folders_and_large_or_endless_files_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("f");
        std::fs::write(&path, "12345").unwrap();
        let refusal = |path, limit| read(path, limit).unwrap_err().to_string();
        assert_eq!(read(&path, 5).unwrap().content, "12345");
        assert!(refusal(&path, 4).contains("limit of 4 bytes"));
        assert!(refusal(folder.path(), 4).contains("folder"));
        #[cfg(unix)]
        assert!(refusal(Path::new("/dev/zero"), u64::MAX).contains("NUL"));
    }
}
