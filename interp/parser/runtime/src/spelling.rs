//! "Did you mean": the known name that is closest to a misspelt one.

use crate::Text;

const LONGEST_NAME: usize = 64;

pub fn closest<N: AsRef<[u8]>>(written: &[u8], known: impl IntoIterator<Item = N>) -> Option<Text> {
    if written.len() > LONGEST_NAME {
        return None;
    }
    let tolerance = (written.len() / 3).max(1);
    let near = known.into_iter().filter(|name| name.as_ref().len().abs_diff(written.len()) <= tolerance);
    let measured = near.filter(|name| name.as_ref() != written).map(|name| (distance(written, name.as_ref()), name));
    let (distance, name) = measured.min_by_key(|(distance, _)| *distance)?;
    (distance <= tolerance && distance < written.len()).then(|| Text::tainted(name))
}

fn distance(first: &[u8], second: &[u8]) -> usize {
    let fold = |name| String::from_utf8_lossy(name).to_lowercase();
    strsim::osa_distance(&fold(first), &fold(second))
}
