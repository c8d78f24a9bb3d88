//! A lattice in floating point: reduction by LLL, and pruned enumeration of the vectors near a target.

/// A vector is swapped down while that leaves less than this part of the squared length before it.
const QUALITY: f64 = 0.99;
/// Pruning is linear: each multiple that is chosen may use up its even part of the distance, and all this much more.
const LEEWAY: f64 = 1.0;

fn product(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

fn subtract(vector: &mut [f64], factor: f64, other: &[f64]) {
    vector.iter_mut().zip(other).for_each(|(own, other)| *own -= factor * other);
}

pub struct Basis {
    vectors: Vec<Vec<f64>>,
    /// Gram-Schmidt: each vector's coefficients on the orthogonal ones before it, and their squared lengths.
    coefficients: Vec<Vec<f64>>,
    lengths: Vec<f64>,
    pub ticks: u64,
}

impl Basis {
    /// Rounding can make it cycle, so it gives None at `tick_limit`. Precondition: the vectors are independent.
    pub fn reduced(vectors: Vec<Vec<f64>>, tick_limit: u64) -> Option<Basis> {
        let size = vectors.len();
        let mut basis =
            Basis { vectors, coefficients: vec![Vec::new(); size], lengths: vec![0.0; size], ticks: 0 };
        let mut place = 0;
        while place < size {
            basis.shorten(place);
            let last =
                basis.coefficients[place].last().map(|own| (QUALITY - own * own) * basis.lengths[place - 1]);
            if last.is_some_and(|least| basis.lengths[place] < least) {
                basis.vectors.swap(place, place - 1);
                place -= 1;
            } else {
                place += 1;
            }
            if basis.ticks > tick_limit {
                return None;
            }
        }
        Some(basis)
    }

    /// Its coefficients on the first `count` orthogonal vectors, and the squared length of what is left of it.
    fn project(&self, vector: &[f64], count: usize) -> (Vec<f64>, f64) {
        let (mut products, mut left) = (Vec::with_capacity(count), product(vector, vector));
        for place in 0..count {
            products
                .push(product(vector, &self.vectors[place]) - product(&self.coefficients[place], &products));
            left -= products[place] * products[place] / self.lengths[place];
        }
        (products.iter().zip(&self.lengths).map(|(product, length)| product / length).collect(), left)
    }

    /// Takes the nearest whole multiples of the earlier vectors off this one.
    fn shorten(&mut self, place: usize) {
        let (mut own, length) = self.project(&self.vectors[place], place);
        let (earlier, rest) = self.vectors.split_at_mut(place);
        for other in (0..place).rev() {
            let factor = own[other].round();
            if factor != 0.0 {
                subtract(&mut rest[0], factor, &earlier[other]);
                subtract(&mut own, factor, &self.coefficients[other]);
                own[other] -= factor;
            }
        }
        self.ticks += (50 + place * rest[0].len() / 2) as u64;
        (self.coefficients[place], self.lengths[place]) = (own, length);
    }

    /// Calls `visit` with some of the lattice's vectors within a squared distance of `radius`, until `tick_limit`.
    pub fn enumerate(&mut self, target: &[f64], radius: f64, tick_limit: u64, visit: impl FnMut(&[f64])) {
        let size = self.vectors.len();
        let (centre, outside) = self.project(target, size);
        let bound = |place: usize| LEEWAY + (radius - outside) * (size - place) as f64 / size as f64;
        let mut enumeration = Enumeration {
            bounds: (0..size).map(bound).collect(),
            centres: vec![centre; size],
            multiples: vec![0.0; size],
            basis: self,
            tick_limit,
            visit,
        };
        enumeration.descend(size - 1, 0.0);
    }
}

/// Schnorr and Euchner's: the multiples are chosen from the last vector down, each outwards from its nearest.
struct Enumeration<'a, Visit> {
    basis: &'a mut Basis,
    /// By place: the most that the distance may be once that multiple is chosen.
    bounds: Vec<f64>,
    /// By place: the target's coefficients, less those of the multiples chosen after it.
    centres: Vec<Vec<f64>>,
    multiples: Vec<f64>,
    tick_limit: u64,
    visit: Visit,
}

impl<Visit: FnMut(&[f64])> Enumeration<'_, Visit> {
    fn descend(&mut self, place: usize, distance: f64) {
        let centre = self.centres[place][place];
        let mut multiple = centre.round();
        let mut step = if centre >= multiple { 1.0 } else { -1.0 };
        loop {
            let reached = distance + (multiple - centre).powi(2) * self.basis.lengths[place];
            self.basis.ticks += 3;
            if reached > self.bounds[place] || self.basis.ticks > self.tick_limit {
                return;
            }
            self.multiples[place] = multiple;
            if place == 0 {
                self.visit_vector();
            } else {
                let (lower, upper) = self.centres.split_at_mut(place);
                let parts = upper[0].iter().zip(&self.basis.coefficients[place]);
                lower[place - 1]
                    .iter_mut()
                    .zip(parts)
                    .for_each(|(next, (centre, own))| *next = centre - multiple * own);
                self.basis.ticks += place as u64 / 8;
                self.descend(place - 1, reached);
            }
            multiple += step;
            step = -step - step.signum();
        }
    }

    fn visit_vector(&mut self) {
        let mut vector = vec![0.0; self.basis.vectors[0].len()];
        self.basis
            .vectors
            .iter()
            .zip(&self.multiples)
            .for_each(|(each, multiple)| subtract(&mut vector, -multiple, each));
        self.basis.ticks += (vector.len() * self.multiples.len() / 8) as u64;
        (self.visit)(&vector);
    }
}
