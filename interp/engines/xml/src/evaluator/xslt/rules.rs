//! Finding the template for a node, with the results and in the order of libxslt's own search.

#![forbid(unsafe_code)]

use foldhash::HashMap;

use super::transformation::{Place, Transformation};
use crate::evaluator::xpath::{Axis, Namespaces, Pattern, Query, Step, Test};
use crate::item::{ATTRIBUTE, CDATA, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION, Item, TEXT};
use crate::strings::XmlString;

/// One alternative of a pattern.
pub(super) struct Rule {
    template: usize,
    place: Place,
    rank: Rank,
    /// From the node upwards.
    links: Box<[Link]>,
    /// False if we can tell only that a node fails the first link.
    is_known: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Rank {
    /// Which stylesheet it is in, from the highest precedence down.
    pub import: usize,
    pub priority: f32,
    pub position: i32,
}

struct Link {
    kind: Kind,
    predicate: Option<Query>,
    /// It may be any ancestor of the link before, and not only its parent.
    is_distant: bool,
}

type Uri = Option<Box<[u8]>>;

enum Kind {
    Root,
    Element(XmlString, Uri),
    /// In any namespace, if none is given.
    AnyElement(Uri),
    /// In any namespace, if none is given, even with a name.
    Attribute(Option<XmlString>, Uri),
    Node,
    Text,
    Comment,
    Instruction,
}

impl Kind {
    fn of(step: &Step, uri: Uri) -> Option<Self> {
        Some(match (step.axis, &step.test) {
            (Axis::Attribute, Test::Name(name)) => Self::Attribute(Some(name.clone()), uri),
            (Axis::Attribute, Test::AnyName | Test::Node) => Self::Attribute(None, uri),
            (Axis::Child, Test::Name(name)) => Self::Element(name.clone(), uri),
            (Axis::Child, Test::AnyName) => Self::AnyElement(uri),
            (Axis::Child, Test::Node) => Self::Node,
            (Axis::Child, Test::Text) => Self::Text,
            (Axis::Child, Test::Comment) => Self::Comment,
            (Axis::Child, Test::Instruction) => Self::Instruction,
            _ => return None,
        })
    }

    fn name(&self) -> Option<&XmlString> {
        match self {
            Self::Element(name, _) | Self::Attribute(Some(name), _) => Some(name),
            _ => None,
        }
    }

    fn priority(&self) -> f32 {
        match self {
            _ if self.name().is_some() => 0.0,
            Self::Root => 0.5,
            Self::AnyElement(Some(_)) | Self::Attribute(_, Some(_)) => -0.25,
            _ => -0.5,
        }
    }

    /// libxslt tries the rules of a stylesheet in three lists, one after another.
    fn list(&self) -> u8 {
        match self {
            _ if self.name().is_some() => 0,
            Self::AnyElement(_) | Self::Node => 2,
            _ => 1,
        }
    }

    /// The types of the nodes that libxslt tries such a rule for.
    fn types(&self) -> &'static [u32] {
        match self {
            Self::Root => &[DOCUMENT],
            Self::Element(..) | Self::AnyElement(_) => &[ELEMENT],
            Self::Attribute(..) => &[ATTRIBUTE],
            Self::Node => &[ELEMENT, TEXT, COMMENT, INSTRUCTION],
            Self::Text => &[TEXT, CDATA],
            Self::Comment => &[COMMENT],
            Self::Instruction => &[INSTRUCTION],
        }
    }

    fn admits(&self, item: Item<'_>) -> bool {
        let is_within = |uri: &Uri| uri.is_none() || item.uri() == uri.as_deref();
        match self {
            Self::Element(name, uri) => item.kind() == ELEMENT && item.is_named(name) && item.uri() == uri.as_deref(),
            Self::AnyElement(uri) => item.kind() == ELEMENT && is_within(uri),
            Self::Attribute(name, uri) => {
                item.kind() == ATTRIBUTE && name.as_ref().is_none_or(|name| item.is_named(name)) && is_within(uri)
            }
            _ => self.types().contains(&item.kind()),
        }
    }
}

impl Rule {
    /// A priority that is not a number in `rank` asks for that of the pattern. `resolve` finds a prefix's namespace.
    pub fn new(
        pattern: Pattern,
        (template, place, namespaces): (usize, Place, Namespaces),
        rank: Rank,
        resolve: impl Fn(&XmlString) -> Uri,
    ) -> Option<Self> {
        let (mut links, mut is_known) = (Vec::new(), true);
        links.extend((pattern.slashes == 1).then_some(Link { kind: Kind::Root, predicate: None, is_distant: false }));
        for (mut step, is_distant) in pattern.steps {
            let uri = if let Some(prefix) = &step.prefix { Some(resolve(prefix)?) } else { None };
            let kind = Kind::of(&step, uri)?;
            is_known &= step.predicates.len() <= 1
                && !step.predicates.iter().any(|predicate| predicate.is_positional())
                && (!is_distant || matches!(kind, Kind::Element(..)));
            let predicate = step.predicates.pop().map(|expression| Query { expression, namespaces });
            links.push(Link { kind, predicate, is_distant });
        }
        links.reverse();
        let priority = match &links[..] {
            _ if !rank.priority.is_nan() => rank.priority,
            [Link { kind, predicate: None, .. }] if pattern.slashes < 2 => kind.priority(),
            _ => 0.5,
        };
        Some(Self { template, place, rank: Rank { priority, ..rank }, links: links.into(), is_known })
    }

    fn subject(&self) -> &Kind {
        &self.links[0].kind
    }

    fn beats(&self, other: &Self) -> bool {
        (self.rank.priority, self.rank.position) > (other.rank.priority, other.rank.position)
    }
}

/// The rules of one mode.
#[derive(Default)]
pub(super) struct Rules {
    all: Vec<Rule>,
    /// By the type of a node.
    candidates: [Candidates; DOCUMENT as usize + 1],
}

/// The numbers of the rules to try, in order.
#[derive(Default)]
struct Candidates {
    named: HashMap<Box<[u8]>, Vec<u32>>,
    for_other_names: Vec<u32>,
}

impl Rules {
    /// `all` has the last of a stylesheet first.
    pub fn new(mut all: Vec<Rule>) -> Self {
        let group = |rule: &Rule| (rule.rank.import, rule.subject().list());
        all.sort_by(|one, other| group(one).cmp(&group(other)).then(other.rank.priority.total_cmp(&one.rank.priority)));
        let mut rules = Self::default();
        for (number, rule) in (0..).zip(&all) {
            for &kind in rule.subject().types() {
                let Candidates { named, for_other_names } = &mut rules.candidates[kind as usize];
                match rule.subject().name() {
                    Some(name) => {
                        named.entry(name.to_bytes().into()).or_insert_with(|| for_other_names.clone()).push(number)
                    }
                    None => named.values_mut().chain([for_other_names]).for_each(|list| list.push(number)),
                }
            }
        }
        Self { all, ..rules }
    }
}

impl<'t> Transformation<'t> {
    /// The number of the template for a node, if it has one. The outer `None` leaves the search to libxslt.
    pub(super) fn search(self, rules: &'t Rules, item: Item<'t>) -> Option<Option<usize>> {
        let Candidates { named, for_other_names } = rules.candidates.get(item.kind() as usize)?;
        let named = if named.is_empty() { None } else { named.get(item.local_name()) };
        let mut best: Option<&Rule> = None;
        for rule in named.unwrap_or(for_other_names).iter().map(|&number| &rules.all[number as usize]) {
            if best.is_some_and(|best| best.rank.import != rule.rank.import) {
                break;
            }
            if best.is_none_or(|best| rule.beats(best))
                && rule.subject().admits(item)
                && rule.is_known.then(|| self.goes_on_matching(rule, &rule.links, item))??
            {
                best = Some(rule);
            }
        }
        Some(best.map(|rule| rule.template))
    }

    /// For a node that is of the kind of the first link.
    fn goes_on_matching(self, rule: &Rule, links: &'t [Link], item: Item<'t>) -> Option<bool> {
        let (link, rest) = links.split_first()?;
        if let Some(predicate) = &link.predicate
            && !self.holds_in_pattern(rule.place, predicate, item)?
        {
            return Some(false);
        }
        let (Some(next), mut above) = (rest.first(), item) else { return Some(true) };
        while let Some(parent) = above.parent() {
            (parent.is_common() && !self.is_braked()).then_some(())?;
            if next.kind.admits(parent) && self.goes_on_matching(rule, rest, parent)? {
                return Some(true);
            }
            if !next.is_distant {
                break;
            }
            above = parent;
        }
        Some(false)
    }
}
