use parser3_image::{Canvas, CanvasError, Rectangle};

fn colors(canvas: &Canvas) -> Vec<Option<u32>> {
    (0..canvas.height()).flat_map(|y| (0..canvas.width()).map(move |x| canvas.color_at((x, y)))).collect()
}

fn load(file: &[u8]) -> Result<Canvas, CanvasError> {
    Canvas::from_gif(file)
}

#[test]
fn any_picture_survives_gif() {
    let mut random = fastrand::Rng::with_seed(1);
    for count in [1, 2, 3, 17, 256, 1000] {
        let mut canvas = Canvas::new(random.i32(90..130), random.i32(90..130), 0).unwrap();
        (0..9000).for_each(|_| canvas.point((random.i32(0..130), random.i32(0..130)), random.u32(..count) * 999));
        assert_eq!(colors(&load(&canvas.to_gif()).unwrap()), colors(&canvas));
    }
}

#[test]
fn a_damaged_gif_is_refused_or_can_be_drawn_on() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut canvas = Canvas::new(9, 9, 0).unwrap();
    canvas.line((0, 0), (8, 5), 0xFF);
    for _ in 0..2000 {
        let mut file = canvas.to_gif();
        let at = random.usize(..file.len());
        file[at] = random.u8(..8) << random.u8(..6);
        if let Ok(mut loaded) = load(&file) {
            loaded.point((0, 0), 0x123456);
            assert!(loaded.to_gif().starts_with(b"GIF8"));
        }
    }
}

#[test]
fn a_huge_picture_is_refused() {
    for (width, height) in [(-1, 5), (65_536, 1), (60_000, 60_000)] {
        assert!(Canvas::new(width, height, 0).is_err());
    }
}

#[test]
fn drawing_far_outside_touches_only_the_picture() {
    let mut random = fastrand::Rng::with_seed(3);
    let (mut canvas, source) = (Canvas::new(8, 8, 0).unwrap(), Canvas::new(4, 4, 1).unwrap());
    for _ in 0..500 {
        let mut any = || [i32::MIN, i32::MAX, 0, 3, random.i32(..)][random.usize(..5)];
        let [a, b, c] = [(); 3].map(|()| (any(), any()));
        let area = Rectangle { x: a.0, y: a.1, width: b.0, height: b.1 };
        canvas.pen.width = any();
        canvas.rectangle(a, b, 1);
        canvas.sector(a, b, c.0, c.1, 1);
        canvas.bar(a, b, 0);
        canvas.filled_polygon(&[a, b, c], 1);
        canvas.replace(&[a, b, c], 1, 0);
        canvas.fill(a, 1);
        canvas.copy(&source, area, c);
        canvas.copy_scaled(&source, c, area, 150);
        assert!(colors(&canvas).iter().all(|color| matches!(color, Some(0 | 1))));
    }
}
