//! The factors `L S L^T` of a sparse quasi-definite matrix, where `S` has the signs that its pivots should have.
//!
//! Neighbouring columns with nearly one pattern form a dense *supernode*, which takes its updates from the left by
//! matrix products. Unlike a library's factorisation it can be stopped, and it passes over dependent rows.

use crate::base::stop::Stop;
use crate::lp::simplex::NONE;

const WIDEST_SUPERNODE: usize = 192;
/// A supernode takes in a column if that leaves it at most so many stored zeros, or this share of them.
const FREE_ZEROS: usize = 24;
const ZERO_SHARE: f64 = 0.2;
/// Within a supernode, so many columns at a time are factored without a matrix product.
const BLOCK_COLUMNS: usize = 16;
/// A smaller product is faster in plain loops.
const LEAST_PACKED_PRODUCT: usize = 1500;
/// A pivot that has lost this much of its diagonal is noise. The huge one in its place takes the row out.
const LEAST_PIVOT_SHARE: f64 = 1e-15;
const HUGE_ROOT: f64 = 1e64;

struct Supernode {
    first: usize,
    width: usize,
    /// Ascending, and so its own columns first.
    rows: Vec<u32>,
    /// Where its columns start in `values`. Each is as long as `rows`.
    start: usize,
}

pub struct Cholesky {
    supernodes: Vec<Supernode>,
    /// By column, as are the signs.
    owners: Vec<u32>,
    signs: Vec<f64>,
    values: Vec<f64>,
}

/// A column of the matrix while it is filled in.
pub struct Column<'a> {
    values: &'a mut [f64],
    places: &'a [u32],
}

impl Column<'_> {
    /// Precondition: the pattern has this row, which is not above the diagonal.
    #[inline]
    pub fn add(&mut self, row: u32, value: f64) {
        self.values[self.places[row as usize] as usize] += value;
    }
}

/// For each supernode, a list of the earlier ones that update it next. Each is in at most one list.
struct Waiting {
    first: Vec<u32>,
    /// By earlier one: the next in its list, and the place of the first row that it updates.
    links: Vec<(u32, u32)>,
}

impl Waiting {
    fn new(supernodes: usize) -> Waiting {
        Waiting { first: vec![NONE; supernodes], links: vec![(NONE, 0); supernodes] }
    }

    fn push(&mut self, target: u32, source: u32, from: u32) {
        self.links[source as usize] = (std::mem::replace(&mut self.first[target as usize], source), from);
    }

    fn pop(&mut self, target: usize) -> Option<(u32, u32)> {
        let &(next, from) = self.links.get(self.first[target] as usize)?;
        Some((std::mem::replace(&mut self.first[target], next), from))
    }
}

/// The elimination tree's parents, and the lengths of the factor's columns. `earlier` is as for `Cholesky::new`.
fn parents_and_lengths(earlier: &[Vec<u32>]) -> (Vec<u32>, Vec<usize>) {
    let size = earlier.len();
    let (mut parents, mut lengths, mut reached_by) = (vec![NONE; size], vec![1; size], vec![NONE; size]);
    for (row, columns) in (0..).zip(earlier) {
        reached_by[row as usize] = row;
        for mut column in columns.iter().map(|&column| column as usize) {
            while std::mem::replace(&mut reached_by[column], row) != row {
                lengths[column] += 1;
                parents[column] = parents[column].min(row);
                column = parents[column] as usize;
            }
        }
    }
    (parents, lengths)
}

impl Cholesky {
    /// `earlier` has, by row, its entries' columns left of the diagonal.
    pub fn new(earlier: &[Vec<u32>], signs: Vec<f64>) -> Cholesky {
        let (parents, lengths) = parents_and_lengths(earlier);
        let (mut supernodes, mut owners, mut nonzeros) = (Vec::<Supernode>::new(), Vec::new(), 0);
        for (column, &length) in lengths.iter().enumerate() {
            // A column's pattern has those of its children, and so its parent's has those of its siblings.
            let rows_below = match column.checked_sub(1).map_or(NONE, |last| parents[last]) {
                NONE => None,
                parent if parent as usize == column => Some(length - 1),
                parent => (parent == parents[column]).then(|| lengths[parent as usize]),
            };
            nonzeros += length;
            let joined = supernodes.last_mut().zip(rows_below).filter(|(last, below)| {
                let stored = (last.width + 1) * (2 * below + last.width + 2) / 2;
                let allowed = FREE_ZEROS.max((ZERO_SHARE * stored as f64) as usize);
                last.width < WIDEST_SUPERNODE && stored - nonzeros <= allowed
            });
            if let Some((last, _)) = joined {
                last.width += 1;
            } else {
                supernodes.push(Supernode { first: column, width: 1, rows: Vec::new(), start: 0 });
                nonzeros = length;
            }
            owners.push(supernodes.len() as u32 - 1);
        }
        for (row, columns) in (0..).zip(earlier) {
            supernodes[owners[row as usize] as usize].rows.push(row);
            for &column in columns {
                let mut node = &mut supernodes[owners[column as usize] as usize];
                while node.rows.last() != Some(&row) {
                    node.rows.push(row);
                    let parent = parents[node.first + node.width - 1];
                    node = &mut supernodes[owners[parent as usize] as usize];
                }
            }
        }
        let mut end = 0;
        for node in &mut supernodes {
            (node.start, end) = (end, end + node.width * node.rows.len());
        }
        Cholesky { supernodes, owners, signs, values: vec![0.0; end] }
    }

    /// `fill` adds a column's entries from the diagonal down. None on a stop.
    pub fn factor(&mut self, mut fill: impl FnMut(usize, &mut Column), stop: &Stop) -> Option<()> {
        let mut places = vec![0; self.owners.len()];
        let mut waiting = Waiting::new(self.supernodes.len());
        let (mut product, mut diagonal, mut targets) = (Product::default(), Vec::new(), Vec::new());
        for (index, node) in self.supernodes.iter().enumerate() {
            let (done, panel) = self.values.split_at_mut(node.start);
            let (height, end) = (node.rows.len(), node.first + node.width);
            let panel = &mut panel[..node.width * height];
            if (index % 256 == 0 || panel.len() > LEAST_PACKED_PRODUCT) && stop.is_set() {
                return None;
            }
            panel.fill(0.0);
            (0..).zip(&node.rows).for_each(|(place, &row)| places[row as usize] = place);
            diagonal.clear();
            for (offset, values) in panel.chunks_mut(height).enumerate() {
                fill(node.first + offset, &mut Column { values, places: &places });
                diagonal.push(values[offset].abs());
            }
            while let Some((source, from)) = waiting.pop(index) {
                let earlier = &self.supernodes[source as usize];
                let rows = &earlier.rows[from as usize..];
                let count = rows.partition_point(|&row| (row as usize) < end);
                let signs = &self.signs[earlier.first..][..earlier.width];
                product.of(
                    &done[earlier.start + from as usize..],
                    earlier.rows.len(),
                    signs,
                    rows.len(),
                    count,
                );
                targets.clear();
                targets.extend(rows.iter().map(|&row| places[row as usize] as usize));
                product.subtract_from(panel, height, &targets, count);
                if let Some(&next) = rows.get(count) {
                    waiting.push(self.owners[next as usize], source, from + count as u32);
                }
            }
            factor_panel(panel, &self.signs[node.first..end], &diagonal, &mut product);
            if let Some(&next) = node.rows.get(node.width) {
                waiting.push(self.owners[next as usize], index as u32, node.width as u32);
            }
        }
        Some(())
    }

    /// In place.
    pub fn solve(&self, vector: &mut [f64]) {
        let mut gathered = Vec::new();
        for node in &self.supernodes {
            let panel = &self.values[node.start..][..node.width * node.rows.len()];
            gathered.clear();
            gathered.extend(node.rows.iter().map(|&row| vector[row as usize]));
            for (offset, column) in panel.chunks(node.rows.len()).enumerate() {
                let value = gathered[offset] / column[offset];
                gathered[offset] = value * self.signs[node.first + offset];
                add_multiple(&mut gathered[offset + 1..], -value, &column[offset + 1..]);
            }
            node.rows.iter().zip(&gathered).for_each(|(&row, &value)| vector[row as usize] = value);
        }
        for node in self.supernodes.iter().rev() {
            let panel = &self.values[node.start..][..node.width * node.rows.len()];
            gathered.clear();
            gathered.extend(node.rows.iter().map(|&row| vector[row as usize]));
            for (offset, column) in panel.chunks(node.rows.len()).enumerate().rev() {
                let known = dot(&gathered[offset + 1..], &column[offset + 1..]);
                gathered[offset] = (gathered[offset] - known) / column[offset];
            }
            vector[node.first..][..node.width].copy_from_slice(&gathered[..node.width]);
        }
    }
}

/// Precondition: it has had the updates of all earlier supernodes. `diagonal` is from before those.
fn factor_panel(panel: &mut [f64], signs: &[f64], diagonal: &[f64], product: &mut Product) {
    let (width, height) = (signs.len(), panel.len() / signs.len());
    for first in (0..width).step_by(BLOCK_COLUMNS) {
        let count = BLOCK_COLUMNS.min(width - first);
        if first > 0 {
            product.of(&panel[first..], height, &signs[..first], height - first, count);
            for (offset, values) in product.values.chunks(height - first).take(count).enumerate() {
                add_multiple(&mut panel[(first + offset) * height + first..], -1.0, values);
            }
        }
        for index in first..first + count {
            let (done, column) = panel.split_at_mut(index * height);
            let column = &mut column[index..height];
            for (earlier, sign) in done.chunks(height).zip(signs).skip(first) {
                add_multiple(column, -sign * earlier[index], &earlier[index..]);
            }
            let pivot = column[0] * signs[index];
            let root = if pivot > LEAST_PIVOT_SHARE * diagonal[index] { pivot.sqrt() } else { HUGE_ROOT };
            let factor = signs[index] / root;
            column.iter_mut().for_each(|value| *value *= factor);
            column[0] = root;
        }
    }
}

#[derive(Default)]
struct Product {
    /// By column.
    values: Vec<f64>,
    signed: Vec<f64>,
}

impl Product {
    /// Its lower part. `targets` has each row's place in the panel, which for the first `count` is also a column.
    fn subtract_from(&self, panel: &mut [f64], height: usize, targets: &[usize], count: usize) {
        for (offset, values) in self.values.chunks(targets.len()).take(count).enumerate() {
            let (targets, values) = (&targets[offset..], &values[offset..]);
            let column = &mut panel[targets[0] * height..][..height];
            if targets[targets.len() - 1] - targets[0] < targets.len() {
                add_multiple(&mut column[targets[0]..], -1.0, values);
            } else {
                targets.iter().zip(values).for_each(|(&target, value)| column[target] -= value);
            }
        }
    }

    /// `A S B^T`. `A` has a column for each sign, `stride` apart in `block`, and `B` is its first `count` rows.
    fn of(&mut self, block: &[f64], stride: usize, signs: &[f64], height: usize, count: usize) {
        let width = signs.len();
        assert!(count <= height && (width - 1) * stride + height <= block.len());
        self.values.resize(self.values.len().max(height * count), 0.0);
        let columns = block.chunks(stride).zip(signs);
        if width < 4 || count < 3 || height * count * width < LEAST_PACKED_PRODUCT {
            for (offset, target) in self.values.chunks_mut(height).take(count).enumerate() {
                let target = &mut target[offset..];
                target.fill(0.0);
                for (column, sign) in columns.clone() {
                    add_multiple(target, sign * column[offset], &column[offset..height]);
                }
            }
            return;
        }
        self.signed.clear();
        columns
            .for_each(|(column, sign)| self.signed.extend(column[..count].iter().map(|value| sign * value)));
        let (left, right, target) = (block.as_ptr(), self.signed.as_ptr(), self.values.as_mut_ptr());
        let [stride, across, down] = [stride, count, height].map(|step| step as isize);
        // SAFETY: the assertion covers `block`, and the other two were just given their sizes.
        unsafe {
            matrixmultiply::dgemm(
                height, width, count, 1.0, left, 1, stride, right, across, 1, 0.0, target, 1, down,
            );
        }
    }
}

#[inline]
fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// In several sums at once, which the compiler may not arrange by itself.
#[inline]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    const LANES: usize = 8;
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        (0..LANES).for_each(|lane| sums[lane] += left[lane] * right[lane]);
    }
    left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>() + sums.iter().sum::<f64>()
}
