//! Groups of constraints that share no variable with any other group.

use certihs_checker::base::inequality::Inequality;
use petgraph::unionfind::UnionFind;

/// The indices of each group's inequalities, and its variables. Inequalities without terms are left out.
pub fn components(inequalities: &[&Inequality]) -> Vec<(Vec<usize>, Vec<usize>)> {
    let end = inequalities.iter().map(|inequality| inequality.last_variable() + 1).max().unwrap_or(0);
    let mut sets = UnionFind::new(end);
    for inequality in inequalities {
        for literal in inequality.literals() {
            sets.union(literal.variable(), inequality.last_variable());
        }
    }
    let roots = sets.into_labeling();
    let mut groups: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
    let mut group_of_root = vec![None; end];
    for (index, inequality) in inequalities.iter().enumerate().filter(|entry| !entry.1.terms.is_empty()) {
        let group = *group_of_root[roots[inequality.last_variable()]].get_or_insert(groups.len());
        if group == groups.len() {
            groups.push(Default::default());
        }
        groups[group].0.push(index);
    }
    for (variable, &root) in roots.iter().enumerate().skip(1) {
        if let Some(group) = group_of_root[root] {
            groups[group].1.push(variable);
        }
    }
    groups
}
