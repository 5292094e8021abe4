//! A counting sort.

/// Groups `(key, item)` pairs by key. Every key must be less than `key_count`.
///
/// Returns `(starts, grouped)`, where the items with key `k` are
/// `grouped[starts[k]..starts[k + 1]]`, in the reverse of their input order.
pub fn counting_sort<T: Copy + Default>(
    key_count: usize,
    items: impl Iterator<Item = (usize, T)> + Clone,
) -> (Vec<u32>, Vec<T>) {
    let mut starts = vec![0_u32; key_count + 1];
    items.clone().for_each(|(key, _)| starts[key] += 1);
    let mut total = 0;
    for start in &mut starts {
        total += *start;
        *start = total;
    }
    let mut grouped = vec![T::default(); total as usize];
    items.for_each(|(key, item)| {
        starts[key] -= 1;
        grouped[starts[key] as usize] = item;
    });
    (starts, grouped)
}
