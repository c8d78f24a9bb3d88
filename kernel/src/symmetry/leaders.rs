//! Fixings and binary clauses along a stabiliser chain, each one redundant with a symmetry as its witness.
//!
//! A *leader* is a literal that a symmetry maps to each of its *followers*. So it may be taken to be true if
//! one of them is. The chain is a dive: each leader satisfies a row whose open literals are all alike, once the
//! earlier leaders are true. Where the row needs one of them in any case, the leader is fixed.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::graph::{Graph, Vertex};
use super::mapping::Mapper;
use super::Breaking;
use crate::base::effort::symmetry as effort;
use crate::engine::{Engine, NoAdvisor, Settings};
use crate::proof::constraint::Constraint;
use crate::proof::{Log, Witness};

/// A lexicographic constraint does as much for a pair.
const FEWEST_ALIKE: usize = 3;

/// A row that needs one of some literals that are alike, or else pays.
struct Choice {
    alike: Vec<Literal>,
    /// The row's one other open literal, which has a cost.
    excuse: Option<Literal>,
}

/// `value` is 1 for a true literal, and -1 for a false one.
fn choice_in(mapper: &Mapper, row: &Inequality, value: impl Fn(Literal) -> i8) -> Option<Choice> {
    let paid: Int = row.terms.iter().filter(|term| value(term.1) > 0).map(|term| &term.0).sum();
    let mut alike: Vec<Literal> = row.literals().filter(|&literal| value(literal) == 0).collect();
    if paid >= row.degree || alike.len() < FEWEST_ALIKE {
        return None;
    }
    let cell = |literal: Literal| mapper.graph.vertex(literal).map(|vertex| mapper.sources.cell_of(vertex));
    // Of three, at most one is the excuse.
    let common = cell(alike[if cell(alike[0]) == cell(alike[1]) { 0 } else { 2 }])?;
    let excuse =
        alike.iter().position(|&literal| cell(literal) != Some(common)).map(|place| alike.remove(place));
    let is_choice = alike.len() >= FEWEST_ALIKE && alike.iter().all(|&literal| cell(literal) == Some(common));
    (is_choice && excuse.is_none_or(|excuse| mapper.tester.cost(excuse).is_some()))
        .then_some(Choice { alike, excuse })
}

/// One for each cell of rows that has any.
fn choices(mapper: &mut Mapper, value: impl Fn(&Mapper, Literal) -> i8) -> Vec<Choice> {
    let (graph, mut choices, mut ticks) = (mapper.graph, Vec::new(), 0);
    for cell in mapper.sources.cells_in(graph.literal_end()..graph.colours.len() as u32) {
        let own = mapper.sources.members(cell)[0];
        ticks += 2;
        if graph.edges(own).len() >= FEWEST_ALIKE {
            let row = &graph.rows[(own - graph.literal_end()) as usize].inequality;
            ticks += 4 * row.terms.len() as u64;
            choices.extend(choice_in(mapper, row, |literal| value(mapper, literal)));
        }
    }
    mapper.ticks += ticks;
    choices
}

struct Dive<'a, 'b> {
    mapper: &'a mut Mapper<'b>,
    /// It has the graph's rows, and the clauses so far.
    engine: Engine,
    leaders: Vec<Literal>,
    breaking: &'a mut Breaking,
}

pub fn break_along_chain(log: &Log, mapper: &mut Mapper, fixings: &[Constraint], breaking: &mut Breaking) {
    let fixed_value = |mapper: &Mapper, literal: Literal| {
        i8::from(mapper.tester.is_true[literal.index()]) - i8::from(mapper.tester.is_true[(!literal).index()])
    };
    let widths = choices(mapper, fixed_value).into_iter().map(|choice| choice.alike.len());
    let Some(width) = widths.max() else { return };
    if let Some(refutation) = refute_by_counting(log, mapper, fixings, width) {
        breaking.fixings = vec![refutation];
        return;
    }
    let by_clauses = Settings { clausal_learning: true, ..Settings::default() };
    let engine = engine_for(log, mapper.graph, fixings, by_clauses);
    let mut dive = Dive { mapper, engine, leaders: Vec::new(), breaking };
    while !dive.mapper.is_spent() && dive.step() {}
    let Dive { mapper, mut engine, breaking, .. } = dive;
    engine.backtrack(0);
    if !engine.propagate_and_learn() {
        breaking.fixings = engine.refutation.take().into_iter().collect();
    } else if breaking.symmetries > 0 {
        breaking.fixings = engine.units_from(0);
        breaking.fixings.retain(|unit| !mapper.tester.is_true[unit.terms[0].1.index()]);
        breaking.fixings.iter().for_each(|unit| mapper.tester.is_true[unit.terms[0].1.index()] = true);
    }
}

fn engine_for(log: &Log, graph: &Graph, fixings: &[Constraint], settings: Settings) -> Engine {
    let mut engine = Engine::new(log.clone(), settings, 0);
    engine.make_room_for(log.variable_count());
    fixings.iter().for_each(|fixing| engine.add(fixing));
    graph.rows.iter().for_each(|row| engine.add(&log.input(row.input)));
    engine
}

/// Where the rows count, cutting planes refute a pigeonhole-like formula in about `width` conflicts, while the
/// chain takes the square of that in symmetries. A model with an objective is taken to have a solution.
fn refute_by_counting(
    log: &Log,
    mapper: &Mapper,
    fixings: &[Constraint],
    width: usize,
) -> Option<Constraint> {
    let graph = mapper.graph;
    if log.formula().objective.is_some() || graph.rows.iter().all(|row| row.inequality.is_clause()) {
        return None;
    }
    let ticks = effort::COUNTING_PER_EDGE_AND_CONFLICT * graph.edge_count() * width as u64;
    let mut engine = engine_for(log, graph, fixings, Settings::default());
    engine.solve(&mut NoAdvisor, ticks.min(effort::MOST_COUNTING_TICKS), mapper.stop);
    engine.refutation.take()
}

impl Dive<'_, '_> {
    /// Returns whether there was another leader.
    fn step(&mut self) -> bool {
        let before = self.engine.statistics.ticks;
        let choice = self.assume_leaders().then(|| self.best_choice()).flatten();
        self.engine.undo(0);
        self.mapper.ticks += self.engine.statistics.ticks - before;
        match choice {
            None => false,
            Some(Choice { alike, excuse: None }) => self.lead(alike[0], &alike[1..]),
            // The row that does without its excuse is taken to be this one.
            Some(Choice { excuse: Some(excuse), .. }) => {
                let (graph, sources) = (self.mapper.graph, &self.mapper.sources);
                let cell = graph.vertex(!excuse).map_or(&[][..], |own| sources.members(sources.cell_of(own)));
                let others = cell.iter().map(|&vertex| graph.literal(vertex)).filter(|&each| each != !excuse);
                let followers: Vec<Literal> = others.collect();
                self.lead(!excuse, &followers)
            }
        }
    }

    /// Makes true those that can be. Returns false once the rows are refuted.
    fn assume_leaders(&mut self) -> bool {
        if !self.engine.propagate_and_learn() {
            return false;
        }
        for &leader in &self.leaders {
            let level = self.engine.trail.level();
            if self.engine.trail.is_free(leader) && self.engine.probe(leader).is_some() {
                self.engine.undo(level);
            }
        }
        true
    }

    /// The one whose leader implies most, of those with no excuse if there are any. A leader that implies
    /// nothing is not worth the symmetries that move it.
    fn best_choice(&mut self) -> Option<Choice> {
        let (level, engine) = (self.engine.trail.level(), &mut self.engine);
        let choices = choices(self.mapper, |_, literal| engine.trail.value(literal));
        let rate = |choice: Choice| {
            let implied =
                if engine.probe(choice.alike[0]).is_some() { 0 } else { engine.trail.implied().len() };
            engine.undo(level);
            (implied > 0).then_some(((choice.excuse.is_none(), implied), choice))
        };
        let is_new = |choice: &Choice| choice.excuse.is_none_or(|excuse| !self.leaders.contains(&!excuse));
        let rated = choices.into_iter().filter(is_new).filter_map(rate);
        rated.max_by_key(|entry| entry.0).map(|entry| entry.1)
    }

    /// Returns false, and changes nothing, if there are followers and no symmetry was found for any.
    fn lead(&mut self, leader: Literal, followers: &[Literal]) -> bool {
        if !followers.is_empty() && !self.rank(leader, followers) {
            return false;
        }
        self.leaders.push(leader);
        if self.engine.propagate_and_learn() && self.engine.trail.is_free(leader) {
            match self.engine.probe(!leader) {
                None => self.engine.undo(0),
                Some(conflict) => self.engine.learn(conflict),
            }
        }
        true
    }

    /// Each witness makes the leader true, and so keeps the clauses of the followers before it. Later
    /// symmetries keep them all, since they fix the leader and the set of its followers.
    fn rank(&mut self, leader: Literal, followers: &[Literal]) -> bool {
        let graph = self.mapper.graph;
        let vertex = |literal| graph.vertex(literal).expect("it is in a cell");
        let source = self.mapper.choose_source(vertex(leader));
        let mut ranked: Vec<Vertex> = Vec::new();
        for &follower in followers {
            let found = self.mapper.map_to(&source, vertex(follower));
            let Some(symmetry) = found.filter(|symmetry| symmetry.image(leader) == follower) else { break };
            let claim = Inequality::cardinality([leader, !follower], 1);
            let clause = self.engine.log.reduce(claim, Witness::Symmetry(symmetry));
            self.engine.add(&clause);
            self.breaking.clauses.push(clause);
            self.breaking.symmetries += 1;
            ranked.push(vertex(follower));
        }
        self.mapper.release(source);
        if !ranked.is_empty() {
            self.mapper.stabilise(&[vertex(leader)]);
            self.mapper.stabilise(&ranked);
        }
        !ranked.is_empty()
    }
}
