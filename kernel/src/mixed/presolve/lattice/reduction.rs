//! Lenstra, Lenstra and Lovász's reduction, in integers alone as de Weger has it.

use dashu_base::{Abs, BitTest, DivEuclid, UnsignedAbs};
use dashu_int::IBig;

/// Lovász's condition, in hundredths.
const QUALITY: u32 = 99;

/// A basis of all integer points, and the rows of its inverse.
pub struct Basis {
    pub vectors: Vec<Vec<IBig>>,
    pub inverse: Vec<Vec<IBig>>,
    /// The Gram determinants of the first so many vectors, and Gram and Schmidt's coefficients times those.
    determinants: Vec<IBig>,
    coefficients: Vec<Vec<IBig>>,
}

impl Basis {
    /// The equations weigh so much in a vector's length that the first vectors are a basis of their solutions.
    pub fn reduced(equations: &[Vec<IBig>], size: usize, work: &mut u64) -> Basis {
        let bits = |equation: &Vec<IBig>| {
            equation.iter().map(|value| value.unsigned_abs().bit_len()).max().unwrap_or(0)
        };
        let weight_bits = size + equations.iter().take(size).map(bits).sum::<usize>();
        let product = |left: usize, right: usize| {
            let weighted: IBig = equations.iter().map(|equation| &equation[left] * &equation[right]).sum();
            (weighted << (2 * weight_bits)) + IBig::from(left == right)
        };
        let mut basis = Basis::of_units(size, product);
        let mut place = 1;
        while place < size {
            basis.shorten(place, place - 1);
            let (determinants, own) = (&basis.determinants, &basis.coefficients[place][place - 1]);
            let swapped = &determinants[place + 1] * &determinants[place - 1] + own * own;
            *work += (20 * size * (1 + determinants[place].clone().unsigned_abs().bit_len() / 64)) as u64;
            if swapped.clone() * 100_u32 < &determinants[place] * &determinants[place] * QUALITY {
                basis.swap(place, swapped);
                place = (place - 1).max(1);
            } else {
                (0..place - 1).rev().for_each(|earlier| basis.shorten(place, earlier));
                place += 1;
            }
        }
        basis
    }

    fn of_units(size: usize, product: impl Fn(usize, usize) -> IBig) -> Basis {
        let units: Vec<Vec<IBig>> =
            (0..size).map(|row| (0..size).map(|column| IBig::from(row == column)).collect()).collect();
        let (mut determinants, mut coefficients) = (vec![IBig::ONE], Vec::<Vec<IBig>>::new());
        for place in 0..size {
            coefficients.push(Vec::new());
            for other in 0..=place {
                let mut value = product(place, other);
                for earlier in 0..other {
                    let shared = &coefficients[place][earlier] * &coefficients[other][earlier];
                    value = (&determinants[earlier + 1] * value - shared) / &determinants[earlier];
                }
                if other < place { &mut coefficients[place] } else { &mut determinants }.push(value);
            }
        }
        Basis { vectors: units.clone(), inverse: units, determinants, coefficients }
    }

    /// Takes the nearest whole multiple of an earlier vector off one.
    fn shorten(&mut self, place: usize, earlier: usize) {
        let (own, determinant) = (&self.coefficients[place][earlier], &self.determinants[earlier + 1]);
        if own.abs() * 2_u32 <= *determinant {
            return;
        }
        let factor = (own * 2_u32 + determinant).div_euclid(determinant * 2_u32);
        self.coefficients[place][earlier] -= &factor * determinant;
        add_multiple(&mut self.coefficients, place, &-&factor, earlier);
        add_multiple(&mut self.vectors, place, &-&factor, earlier);
        add_multiple(&mut self.inverse, earlier, &factor, place);
    }

    /// Swaps a vector with the one before. `swapped` is their new determinant times the old.
    fn swap(&mut self, place: usize, swapped: IBig) {
        self.vectors.swap(place, place - 1);
        self.inverse.swap(place, place - 1);
        let own = self.coefficients[place].pop().expect("it has an earlier vector");
        self.coefficients.swap(place, place - 1);
        self.coefficients[place].push(own.clone());
        let (old, next) = (&self.determinants[place], &self.determinants[place + 1]);
        let new = swapped / old;
        for later in &mut self.coefficients[place + 1..] {
            let before = later[place].clone();
            later[place] = (next * &later[place - 1] - &own * &before) / old;
            later[place - 1] = (&new * before + &own * &later[place]) / next;
        }
        self.determinants[place] = new;
    }
}

fn add_multiple(rows: &mut [Vec<IBig>], target: usize, factor: &IBig, source: usize) {
    let added: Vec<IBig> = rows[source].iter().map(|value| value * factor).collect();
    rows[target].iter_mut().zip(added).for_each(|(value, added)| *value += added);
}
