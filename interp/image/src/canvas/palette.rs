//! Up to 256 colours.

/// A slot is vacant when a loaded picture does not use it, and is then given to the next new colour.
#[derive(Clone, Debug, Default)]
pub(crate) struct Palette {
    pub colors: Vec<u32>,
    pub vacant: Vec<bool>,
}

impl Palette {
    pub fn color(&self, index: u8) -> u32 {
        self.colors.get(usize::from(index)).copied().unwrap_or(0)
    }

    pub fn index_of(&mut self, color: u32) -> u8 {
        self.index_within(color, 0)
    }

    /// The nearest colour if its squared distance is under `tolerance`, else a new one while there is room.
    pub fn index_within(&mut self, color: u32, tolerance: i32) -> u8 {
        let color = color & 0xFF_FFFF;
        let used = self.colors.iter().enumerate().filter(|&(index, _)| !self.vacant[index]);
        let (distance, nearest) =
            used.map(|(index, &other)| (distance(color, other), index)).min().unwrap_or((i32::MAX, 0));
        if distance == 0 || distance < tolerance {
            return nearest as u8;
        }
        match self.vacant.iter().position(|&vacant| vacant) {
            Some(index) => {
                (self.colors[index], self.vacant[index]) = (color, false);
                index as u8
            }
            None if self.colors.len() < 256 => {
                self.colors.push(color);
                self.vacant.push(false);
                (self.colors.len() - 1) as u8
            }
            None => nearest as u8,
        }
    }
}

fn distance(one: u32, other: u32) -> i32 {
    one.to_be_bytes().into_iter().zip(other.to_be_bytes()).map(|(a, b)| (i32::from(a) - i32::from(b)).pow(2)).sum()
}
