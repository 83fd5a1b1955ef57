//! The encodings that people's editors save files in.

/// Windows-1252 from 0x80 to 0x9f. Its five gaps stand for themselves, so every byte comes back.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    /// UTF-8 wherever it is valid, and Windows-1252 elsewhere.
    Legacy,
    /// UTF-16 or UTF-32.
    Wide {
        width: usize,
        big_endian: bool,
    },
}

impl Encoding {
    pub(crate) fn of(bytes: &[u8]) -> Encoding {
        // Without a byte-order mark, UTF-16 and UTF-32 are recognised by the zero bytes around ASCII characters.
        let head = &bytes[..bytes.len().min(512)];
        let zeros =
            |first: usize| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count() * 4 > head.len();
        let wide = |width: usize, big_endian: bool| Encoding::Wide { width, big_endian };
        match bytes {
            [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, _, 0, 0, 0, ..] => wide(4, false),
            [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, 0, 0, 0, _, ..] => wide(4, true),
            [0xff, 0xfe, ..] => wide(2, false),
            [0xfe, 0xff, ..] => wide(2, true),
            _ if zeros(1) || zeros(0) => wide(2, !zeros(1)),
            _ if str::from_utf8(bytes).is_ok() => Encoding::Utf8,
            _ => Encoding::Legacy,
        }
    }

    /// A byte-order mark is kept, as U+FEFF.
    pub(crate) fn decode(self, bytes: &[u8]) -> String {
        let Encoding::Wide { width, big_endian } = self else {
            if let Ok(text) = str::from_utf8(bytes) {
                return text.to_owned();
            }
            let legacy = |byte: &u8| {
                byte.checked_sub(0x80)
                    .and_then(|index| WINDOWS_1252.chars().nth(index.into()))
                    .unwrap_or((*byte).into())
            };
            let mut text = String::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                text += chunk.valid();
                text.extend(chunk.invalid().iter().map(legacy));
            }
            return text;
        };
        let unit = |chunk: &[u8]| match (chunk.len() == width, big_endian) {
            (false, _) => 0xfffd,
            (_, true) => chunk.iter().fold(0, |unit, byte| unit << 8 | u32::from(*byte)),
            (_, false) => chunk.iter().rfold(0, |unit, byte| unit << 8 | u32::from(*byte)),
        };
        let units = bytes.chunks(width).map(unit);
        match width {
            2 => char::decode_utf16(units.map(|unit| unit as u16))
                .map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect(),
            _ => units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect(),
        }
    }

    /// `None` if the encoding lacks a character.
    pub(crate) fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            Encoding::Utf8 => Some(text.as_bytes().to_vec()),
            Encoding::Legacy => {
                let byte = |c: char| {
                    WINDOWS_1252
                        .chars()
                        .zip(0x80..)
                        .find(|(known, _)| *known == c)
                        .map_or(u8::try_from(c).ok(), |(_, byte)| Some(byte))
                };
                text.chars().map(byte).collect()
            }
            Encoding::Wide { width, big_endian } => {
                let units: Vec<u32> = if width == 2 {
                    text.encode_utf16().map(u32::from).collect()
                } else {
                    text.chars().map(u32::from).collect()
                };
                let bytes = |unit: u32| {
                    (0..width).map(move |k| (unit >> (8 * if big_endian { width - 1 - k } else { k })) as u8)
                };
                Some(units.into_iter().flat_map(bytes).collect())
            }
        }
    }
}
