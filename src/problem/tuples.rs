//! Goes through the tuples of a few variables.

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
