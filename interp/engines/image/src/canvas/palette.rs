//! Up to 256 colours.

/// A slot is vacant when a loaded picture does not use it, and is then given to the next new colour.
#[derive(Clone, Debug, Default)]
pub(crate) struct Palette {
    pub colors: Vec<u32>,
    /// One for each slot up to the last that is used. A loaded file's further colours are kept, to be written back.
    pub vacant: Vec<bool>,
}

impl Palette {
    pub fn color(&self, index: u8) -> u32 {
        self.colors.get(usize::from(index)).copied().unwrap_or(0)
    }

    /// The colour itself while there is room, and after that the last in the palette.
    pub fn index_of(&mut self, color: u32) -> u8 {
        self.index_within(color, 0)
    }

    /// Like [`Self::index_of`], but first tries for a colour whose squared distance is under `tolerance`.
    pub fn index_within(&mut self, color: u32, tolerance: i32) -> u8 {
        let color = color & 0xFF_FFFF;
        let used = self.colors.iter().enumerate().take(self.vacant.len()).filter(|&(index, _)| !self.vacant[index]);
        let distances = used.map(|(index, &other)| (distance(color, other), index as u8));
        // A later colour wins unless it is worse by the tolerance. The bytes of existing charts depend on this.
        let lenient =
            distances.clone().reduce(|best, next| if next.0 < best.0.saturating_add(tolerance) { next } else { best });
        match (distances.min(), lenient) {
            (Some((0, exact)), _) => exact,
            (_, Some((distance, near))) if distance < tolerance => near,
            _ => self.add(color).unwrap_or(u8::MAX),
        }
    }

    fn add(&mut self, color: u32) -> Option<u8> {
        if !self.vacant.contains(&true) && self.vacant.len() < 256 {
            self.vacant.push(true);
            self.colors.resize(self.colors.len().max(self.vacant.len()), 0);
        }
        let index = self.vacant.iter().position(|&vacant| vacant)?;
        (self.colors[index], self.vacant[index]) = (color, false);
        Some(index as u8)
    }
}

fn distance(one: u32, other: u32) -> i32 {
    one.to_be_bytes().into_iter().zip(other.to_be_bytes()).map(|(a, b)| (i32::from(a) - i32::from(b)).pow(2)).sum()
}
