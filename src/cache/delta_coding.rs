//! Shortens arrays of records that change little from one to the next, such as the points of a
//! line.
//!
//! Each 32-bit word is stored as its difference from the same word of the record before, in 0, 1, 3
//! or 4 bytes. The lengths come first, four to a byte, as in Lemire's Stream VByte. General
//! compressors gain little on floats, and would take longer than the stages whose results they
//! store.

/// The number of bytes that each two-bit code stands for.
const CODE_BYTES: [usize; 4] = [0, 1, 3, 4];

/// The number of bytes after the last difference, which let every one be read as a whole word.
const PADDING_BYTES: usize = 4;

/// Appends to `coded` the `words` of records that are `stride` words long.
pub fn encode(words: &[[u8; 4]], stride: usize, coded: &mut Vec<u8>) {
    let (start, code_bytes) = (coded.len(), words.len().div_ceil(4));
    coded.resize(start + code_bytes + 4 * words.len() + PADDING_BYTES, 0);
    let (codes, differences) = coded[start..].split_at_mut(code_bytes);
    let mut end = 0;
    for (index, &word) in words.iter().enumerate() {
        let before =
            index.checked_sub(stride).map_or(0, |before| i32::from_le_bytes(words[before]));
        let difference = i32::from_le_bytes(word).wrapping_sub(before);
        let zigzag = (difference << 1 ^ difference >> 31) as u32;
        let code = u8::from(zigzag > 0) + u8::from(zigzag >> 8 > 0) + u8::from(zigzag >> 24 > 0);
        codes[index / 4] |= code << (2 * (index % 4));
        differences[end..end + 4].copy_from_slice(&zigzag.to_le_bytes());
        end += CODE_BYTES[usize::from(code)];
    }
    coded.truncate(start + code_bytes + end + PADDING_BYTES);
}

/// Returns the most words that `coded` can begin with.
pub fn max_words(coded: &[u8]) -> usize {
    coded.len().saturating_mul(4)
}

/// Fills `words`, which are those of records that are `stride` words long, from the start of
/// `coded`. Returns the number of bytes read, or `None` if there are too few.
pub fn decode(coded: &[u8], stride: usize, words: &mut [[u8; 4]]) -> Option<usize> {
    const MASKS: [u32; 4] = [0, 0xff, 0xff_ffff, u32::MAX];
    let (codes, differences) = coded.split_at_checked(words.len().div_ceil(4))?;
    let mut end = 0;
    for index in 0..words.len() {
        let code = usize::from(codes[index / 4] >> (2 * (index % 4)) & 3);
        let zigzag = u32::from_le_bytes(*differences.get(end..)?.first_chunk()?) & MASKS[code];
        let difference = (zigzag >> 1) as i32 ^ -((zigzag & 1) as i32);
        let before =
            index.checked_sub(stride).map_or(0, |before| i32::from_le_bytes(words[before]));
        words[index] = before.wrapping_add(difference).to_le_bytes();
        end += CODE_BYTES[code];
    }
    Some(codes.len() + end + PADDING_BYTES).filter(|&read| read <= coded.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_come_back_and_every_truncation_is_noticed() {
        let mut rng = fastrand::Rng::with_seed(20);
        for (count, stride) in [(0, 1), (1, 1), (7, 1), (90, 3), (64, 8)] {
            let mut word = |_| (rng.i32(..) >> rng.u32(..32)).to_le_bytes();
            let words = Vec::from_iter((0..count).map(&mut word));
            let (mut coded, mut decoded) = (Vec::new(), vec![[0; 4]; count]);
            encode(&words, stride, &mut coded);
            assert_eq!(decode(&coded, stride, &mut decoded), Some(coded.len()));
            assert!(decoded == words && count <= max_words(&coded));
            assert!(
                (0..coded.len()).all(|end| decode(&coded[..end], stride, &mut decoded).is_none())
            );
        }
    }

    #[test]
    fn a_word_that_repeats_takes_two_bits() {
        let mut coded = Vec::new();
        encode(&[[1, 2, 3, 4], [5, 6, 7, 8]].repeat(200), 2, &mut coded);
        assert_eq!(coded.len(), 400 / 4 + 8 + PADDING_BYTES);
    }
}
