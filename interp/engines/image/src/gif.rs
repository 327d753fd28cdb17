//! GIF files. The writer is ours because sites compare and cache the very bytes: GIF87a, in blocks of 254.

use gif::{ColorOutput, DecodeOptions};

use crate::canvas::Palette;
use crate::{Canvas, CanvasError, Pen};

const MAX_CODES: usize = 4096;
const BLOCK_SIZE: usize = 254;

impl Canvas {
    /// Reads the first frame.
    pub fn from_gif(file: &[u8]) -> Result<Self, CanvasError> {
        let mut options = DecodeOptions::new();
        options.set_color_output(ColorOutput::Indexed);
        options.allow_unknown_blocks(true);
        let mut decoder = options.read_info(file).map_err(|_| CanvasError::NotGif)?;
        let frame = decoder.next_frame_info().ok().flatten().ok_or(CanvasError::NotGif)?;
        let (width, height) = (frame.width.into(), frame.height.into());
        let (transparent, interlaced) = (frame.transparent, frame.interlaced);
        let size = Self::size_in_bytes(width, height)?;

        let rgb = decoder.palette().map_err(|_| CanvasError::NotGif)?.as_chunks().0;
        let mut colors: Vec<_> = rgb.iter().map(|&[r, g, b]| u32::from_be_bytes([0, r, g, b])).collect();
        let mut pixels = vec![0; size];
        // Browsers show a file that is cut short, and the rest stays blank.
        let _ = decoder.read_into_buffer(&mut pixels);

        let mut vacant = vec![true; 256];
        pixels.iter().for_each(|&index| vacant[usize::from(index)] = false);
        vacant.truncate(vacant.iter().rposition(|&vacant| !vacant).map_or(0, |last| last + 1));
        colors.resize(colors.len().max(vacant.len()), 0);
        let palette = Palette { colors, vacant };
        Ok(Self { pen: Pen::default(), width, height, pixels, palette, transparent, interlaced })
    }

    pub fn to_gif(&self) -> Vec<u8> {
        let depth = self.palette.vacant.len().next_power_of_two().ilog2().max(1) as u8;
        let size = [self.width, self.height].map(|side| (side as u16).to_le_bytes()).concat();

        let mut out = Vec::from(if self.transparent.is_some() { b"GIF89a" } else { b"GIF87a" });
        out.extend(&size);
        out.extend([0x80 | (depth - 1) << 5 | (depth - 1), 0, 0]);
        (0..1u16 << depth).for_each(|index| out.extend(&self.palette.color(index as u8).to_be_bytes()[1..]));
        if let Some(index) = self.transparent {
            out.extend([b'!', 0xF9, 4, 1, 0, 0, index, 0]);
        }
        out.extend([b',', 0, 0, 0, 0]);
        out.extend(&size);
        out.extend([if self.interlaced { 0x40 } else { 0 }, depth.max(2)]);

        let passes: &[(usize, usize)] = if self.interlaced { &[(0, 8), (4, 8), (2, 4), (1, 2)] } else { &[(0, 1)] };
        let rows = passes.iter().flat_map(|&(first, step)| (first..self.height as usize).step_by(step));
        let pixels = rows.flat_map(|y| &self.pixels[y * self.width as usize..][..self.width as usize]);
        for block in compress(pixels.copied(), depth.max(2)).chunks(BLOCK_SIZE) {
            out.push(block.len() as u8);
            out.extend(block);
        }
        out.extend([0, b';']);
        out
    }
}

/// LZW, which starts a new table as soon as the old one is full.
fn compress(mut pixels: impl Iterator<Item = u8>, depth: u8) -> Vec<u8> {
    let clear = 1u16 << depth;
    let mut codes = Codes { out: Vec::new(), pending: 0, pending_bits: 0, width: depth + 1, next: clear + 2 };
    let mut longer = vec![0u16; MAX_CODES << depth];
    codes.write(clear);
    if let Some(first) = pixels.next() {
        let mut prefix = u16::from(first);
        for pixel in pixels {
            let slot = usize::from(prefix) << depth | usize::from(pixel);
            if longer[slot] != 0 {
                prefix = longer[slot];
                continue;
            }
            codes.write(prefix);
            prefix = pixel.into();
            if usize::from(codes.next) < MAX_CODES {
                longer[slot] = codes.next;
                codes.next += 1;
            } else {
                codes.write(clear);
                (codes.width, codes.next) = (depth + 1, clear + 2);
                longer.fill(0);
            }
        }
        codes.write(prefix);
    }
    codes.write(clear + 1);
    if codes.pending_bits > 0 {
        codes.out.push(codes.pending as u8);
    }
    codes.out
}

struct Codes {
    out: Vec<u8>,
    pending: u32,
    pending_bits: u8,
    width: u8,
    next: u16,
}

impl Codes {
    fn write(&mut self, code: u16) {
        self.pending |= u32::from(code) << self.pending_bits;
        self.pending_bits += self.width;
        while self.pending_bits >= 8 {
            self.out.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_bits -= 8;
        }
        if self.next >= 1 << self.width && self.width < 12 {
            self.width += 1;
        }
    }
}
