//! Goes through the tuples of a few variables.

/// The number of tuples of variables with these `sizes`, saturating.
#[inline]
pub(crate) fn tuple_count(sizes: impl IntoIterator<Item = impl TryInto<u64>>) -> u64 {
    sizes.into_iter().fold(1, |tuples, size| tuples.saturating_mul(size.try_into().unwrap_or(u64::MAX)))
}

/// Moves `tuple` on to the next, the last variable fastest. After the last it starts again, and returns false.
#[inline]
pub(crate) fn next_tuple(tuple: &mut [u32], sizes: &[usize]) -> bool {
    for (index, &size) in tuple.iter_mut().zip(sizes).rev() {
        *index += 1;
        if (*index as usize) < size {
            return true;
        }
        *index = 0;
    }
    false
}

/// Visits each tuple of indexes below these `sizes`, none of which is 0.
pub(crate) fn for_each_tuple(sizes: &[usize], mut visit: impl FnMut(&[u32])) {
    let mut tuple = vec![0; sizes.len()];
    visit(&tuple);
    while next_tuple(&mut tuple, sizes) {
        visit(&tuple);
    }
}
