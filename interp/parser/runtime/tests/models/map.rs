use fastrand::Rng;
use parser3_runtime::{Key, Map, Value, Walk};

type Model = Vec<(usize, f64)>;

fn plain((key, value): (&Key, &Value)) -> (usize, f64) {
    (key.to_string_lossy().parse().unwrap(), value.as_number().unwrap())
}

fn change(rng: &mut Rng, keys: usize, map: &mut Map, model: &mut Model) {
    let (key, other, value) = (rng.usize(..keys), rng.usize(..keys), rng.f64());
    match (rng.u8(..8), model.iter().position(|(known, _)| *known == key)) {
        (0..4, found) => {
            assert_eq!(map.insert(key, value).is_some(), found.is_some());
            match found {
                Some(at) => model[at].1 = value,
                None => model.push((key, value)),
            }
        }
        (4, found) => {
            map.rename(&key.into(), other.into());
            if found.is_some() && key != other {
                model.retain(|(known, _)| *known != other);
                model.iter_mut().filter(|(known, _)| *known == key).for_each(|entry| entry.0 = other);
            }
        }
        (_, found) => {
            assert_eq!(map.remove(&key.into()).and_then(|old| old.as_number()), found.map(|at| model.remove(at).1));
        }
    }
}

#[test]
fn a_map_keeps_its_order_through_any_changes() {
    for seed in 0..40 {
        let (mut rng, mut map, mut model) = (Rng::with_seed(seed), Map::new(), Model::new());
        let keys = rng.usize(2..80);
        for _ in 0..500 {
            change(&mut rng, keys, &mut map, &mut model);
            assert_eq!(map.iter().map(plain).collect::<Model>(), model, "seed {seed}");
            let ordinal = rng.usize(..=model.len());
            assert_eq!(map.at(ordinal).map(plain), model.get(ordinal).copied(), "seed {seed}");
        }
    }
}

#[test]
fn a_walk_visits_each_surviving_entry_once() {
    for seed in 0..40 {
        let (mut rng, mut walk) = (Rng::with_seed(seed), Walk::default());
        let mut map: Map = (0..100usize).map(|key| (key, 0)).collect();
        let mut pending: Vec<usize> = (0..100).collect();
        while let Some((visited, _)) = map.next(&mut walk).map(plain) {
            assert_eq!(visited, pending.remove(0), "seed {seed}");
            for removed in [visited, rng.usize(..100)] {
                map.remove(&removed.into());
                pending.retain(|key| *key != removed);
            }
        }
        assert_eq!(pending, [0; 0], "seed {seed}");
    }
}
