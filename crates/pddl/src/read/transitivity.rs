//! Makes a rule of transitivity linear, since linear recursion unfolds into far smaller conditions.
//!
//! If `B` stands for the other rules of `P`, then `P = B | P;P` has the same least fixpoint as `P = B | B;P`, where
//! `;` composes relations. That holds even if `B` depends on `P`.

use crate::problem::{Expression, Form, Problem, Rule, Term};

/// If `atom` is the head of `rule` with the rule's first quantified variable at one position, returns that position.
fn replaced_position(problem: &Problem, predicate: u32, rule: &Rule, atom: Expression) -> Option<usize> {
    let terms = &problem.terms[atom as usize];
    let differs = |&position: &usize| terms[position] != Term::Variable(position as u32);
    let [position] = (0..terms.len()).filter(differs).collect::<Vec<_>>()[..] else { return None };
    let is_middle = terms[position] == Term::Variable(rule.parameters.len() as u32);
    (is_middle && problem.forms[atom as usize] == Form::Atom(predicate)).then_some(position)
}

/// The first of the two atoms that `rule` composes, if it is a rule of transitivity.
fn first_factor(problem: &Problem, predicate: u32, rule: &Rule) -> Option<Expression> {
    let Form::Exists(..) = problem.forms[rule.body as usize] else { return None };
    let [first, second] = problem.conjuncts(problem.parts[rule.body as usize][0])[..] else { return None };
    let position = |atom: Expression| replaced_position(problem, predicate, rule, atom);
    (position(first)? != position(second)?).then_some(first)
}

pub fn linearise(problem: &mut Problem) {
    for (predicate, mut rules) in problem.rules.clone() {
        let factor = |(index, rule): (usize, &Rule)| Some((index, first_factor(problem, predicate, rule)?));
        let Some((index, factor)) = rules.iter().enumerate().find_map(factor) else { continue };
        let transitivity = rules.remove(index);
        let parameters = transitivity.parameters.clone();
        if rules.iter().any(|rule| rule.parameters != parameters) {
            continue;
        }

        // The space keeps this name apart from any that a file can spell.
        let name = format!("{} step", problem.predicates.get(predicate));
        let step = problem.add_predicate(&name, parameters.clone());
        problem.can_vary[step as usize] = true;
        problem.forms[factor as usize] = Form::Atom(step);
        let variables: Vec<Term> = (0..parameters.len() as u32).map(Term::Variable).collect();
        let body = problem.add(Form::Atom(step), [], &variables);
        problem.rules.insert(step, rules);
        problem.rules.insert(predicate, vec![Rule { parameters, body }, transitivity]);
    }
}
