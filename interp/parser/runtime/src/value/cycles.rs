//! Freeing what reference counts cannot: cycles, and chains too long to drop by recursion.
//!
//! A cycle can only be closed by storing a container in one that already exists, so those are watched. When a request
//! ends they are all emptied. Before that, a collection finds the ones that only other containers refer to.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use foldhash::HashMap;

use super::Value;
use super::array::Elements;
use super::hash::Record;
use super::junction::BoundMethod;

const MAX_DROP_DEPTH: usize = 64;
const FIRST_PRUNING: usize = 1024;

enum Watched {
    Record(Weak<Record>),
    Array(Weak<Elements>),
}

#[derive(Default)]
struct Heap {
    watched: RefCell<Vec<Watched>>,
    prune_at: Cell<usize>,
    drop_depth: Cell<usize>,
    dropped_later: RefCell<Vec<Box<dyn Any>>>,
}

thread_local! {
    static HEAP: Heap = Heap::default();
}

#[inline]
pub(super) fn watch_record(record: &Rc<Record>) {
    if !record.is_watched.replace(true) {
        watch(Watched::Record(Rc::downgrade(record)));
    }
}

#[inline]
pub(super) fn watch_array(array: &Rc<Elements>) {
    if !array.is_watched.replace(true) {
        watch(Watched::Array(Rc::downgrade(array)));
    }
}

fn watch(container: Watched) {
    HEAP.with(|heap| {
        let mut watched = heap.watched.borrow_mut();
        if watched.len() >= heap.prune_at.get() {
            watched.retain(|container| container.upgrade().is_some());
            heap.prune_at.set(FIRST_PRUNING.max(2 * watched.len()));
        }
        watched.push(container);
    });
}

/// Drops the contents of a container, putting that off if many such drops are already on the stack.
pub(super) fn drop_without_recursion(contents: impl Any) {
    // While a thread is ending there is no heap, and only shallow cached values are left to drop.
    let _ = HEAP.try_with(|heap| {
        let depth = heap.drop_depth.get();
        if depth == MAX_DROP_DEPTH {
            return heap.dropped_later.borrow_mut().push(Box::new(contents));
        }
        heap.drop_depth.set(depth + 1);
        drop(contents);
        if depth == 0 {
            let next = || heap.dropped_later.borrow_mut().pop();
            while next().is_some() {}
        }
        heap.drop_depth.set(depth);
    });
}

enum Node {
    Record(Rc<Record>),
    Array(Rc<Elements>),
    Method(Rc<BoundMethod>),
}

impl Watched {
    fn upgrade(&self) -> Option<Node> {
        match self {
            Self::Record(record) => record.upgrade().map(Node::Record),
            Self::Array(array) => array.upgrade().map(Node::Array),
        }
    }
}

impl Node {
    fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Hash(hash) => Some(Self::Record(hash.0.clone())),
            Value::Object(object) => Some(Self::Record(object.0.0.clone())),
            Value::Array(array) => Some(Self::Array(array.0.clone())),
            Value::Method(method) => Some(Self::Method(method.clone())),
            _ => None,
        }
    }

    fn address_and_references(&self) -> (usize, usize) {
        match self {
            Self::Record(record) => (Rc::as_ptr(record).addr(), Rc::strong_count(record)),
            Self::Array(array) => (Rc::as_ptr(array).addr(), Rc::strong_count(array)),
            Self::Method(method) => (Rc::as_ptr(method).addr(), Rc::strong_count(method)),
        }
    }

    /// A container that is being changed shows no children, which makes them count as in use.
    fn children(&self) -> Vec<Self> {
        match self {
            Self::Record(record) => match (record.map.try_borrow(), record.default.try_borrow()) {
                (Ok(map), Ok(default)) => map.values().chain(default.as_deref()).filter_map(Self::of).collect(),
                _ => Vec::new(),
            },
            Self::Array(array) => {
                array.items.try_borrow().iter().flat_map(|items| items.iter().flatten()).filter_map(Self::of).collect()
            }
            Self::Method(method) => Self::of(&method.this).into_iter().collect(),
        }
    }

    fn empty(&self) {
        match self {
            Self::Record(record) => drop((record.map.take(), record.default.take())),
            Self::Array(array) => drop(array.items.take()),
            Self::Method(_) => {}
        }
    }
}

/// Frees the cycles that the running request can no longer reach.
pub(crate) fn collect() {
    let mut nodes = Vec::new();
    let mut numbers = HashMap::default();
    let mut number_of = |node: Node, nodes: &mut Vec<Node>| {
        *numbers.entry(node.address_and_references().0).or_insert_with(|| {
            nodes.push(node);
            nodes.len() - 1
        })
    };
    HEAP.with(|heap| {
        for node in heap.watched.borrow().iter().filter_map(Watched::upgrade) {
            number_of(node, &mut nodes);
        }
    });
    let mut edges: Vec<Vec<usize>> = Vec::new();
    while let Some(node) = nodes.get(edges.len()) {
        edges.push(node.children().into_iter().map(|child| number_of(child, &mut nodes)).collect());
    }

    // `nodes` holds one reference to each.
    let mut from_outside: Vec<usize> = nodes.iter().map(|node| node.address_and_references().1 - 1).collect();
    for &child in edges.iter().flatten() {
        from_outside[child] -= 1;
    }
    let mut is_reached = vec![false; nodes.len()];
    let mut pending: Vec<usize> = (0..nodes.len()).filter(|&node| from_outside[node] > 0).collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_reached[node], true) {
            pending.extend(&edges[node]);
        }
    }
    nodes.iter().zip(is_reached).filter(|(_, is_reached)| !is_reached).for_each(|(node, _)| node.empty());
}

/// Breaks every cycle. No value of the request is used afterwards.
pub(crate) fn release_all() {
    let watched = HEAP.with(|heap| {
        heap.prune_at.set(FIRST_PRUNING);
        heap.drop_depth.set(0);
        heap.watched.take()
    });
    watched.iter().filter_map(Watched::upgrade).for_each(|node| node.empty());
}
