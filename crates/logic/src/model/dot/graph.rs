//! The DOT parser. It follows Graphviz's rules for defaults, subgraphs and strict graphs, and keeps the
//! attributes that matter to a model.
//!
//! Subgraphs nest on an explicit stack. Each occurrence of a node's name is a *mention*, and a subgraph's
//! nodes are ranges of the list of mentions, so that nesting copies nothing.

use std::ops::Range;

use khow_base::budget::Budget;
use khow_base::names::Names;
use khow_base::source::{MOST_WARNINGS, ReadError, Remark, quoted};
use rustc_hash::FxHashMap;

use super::attributes::{Attributes, Text, Texts};
use super::lexer::{Kind, Token, next_token};

const KEYWORDS: [&str; 6] = ["node", "edge", "graph", "digraph", "subgraph", "strict"];
/// In a strict graph, or with a `key`, an edge between two groups is expanded into all its pairs. This bounds
/// the memory that a short file can demand so.
const MOST_PAIRS: usize = 20_000_000;
/// An edge to a subgraph copies that subgraph's nodes, so the total number of ends is bounded too.
const MOST_ENDS: usize = 8 * MOST_PAIRS;

pub struct Node {
    pub attributes: Attributes,
    /// The span of its name, if its only mention is at one end of an edge statement. That suggests a typo.
    pub lone_mention: Option<(u32, u32)>,
    /// Whether it was first named in the legend that TLC, the TLA+ model checker, draws beside its graphs.
    pub is_in_legend: bool,
}

/// An edge from each of some nodes to each of others, which are ranges of [`Graph::ends`].
pub struct Edge {
    pub from: Range<usize>,
    pub to: Range<usize>,
    pub attributes: Attributes,
    /// The offset of its `->`.
    pub arrow: usize,
}

#[derive(Default)]
pub struct Graph {
    pub name: String,
    /// An undirected graph can give indistinguishability relations, but no transitions.
    pub is_undirected: bool,
    /// The names of the nodes as the file has them, with their backslashes.
    pub names: Names,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub ends: Vec<u32>,
    pub texts: Texts,
    /// Each attribute `agent_NAME`, as the name and the value.
    pub agents: Vec<(String, Text)>,
    /// Each attribute `controls_NAME`, in the same form.
    pub controls: Vec<(String, Text)>,
    pub warnings: Vec<Remark>,
}

impl Graph {
    /// The agents of `edge`, if it is a link.
    pub fn link(&self, edge: &Edge) -> Option<Text> {
        edge.attributes.indistinguishable.filter(|&agents| !self.texts.get(agents).trim().is_empty())
    }

    /// Adds a warning, unless it repeats one.
    pub fn warn(&mut self, remark: Remark) {
        if self.warnings.len() < MOST_WARNINGS
            && self.warnings.iter().all(|known| known.message != remark.message)
        {
            self.warnings.push(remark);
        }
    }
}

/// What a subgraph keeps between the times that it is open.
#[derive(Default)]
struct Subgraph {
    /// The defaults that it sets itself.
    node_defaults: Attributes,
    edge_defaults: Attributes,
    mentions: Vec<Range<usize>>,
}

/// One end of an edge statement.
enum End {
    Nodes(Range<usize>),
    Subgraph(usize),
}

/// The graph or a subgraph, while it is open.
#[derive(Default)]
struct Scope {
    subgraph: usize,
    /// The defaults in force, including inherited ones.
    node_defaults: Attributes,
    edge_defaults: Attributes,
    first_mention: usize,
    is_legend: bool,
    /// The ends of the edge statement being read, each with the offset of the arrow before it.
    chain: Vec<(End, usize)>,
    arrow: usize,
}

struct Reader<'a> {
    source: &'a str,
    budget: &'a Budget,
    next: Token<'a>,
    graph: Graph,
    is_strict: bool,
    /// Nodes in order of mention.
    mentions: Vec<u32>,
    subgraphs: Vec<Subgraph>,
    /// The index of each named subgraph, keyed by its enclosing subgraph and its name.
    named_subgraphs: FxHashMap<(usize, String), usize>,
    /// The edges that a later statement may update, by their ends and, unless the graph is strict, their key.
    named_edges: FxHashMap<(u32, u32, Option<u32>), usize>,
}

pub fn read(source: &str, budget: &Budget) -> Result<Graph, ReadError> {
    let mut reader = Reader {
        source,
        budget,
        next: next_token(source, 0)?,
        graph: Graph::default(),
        is_strict: false,
        mentions: Vec::new(),
        subgraphs: vec![Subgraph::default()],
        named_subgraphs: FxHashMap::default(),
        named_edges: FxHashMap::default(),
    };
    reader.header()?;
    reader.body()?;
    if reader.next.kind != Kind::End {
        return Err(reader.unexpected("nothing after the graph"));
    }
    Ok(reader.graph)
}

impl<'a> Reader<'a> {
    fn advance(&mut self) -> Result<Token<'a>, ReadError> {
        self.budget.spend(1)?;
        let following = next_token(self.source, self.next.end)?;
        Ok(std::mem::replace(&mut self.next, following))
    }

    fn eat(&mut self, punctuation: char) -> Result<bool, ReadError> {
        let found = self.next.kind == Kind::Punctuation(punctuation);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn id(&mut self, expected: &str) -> Result<Token<'a>, ReadError> {
        if !self.next.is_id() {
            return Err(self.unexpected(expected));
        }
        let token = &self.next;
        let text = &self.next.text;
        let is_numeral =
            || text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        if KEYWORDS.iter().any(|keyword| token.is_keyword(keyword)) {
            self.graph.warn(token.remark(format!(
                "{} is read as a name, but it is a keyword, so Graphviz needs quotes around it",
                quoted(text)
            )));
        } else if token.kind == Kind::Word
            && text.starts_with(|c: char| c.is_ascii_digit() || c == '-')
            && !is_numeral()
        {
            self.graph.warn(token.remark(
                "this is read as one name, but Graphviz splits it after the number; it needs quotes",
            ));
        }
        self.advance()
    }

    fn unexpected(&self, expected: &str) -> ReadError {
        let found = if self.next.kind == Kind::End {
            "the end of the input".to_owned()
        } else {
            quoted(&self.next.text)
        };
        self.next.remark(format!("expected {expected}, found {found}")).into()
    }

    fn header(&mut self) -> Result<(), ReadError> {
        self.is_strict = self.next.is_keyword("strict");
        if self.is_strict {
            self.advance()?;
        }
        self.graph.is_undirected = self.next.is_keyword("graph");
        if !self.graph.is_undirected && !self.next.is_keyword("digraph") {
            return Err(
                self.unexpected("a model: `digraph` for DOT, `{` for JSON, or `des` for Aldebaran's format")
            );
        }
        self.graph.name = self.opening()?.unwrap_or_default();
        Ok(())
    }

    /// Reads `digraph NAME {`, `subgraph NAME {` or just `{`, and returns the name.
    fn opening(&mut self) -> Result<Option<String>, ReadError> {
        if self.next.is_id() {
            self.advance()?;
        }
        let name = if self.next.is_id() { Some(self.id("a name")?.text.into_owned()) } else { None };
        if self.eat('{')? { Ok(name) } else { Err(self.unexpected("`{`")) }
    }

    /// Opens a subgraph, which may have been open before.
    fn open(&mut self, outer: &Scope) -> Result<Scope, ReadError> {
        let name = self.opening()?;
        let new = self.subgraphs.len();
        let is_legend = outer.is_legend || name.as_deref() == Some("cluster_legend");
        let subgraph =
            name.map_or(new, |name| *self.named_subgraphs.entry((outer.subgraph, name)).or_insert(new));
        if subgraph == new {
            self.subgraphs.push(Subgraph::default());
        }
        let own = &self.subgraphs[subgraph];
        Ok(Scope {
            subgraph,
            node_defaults: own.node_defaults.over(outer.node_defaults),
            edge_defaults: own.edge_defaults.over(outer.edge_defaults),
            first_mention: self.mentions.len(),
            is_legend,
            ..Scope::default()
        })
    }

    fn body(&mut self) -> Result<(), ReadError> {
        let mut scope = Scope::default();
        let mut enclosing = Vec::new();
        loop {
            let between_statements = scope.chain.is_empty();
            let end = if self.next.is_keyword("subgraph") || self.next.kind == Kind::Punctuation('{') {
                let inner = self.open(&scope)?;
                enclosing.push(std::mem::replace(&mut scope, inner));
                continue;
            } else if between_statements && self.eat('}')? {
                let Some(outer) = enclosing.pop() else { return Ok(()) };
                let inner = std::mem::replace(&mut scope, outer);
                self.subgraphs[inner.subgraph].mentions.push(inner.first_mention..self.mentions.len());
                End::Subgraph(inner.subgraph)
            } else if between_statements && (self.eat(';')? || self.defaults(&mut scope)?) {
                continue;
            } else {
                let name =
                    self.id(if between_statements { "a node, an edge or `}`" } else { "a node after `->`" })?;
                if between_statements && self.eat('=')? {
                    let value = self.id("a value")?;
                    self.note_agent(&name, &value);
                    continue;
                }
                End::Nodes(self.node_list(name, &scope)?)
            };

            scope.chain.push((end, scope.arrow));
            match (self.next.kind, self.graph.is_undirected) {
                (Kind::Arrow, false) | (Kind::UndirectedEdge, true) => scope.arrow = self.advance()?.start,
                (Kind::Arrow, true) => {
                    let message = "the graph is undirected; expected `digraph`, as actions have a direction";
                    return Err(self.next.remark(message).into());
                }
                (Kind::UndirectedEdge, false) => {
                    let message =
                        "a `digraph` has no undirected edges; expected `->`, also with `indistinguishable`";
                    return Err(self.next.remark(message).into());
                }
                _ => self.finish_statement(&mut scope)?,
            }
        }
    }

    /// Reads a `node`, `edge` or `graph` statement, if one comes next.
    fn defaults(&mut self, scope: &mut Scope) -> Result<bool, ReadError> {
        let Some(keyword) =
            ["node", "edge", "graph"].into_iter().find(|keyword| self.next.is_keyword(keyword))
        else {
            return Ok(false);
        };
        self.advance()?;
        if self.next.kind != Kind::Punctuation('[') {
            return Err(self.unexpected("`[` after this keyword (a state of that name needs quotes)"));
        }
        let given = self.attributes(keyword)?.as_defaults(&self.graph.texts);
        let own = &mut self.subgraphs[scope.subgraph];
        let changed = match keyword {
            "node" => [&mut own.node_defaults, &mut scope.node_defaults],
            "edge" => [&mut own.edge_defaults, &mut scope.edge_defaults],
            _ => return Ok(true),
        };
        for defaults in changed {
            *defaults = given.over(*defaults);
        }
        Ok(true)
    }

    fn node_list(&mut self, mut name: Token<'a>, scope: &Scope) -> Result<Range<usize>, ReadError> {
        let first = self.mentions.len();
        loop {
            let node = self.graph.names.intern(&name.text);
            match self.graph.nodes.get_mut(node as usize) {
                Some(known) => known.lone_mention = None,
                None => self.graph.nodes.push(Node {
                    attributes: scope.node_defaults,
                    lone_mention: Some((name.start as u32, name.end as u32)),
                    is_in_legend: scope.is_legend,
                }),
            }
            self.mentions.push(node);
            while self.eat(':')? {
                self.id("a port")?;
            }
            if !self.eat(',')? {
                return Ok(first..self.mentions.len());
            }
            name = self.id("a node after `,`")?;
        }
    }

    fn finish_statement(&mut self, scope: &mut Scope) -> Result<(), ReadError> {
        let given = self.attributes("statement")?;
        let chain = std::mem::take(&mut scope.chain);
        if let [(end, _)] = &chain[..] {
            if let End::Nodes(nodes) = end {
                for &node in &self.mentions[nodes.clone()] {
                    let node = &mut self.graph.nodes[node as usize];
                    node.attributes = given.over(node.attributes);
                    node.lone_mention = None;
                }
            }
            return Ok(());
        }

        let mut from = self.list(&chain[0].0)?;
        for (position, (end, arrow)) in chain.iter().enumerate().skip(1) {
            let to = self.list(end)?;
            if position + 1 < chain.len() {
                for &node in &self.graph.ends[to.clone()] {
                    self.graph.nodes[node as usize].lone_mention = None;
                }
            }
            let edge =
                Edge { from, to: to.clone(), attributes: given.over(scope.edge_defaults), arrow: *arrow };
            if self.is_strict || given.key.is_some() {
                self.add_pairs(&edge, given)?;
            } else if !edge.from.is_empty() && !to.is_empty() {
                self.graph.edges.push(edge);
            }
            from = to;
        }
        Ok(())
    }

    /// Appends the nodes that `end` has so far to [`Graph::ends`], without duplicates, and returns their
    /// range.
    fn list(&mut self, end: &End) -> Result<Range<usize>, ReadError> {
        let ranges = match end {
            End::Nodes(nodes) => std::slice::from_ref(nodes),
            End::Subgraph(subgraph) => &self.subgraphs[*subgraph].mentions,
        };
        let mut nodes: Vec<u32> =
            ranges.iter().flat_map(|range| &self.mentions[range.clone()]).copied().collect();
        self.budget.spend(ranges.len() + nodes.len())?;
        nodes.sort_unstable();
        nodes.dedup();

        let first = self.graph.ends.len();
        self.graph.ends.extend(nodes);
        if first > MOST_ENDS {
            let message = format!("the edges have more ends than the limit of {MOST_ENDS}");
            return Err(self.next.remark(message).into());
        }
        Ok(first..self.graph.ends.len())
    }

    /// Adds an edge for each pair of ends. One that exists already takes the attributes `given`, but not the
    /// defaults.
    fn add_pairs(&mut self, edge: &Edge, given: Attributes) -> Result<(), ReadError> {
        let remark = |message: &str| Remark::new(edge.arrow, edge.arrow + 2, message);
        if edge.from.len().saturating_mul(edge.to.len()) > MOST_PAIRS.saturating_sub(self.graph.edges.len()) {
            return Err(remark(&format!("the graph has more edges than the limit of {MOST_PAIRS}")).into());
        }

        for (from, to) in edge.from.clone().flat_map(|from| edge.to.clone().map(move |to| (from, to))) {
            self.budget.spend(4)?;
            let mut ends = [self.graph.ends[from], self.graph.ends[to]];
            if self.graph.is_undirected {
                ends.sort_unstable();
            }
            let name = (ends[0], ends[1], given.key.filter(|_| !self.is_strict));
            let new = self.graph.edges.len();
            let graph = &mut self.graph;
            let known = *self.named_edges.entry(name).or_insert(new);
            let Some(known) = graph.edges.get_mut(known).map(|known| &mut known.attributes) else {
                graph.edges.push(Edge { from: from..from + 1, to: to..to + 1, ..*edge });
                continue;
            };

            let meaning = |edge: &Attributes| edge.indistinguishable.or(edge.label).map(|text| text.id);
            let labels = meaning(known).zip(meaning(&given)).filter(|(old, new)| old != new);
            if given.key.is_none() || given.key == known.key {
                *known = given.over(*known);
            }
            if labels.is_some() {
                graph.warn(remark("this names an earlier edge again, so only one of their labels counts; without `strict` and `key`, both would"));
            }
        }
        Ok(())
    }

    fn note_agent(&mut self, key: &Token<'_>, value: &Token<'_>) {
        let (list, name) = match key.text.split_once('_') {
            Some(("agent", name)) => (&mut self.graph.agents, name),
            Some(("controls", name)) => (&mut self.graph.controls, name),
            _ => return self.warn_of_graph_key(key),
        };
        list.push((name.replace("\\\\", "\\"), self.graph.texts.add(value)));
    }

    fn warn_of_graph_key(&mut self, key: &Token<'_>) {
        let lowercase = key.text.to_lowercase();
        let advice = match lowercase.get(..6) {
            Some("contro") => "an agent's actions are listed as in `controls_ann=\"a, b\"`",
            Some("indist") => "it belongs on an edge, as in `s -> t [indistinguishable=ann]`",
            _ => return,
        };
        self.graph
            .warn(key.remark(format!("the graph's attribute {} is ignored; {advice}", quoted(&key.text))));
    }

    fn attributes(&mut self, owner: &str) -> Result<Attributes, ReadError> {
        let mut attributes = Attributes::default();
        while self.eat('[')? {
            while !self.eat(']')? {
                let key = self.id("an attribute or `]`")?;
                if !self.eat('=')? {
                    return Err(self.unexpected("`=` (a value with commas or spaces needs quotes)"));
                }
                let value = self.id("a value")?;
                if owner == "graph" {
                    self.note_agent(&key, &value);
                }
                let warning = attributes.set(&key, &value, &mut self.graph.texts);
                if let Some(warning) =
                    warning.filter(|_| owner != "graph" || !key.text.starts_with("controls_"))
                {
                    self.graph.warn(warning);
                }
                let _separator = self.eat(',')? || self.eat(';')?;
            }
        }
        Ok(attributes)
    }
}
