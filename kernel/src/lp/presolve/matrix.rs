//! A sparse matrix from which lines are taken, and in which multiples of one row are added to another.

use crate::lp::simplex::Entry;

/// A sum that has lost this much of its terms is 0.
const CANCELLATION: f64 = 1e-11;

#[derive(Clone, Copy)]
struct Element {
    row: u32,
    column: u32,
    /// 0 once it is gone.
    value: f64,
}

#[derive(Clone, Default)]
struct Line {
    /// Some may be gone.
    elements: Vec<u32>,
    length: usize,
}

pub struct Matrix {
    elements: Vec<Element>,
    rows: Vec<Line>,
    columns: Vec<Line>,
    pub work: u64,
}

impl Matrix {
    pub fn new(rows: usize, columns: usize, terms: usize) -> Matrix {
        let lines = |count| vec![Line::default(); count];
        Matrix { elements: Vec::with_capacity(terms), rows: lines(rows), columns: lines(columns), work: 0 }
    }

    /// Precondition: there is no such entry yet, and the value is not 0.
    pub fn insert(&mut self, row: usize, column: usize, value: f64) {
        for line in [&mut self.rows[row], &mut self.columns[column]] {
            line.elements.push(self.elements.len() as u32);
            line.length += 1;
        }
        self.elements.push(Element { row: row as u32, column: column as u32, value });
        self.work += 10;
    }

    fn live<'a>(&'a self, line: &'a Line) -> impl Iterator<Item = Element> + Clone + 'a {
        line.elements
            .iter()
            .map(|&index| self.elements[index as usize])
            .filter(|element| element.value != 0.0)
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.live(&self.rows[row]).map(|element| (element.column as usize, element.value))
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.live(&self.columns[column]).map(|element| (element.row as usize, element.value))
    }

    pub fn row_length(&self, row: usize) -> usize {
        self.rows[row].length
    }

    pub fn column_length(&self, column: usize) -> usize {
        self.columns[column].length
    }

    fn find(&mut self, row: usize, column: usize) -> Option<u32> {
        let lines = [&self.rows[row].elements, &self.columns[column].elements];
        let shorter = lines[usize::from(lines[1].len() < lines[0].len())];
        self.work += shorter.len() as u64;
        shorter.iter().copied().find(|&index| {
            let element = self.elements[index as usize];
            (element.row as usize, element.column as usize) == (row, column) && element.value != 0.0
        })
    }

    pub fn add(&mut self, row: usize, column: usize, amount: f64) {
        let Some(index) = self.find(row, column) else {
            return if amount != 0.0 {
                self.insert(row, column, amount)
            };
        };
        let sum = self.elements[index as usize].value + amount;
        if sum.abs() > CANCELLATION * amount.abs() {
            self.elements[index as usize].value = sum;
        } else {
            self.remove(index);
        }
    }

    fn remove(&mut self, index: u32) -> Element {
        let element = self.elements[index as usize];
        self.elements[index as usize].value = 0.0;
        for line in [&mut self.rows[element.row as usize], &mut self.columns[element.column as usize]] {
            line.length -= 1;
            if line.elements.len() > 2 * line.length {
                line.elements.retain(|&index| self.elements[index as usize].value != 0.0);
            }
        }
        self.work += 10;
        element
    }

    fn remove_all(&mut self, indices: Vec<u32>, other_line: impl Fn(Element) -> u32) -> Vec<Entry> {
        let mut entries = Vec::with_capacity(indices.len());
        for index in indices {
            if self.elements[index as usize].value != 0.0 {
                let element = self.remove(index);
                entries.push((other_line(element), element.value));
            }
        }
        entries
    }

    pub fn take_row(&mut self, row: usize) -> Vec<Entry> {
        let indices = std::mem::take(&mut self.rows[row].elements);
        self.remove_all(indices, |element| element.column)
    }

    pub fn take_column(&mut self, column: usize) -> Vec<Entry> {
        let indices = std::mem::take(&mut self.columns[column].elements);
        self.remove_all(indices, |element| element.row)
    }
}
