//! Reads a DOT digraph. Subgraphs nest on an explicit stack.

use std::ops::Range;

use super::label;
use super::lexer::{Kind, Token, next_token};
use crate::budget::Budget;
use crate::model::Model;
use crate::names::Names;
use crate::source::{ReadError, Remark, quoted};
use crate::syntax::canonical_atom;

pub fn read(source: &str, budget: &Budget) -> Result<(Model, Vec<Remark>), ReadError> {
    let mut reader = Reader {
        source,
        budget,
        next: next_token(source, 0)?,
        names: Names::default(),
        nodes: Vec::new(),
        mentions: Vec::new(),
        edges: Vec::new(),
        raw_labels: Names::default(),
        labels: Vec::new(),
        lone_mentions: Vec::new(),
        has_labelled_nodes: false,
        warnings: Vec::new(),
    };
    reader.header()?;
    reader.body()?;
    if reader.next.kind != Kind::End {
        return Err(reader.unexpected("nothing after the graph"));
    }
    reader.into_model()
}

/// The attributes that mean something to a model.
#[derive(Clone, Copy, Default)]
struct Attributes {
    /// An index into the reader's labels.
    label: Option<u32>,
    /// Drawn as a dot or not at all, like the tail of an arrow that marks the initial state.
    inconspicuous: bool,
    /// The offset of `initial=true`.
    initial: Option<u32>,
}

/// The graph or a subgraph, while it is open.
#[derive(Default)]
struct Scope {
    node_defaults: Attributes,
    edge_defaults: Attributes,
    first_mention: usize,
    /// The ends of the edge statement being read, each with the offset of the arrow before it.
    chain: Vec<(Range<usize>, usize)>,
    arrow: usize,
}

struct Edge {
    from: Range<usize>,
    to: Range<usize>,
    label: Option<u32>,
    arrow: usize,
}

/// The place where a node is made the initial state.
struct Mark {
    node: usize,
    at: usize,
}

struct Reader<'a> {
    source: &'a str,
    budget: &'a Budget,
    next: Token<'a>,
    names: Names,
    nodes: Vec<Attributes>,
    /// Nodes in order of mention, so that a subgraph's nodes are a range.
    mentions: Vec<u32>,
    edges: Vec<Edge>,
    raw_labels: Names,
    /// The names in each label. A bad label is an error only on a node or an edge.
    labels: Vec<Result<Vec<String>, Remark>>,
    /// For each node, its place, if its only mention so far is at an end of an edge statement.
    lone_mentions: Vec<Option<(u32, u32)>>,
    has_labelled_nodes: bool,
    warnings: Vec<Remark>,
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
        if self.next.is_id() { self.advance() } else { Err(self.unexpected(expected)) }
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
        if self.next.is_keyword("strict") {
            self.advance()?;
        }
        if self.next.is_keyword("graph") {
            return Err(self
                .next
                .remark("the graph is undirected; expected `digraph`, as actions have a direction")
                .into());
        }
        if !self.next.is_keyword("digraph") {
            return Err(self.unexpected("a model: `digraph` for DOT, or `{` for JSON"));
        }
        self.opening()
    }

    /// Reads `digraph NAME {`, `subgraph NAME {` or just `{`.
    fn opening(&mut self) -> Result<(), ReadError> {
        for _keyword_then_name in 0..2 {
            if self.next.is_id() {
                self.advance()?;
            }
        }
        if self.eat('{')? { Ok(()) } else { Err(self.unexpected("`{`")) }
    }

    fn body(&mut self) -> Result<(), ReadError> {
        let (mut scope, mut enclosing) = (Scope::default(), Vec::new());
        loop {
            let between_statements = scope.chain.is_empty();
            let (nodes, is_subgraph) = if self.next.is_keyword("subgraph")
                || self.next.kind == Kind::Punctuation('{')
            {
                self.opening()?;
                let inner = Scope { first_mention: self.mentions.len(), chain: Vec::new(), ..scope };
                enclosing.push(std::mem::replace(&mut scope, inner));
                continue;
            } else if between_statements && self.eat('}')? {
                let Some(outer) = enclosing.pop() else { return Ok(()) };
                (std::mem::replace(&mut scope, outer).first_mention..self.mentions.len(), true)
            } else if between_statements && (self.eat(';')? || self.defaults(&mut scope)?) {
                continue;
            } else {
                let name =
                    self.id(if between_statements { "a node, an edge or `}`" } else { "a node after `->`" })?;
                if between_statements && self.eat('=')? {
                    self.id("a value")?;
                    continue;
                }
                (self.node_list(name, scope.node_defaults)?, false)
            };
            scope.chain.push((nodes, scope.arrow));
            match self.next.kind {
                Kind::Arrow => scope.arrow = self.advance()?.start,
                Kind::UndirectedEdge => {
                    return Err(self.next.remark("the edge is undirected; expected `->`").into());
                }
                _ => self.finish_statement(&mut scope, is_subgraph)?,
            }
        }
    }

    /// Reads a `node`, `edge` or `graph` statement, if one comes next.
    fn defaults(&mut self, scope: &mut Scope) -> Result<bool, ReadError> {
        let mut unused = Attributes::default();
        let choices =
            [("node", &mut scope.node_defaults), ("edge", &mut scope.edge_defaults), ("graph", &mut unused)];
        let Some((_, defaults)) = choices.into_iter().find(|(keyword, _)| self.next.is_keyword(keyword))
        else {
            return Ok(false);
        };
        self.advance()?;
        if self.next.kind != Kind::Punctuation('[') {
            return Err(self.unexpected("`[` after this keyword (a state of that name needs quotes)"));
        }
        self.attributes()?.apply(defaults);
        Ok(true)
    }

    fn node_list(&mut self, mut name: Token<'a>, defaults: Attributes) -> Result<Range<usize>, ReadError> {
        let first = self.mentions.len();
        loop {
            let node = if name.kind == Kind::Quoted && name.text.contains('\\') {
                self.names.intern(&name.text.replace("\\\\", "\\"))
            } else {
                self.names.intern(&name.text)
            };
            match self.lone_mentions.get_mut(node as usize) {
                Some(place) => *place = None,
                None => self.lone_mentions.push(Some((name.start as u32, name.end as u32))),
            }
            self.nodes.resize(self.names.len(), defaults);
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

    fn finish_statement(&mut self, scope: &mut Scope, ends_in_subgraph: bool) -> Result<(), ReadError> {
        let settings = self.attributes()?;
        if let ([(nodes, _)], false) = (&scope.chain[..], ends_in_subgraph) {
            self.has_labelled_nodes |= settings.label.is_some();
            for &node in &self.mentions[nodes.clone()] {
                settings.apply(&mut self.nodes[node as usize]);
                self.lone_mentions[node as usize] = None;
            }
        }
        for (inner, _) in scope.chain.iter().rev().skip(1).rev().skip(1) {
            self.mentions[inner.clone()].iter().for_each(|&node| self.lone_mentions[node as usize] = None);
        }
        let label = settings.label.or(scope.edge_defaults.label);
        self.edges.extend(scope.chain.windows(2).map(|ends| Edge {
            from: ends[0].0.clone(),
            to: ends[1].0.clone(),
            label,
            arrow: ends[1].1,
        }));
        scope.chain.clear();
        Ok(())
    }

    fn attributes(&mut self) -> Result<Settings, ReadError> {
        let mut settings = Settings::default();
        while self.eat('[')? {
            while !self.eat(']')? {
                let key = self.id("an attribute or `]`")?;
                if !self.eat('=')? {
                    return Err(self.unexpected("`=` (a value with commas or spaces needs quotes)"));
                }
                let value = self.id("a value")?;
                match &*key.text {
                    "label" => settings.label = Some(self.label(&value)),
                    "shape" => {
                        settings.inconspicuous =
                            Some(matches!(&*value.text, "point" | "none" | "plaintext" | "plain"))
                    }
                    "style" if value.text.starts_with("invis") => settings.inconspicuous = Some(true),
                    "dir" if value.text != "forward" && self.warnings.is_empty() => self
                        .warnings
                        .push(value.remark(
                        "`dir` changes only the drawing; every edge still leads the way that its `->` points",
                    )),
                    "initial" => settings.initial = Some((value.text == "true").then_some(key.start as u32)),
                    _ => {}
                }
                let _separator = self.eat(',')? || self.eat(';')?;
            }
        }
        Ok(settings)
    }

    fn label(&mut self, value: &Token<'_>) -> u32 {
        let label = self.raw_labels.intern(&self.source[value.start..value.end]);
        if label as usize == self.labels.len() {
            let names = if value.kind == Kind::Html && value.text.contains(['<', '&']) {
                Err("a quoted list of names, not HTML,")
            } else {
                label::split(&value.text)
            };
            self.labels
                .push(names.map_err(|expected| value.remark(format!("expected {expected} in this label"))));
        }
        label
    }

    fn names_in(&self, label: Option<u32>) -> Result<&[String], Remark> {
        label.map_or(Ok(&[]), |label| self.labels[label as usize].as_deref().map_err(Clone::clone))
    }

    /// Finds the nodes that are only the tail of an arrow to the initial state, and every initial mark.
    fn initial_marks(&self) -> Result<(Vec<bool>, Vec<Mark>), Remark> {
        let (mut is_tail, mut marks) = (vec![false; self.nodes.len()], Vec::new());
        let mut ends = vec![0_u32; self.nodes.len()];
        let unlabelled = |edge: &Edge| self.names_in(edge.label).map(<[String]>::is_empty);
        for edge in &self.edges {
            self.mentions[edge.from.clone()]
                .iter()
                .chain(&self.mentions[edge.to.clone()])
                .for_each(|&node| ends[node as usize] += 1);
        }
        for edge in &self.edges {
            match (unlabelled(edge)?, &self.mentions[edge.from.clone()], &self.mentions[edge.to.clone()]) {
                (false, ..) => {}
                (true, &[tail], &[head])
                    if self.nodes[tail as usize].inconspicuous && ends[tail as usize] == 1 =>
                {
                    is_tail[tail as usize] = true;
                    marks.push(Mark { node: head as usize, at: edge.arrow });
                }
                _ => {
                    return Err(Remark::new(
                        edge.arrow,
                        edge.arrow + 2,
                        "this edge has no action; expected a label, as in `[label=\"a\"]`",
                    ));
                }
            }
        }
        for (node, attributes) in self.nodes.iter().enumerate() {
            if let Some(at) = attributes.initial {
                marks.push(Mark { node, at: at as usize });
            }
        }
        Ok((is_tail, marks))
    }

    /// Among nodes that have labels, one that is named just once, in an edge, may be misspelt.
    fn first_stray(&self, is_tail: &[bool]) -> Option<Remark> {
        let is_bare =
            |node: usize| self.has_labelled_nodes && !is_tail[node] && self.nodes[node].label.is_none();
        let (start, end) =
            (0..self.nodes.len()).filter(|&node| is_bare(node)).find_map(|node| self.lone_mentions[node])?;
        Some(Remark::new(
            start as usize,
            end as usize,
            "this node is named nowhere else, so it is a new state with no atoms",
        ))
    }

    fn into_model(mut self) -> Result<(Model, Vec<Remark>), ReadError> {
        let (is_tail, marks) = self.initial_marks()?;
        self.warnings.extend(self.first_stray(&is_tail));
        let mut model = Model::default();
        let mut states = Vec::with_capacity(self.nodes.len());
        for ((name, node), is_tail) in self.names.iter().zip(&self.nodes).zip(is_tail) {
            let props = if is_tail { &[] } else { self.names_in(node.label)? };
            self.budget.spend(1 + props.len())?;
            let mut atoms = props.iter().map(|atom| model.atoms.intern(&canonical_atom(atom))).collect();
            states.push(if is_tail { None } else { model.add_state(name, &mut atoms) });
        }
        if model.states.is_empty() {
            return Err(self.next.remark("the model is empty; expected at least one node").into());
        }
        for Mark { node, at } in marks {
            let state = states[node];
            if std::mem::replace(&mut model.initial, state).is_some_and(|other| Some(other) != state) {
                return Err(
                    Remark::new(at, at, "this marks a second initial state; expected at most one").into()
                );
            }
        }
        let states_in = |nodes: &Range<usize>| {
            self.mentions[nodes.clone()].iter().filter_map(|&node| states[node as usize]).collect()
        };
        for edge in &self.edges {
            for action in self.names_in(edge.label)? {
                self.budget.spend(edge.from.len() + edge.to.len())?;
                let action = model.actions.intern(action);
                model.add_block(action, &mut states_in(&edge.from), &mut states_in(&edge.to));
            }
        }
        Ok((model, self.warnings))
    }
}

/// What one attribute list sets.
#[derive(Default)]
struct Settings {
    label: Option<u32>,
    inconspicuous: Option<bool>,
    initial: Option<Option<u32>>,
}

impl Settings {
    fn apply(&self, attributes: &mut Attributes) {
        attributes.label = self.label.or(attributes.label);
        attributes.inconspicuous = self.inconspicuous.unwrap_or(attributes.inconspicuous);
        attributes.initial = self.initial.unwrap_or(attributes.initial);
    }
}
