//! A counting sort.

/// Groups items by their keys, which are below `keys`; within a group, the last comes first. Gives where
/// each group starts and where the last ends, and the items.
pub fn counting_sort<T: Copy + Default>(
    keys: usize,
    items: impl Iterator<Item = (usize, T)> + Clone,
) -> (Vec<u32>, Vec<T>) {
    let mut starts = vec![0_u32; keys + 1];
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
