//! The bytes of an entry: a magic string, a checksum, then arrays that each begin with their length
//! in bytes. An array of records that are whole 32-bit words is shortened by `delta_coding`.

use bytemuck::Pod;

use super::delta_coding;

const MAGIC: &[u8; 16] = b"steadyink cache\n";
const HEADER_BYTES: usize = MAGIC.len() + blake3::OUT_LEN;

/// Builds the body of a cache entry, one array at a time.
#[derive(Default)]
pub struct Writer {
    body: Vec<u8>,
}

impl Writer {
    /// Appends an array to the entry.
    pub fn array<T: Pod>(&mut self, items: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(items);
        self.body.extend((bytes.len() as u64).to_le_bytes());
        match stride::<T>() {
            Some(stride) => delta_coding::encode(bytes.as_chunks().0, stride, &mut self.body),
            None => self.body.extend_from_slice(bytes),
        }
    }

    /// Returns the header that must precede the body when the entry is stored under `key`.
    pub(super) fn header(&self, key: &blake3::Hash) -> Vec<u8> {
        header(key, &self.body)
    }

    pub(super) fn body(&self) -> &[u8] {
        &self.body
    }
}

/// Reads the arrays of a cache entry whose checksum has been verified.
pub struct Reader {
    bytes: Vec<u8>,
    /// The offset in `bytes` of the next array.
    position: usize,
}

impl Reader {
    /// Verifies an entry. Returns `None` unless `bytes` are undamaged and were stored under `key`.
    pub(super) fn open(bytes: Vec<u8>, key: &blake3::Hash) -> Option<Self> {
        let (found, body) = bytes.split_at_checked(HEADER_BYTES)?;
        (found == header(key, body)).then_some(Self { bytes, position: HEADER_BYTES })
    }

    /// Reads the next array, in the order of writing. Returns `None` if there is none, or if it is
    /// not a whole number of `T`s.
    pub fn array<T: Pod>(&mut self) -> Option<Vec<T>> {
        let (header, rest) = self.bytes[self.position..].split_first_chunk()?;
        let length = usize::try_from(u64::from_le_bytes(*header)).ok()?;
        if !length.is_multiple_of(size_of::<T>()) || length / 4 > delta_coding::max_words(rest) {
            return None;
        }
        let mut items = vec![T::zeroed(); length / size_of::<T>()];
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut items);
        let read = match stride::<T>() {
            Some(stride) => delta_coding::decode(rest, stride, bytes.as_chunks_mut().0)?,
            None => {
                rest.get(..length).map(|plain| bytes.copy_from_slice(plain)).map(|()| length)?
            }
        };
        self.position += header.len() + read;
        Some(items)
    }
}

#[cfg(fuzzing)]
impl Reader {
    /// Creates a reader for fuzzing, by putting a valid header in front of the arbitrary bytes
    /// `body`. It also tries to open `body` as it is, so that the header check is fuzzed too.
    pub fn of_body(body: &[u8]) -> Self {
        let key = blake3::hash(b"key");
        Self::open(body.to_vec(), &key).and_then(|mut entry| entry.array::<u8>());
        Self::open([&header(&key, body), body].concat(), &key).unwrap()
    }
}

/// Returns the number of 32-bit words in a `T`, if that is a whole number.
fn stride<T>() -> Option<usize> {
    size_of::<T>().is_multiple_of(4).then_some(size_of::<T>() / 4)
}

/// Returns the magic string followed by a checksum of `body`, keyed by `key`.
fn header(key: &blake3::Hash, body: &[u8]) -> Vec<u8> {
    [&MAGIC[..], blake3::keyed_hash(key.as_bytes(), body).as_bytes()].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_come_back_and_any_damage_is_noticed() {
        let key = blake3::hash(b"key");
        let mut writer = Writer::default();
        writer.array(&[1_u8, 2, 3]);
        writer.array(&[0.5_f64]);
        let bytes = [&writer.header(&key), writer.body()].concat();

        let mut reader = Reader::open(bytes.clone(), &key).unwrap();
        assert_eq!(reader.array(), Some(vec![1_u8, 2, 3]));
        assert_eq!(reader.array(), Some(vec![0.5_f64]));
        assert_eq!(reader.array::<u8>(), None);

        assert!(Reader::open(bytes.clone(), &blake3::hash(b"another")).is_none());
        for offset in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[offset] ^= 1;
            assert!(Reader::open(flipped, &key).is_none());
            assert!(Reader::open(bytes[..offset].to_vec(), &key).is_none());
        }
    }
}
