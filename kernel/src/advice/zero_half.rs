//! Sums of rows that cut a point off once they are halved and rounded, found by Gaussian elimination modulo 2.

pub const ROW_LIMIT: usize = 3000;
const CUT_LIMIT: usize = 200;
/// A sum cuts the point off if its odd columns and slacks weigh less than 1.
pub const WEIGHT_LIMIT: f64 = 0.95;
/// A later sum is longer, so it has to weigh this much less to take an earlier one's place.
const LEAST_GAIN: f64 = 0.05;
/// A column that is nearer than this to its bound is at it.
const AT_BOUND: f64 = 1e-6;

/// A side of a row in integers, with each column measured from its nearest bound.
pub struct Side {
    pub slack: f64,
    pub odd_columns: Vec<usize>,
    pub is_odd: bool,
}

/// A sum of sides, modulo 2.
#[derive(Clone)]
struct Parity {
    /// A bit for each fractional column, then one for each side.
    bits: Vec<u64>,
    is_odd: bool,
}

fn ones(bits: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    bits.enumerate().flat_map(|(index, word)| {
        let words = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
        words.take_while(|&word| word != 0).map(move |word| 64 * index + word.trailing_zeros() as usize)
    })
}

/// The best sums first, each as places among the sides. `distances` is by column, from its nearest bound.
pub fn find_sums(sides: &[Side], distances: &[f64], work: &mut u64, work_limit: u64) -> Vec<Vec<usize>> {
    let mut columns: Vec<usize> =
        (0..distances.len()).filter(|&column| distances[column] > AT_BOUND).collect();
    columns.sort_by(|&left, &right| distances[right].total_cmp(&distances[left]));
    let mut places = vec![usize::MAX; distances.len()];
    columns.iter().enumerate().for_each(|(place, &column)| places[column] = place);
    let weights: Vec<f64> =
        columns.iter().map(|&column| distances[column]).chain(sides.iter().map(|side| side.slack)).collect();
    let words = weights.len() / 64 + 1;
    let mut weighty = vec![0_u64; words];
    (0..weights.len()).filter(|&bit| weights[bit] > 0.0).for_each(|bit| weighty[bit / 64] |= 1 << (bit % 64));

    let mut rows: Vec<Parity> = Vec::new();
    for (number, side) in sides.iter().enumerate() {
        let mut row = Parity { bits: vec![0; words], is_odd: side.is_odd };
        let bits = side.odd_columns.iter().map(|&column| places[column]).filter(|&place| place != usize::MAX);
        bits.chain([columns.len() + number]).for_each(|bit| row.bits[bit / 64] |= 1 << (bit % 64));
        *work += words as u64;
        rows.push(row);
    }
    let weigh = |row: &Parity| {
        let mut bits = ones(row.bits.iter().zip(&weighty).map(|(bits, mask)| bits & mask));
        bits.try_fold(0.0, |total, bit| {
            Some(total + weights[bit]).filter(|&total| row.is_odd && total < WEIGHT_LIMIT)
        })
        .filter(|_| row.is_odd)
    };
    let size = |row: &Parity| row.bits.iter().map(|word| word.count_ones()).sum::<u32>();
    let mut best: Vec<Option<(f64, Parity)>> =
        rows.iter().map(|row| Some((weigh(row)?, row.clone()))).collect();
    let mut is_pivot = vec![false; rows.len()];
    for bit in 0..columns.len() {
        let holders: Vec<usize> =
            (0..rows.len()).filter(|&row| rows[row].bits[bit / 64] >> (bit % 64) & 1 == 1).collect();
        *work += (rows.len() + 2 * holders.len() * words) as u64;
        if *work > work_limit {
            break;
        }
        let unused = holders.iter().filter(|&&row| !is_pivot[row]);
        let Some(&chosen) = unused.min_by_key(|&&row| (sides[row].slack > 0.0, size(&rows[row]))) else {
            continue;
        };
        is_pivot[chosen] = true;
        let pivot = rows[chosen].clone();
        for other in holders.into_iter().filter(|&row| row != chosen) {
            let row = &mut rows[other];
            row.bits.iter_mut().zip(&pivot.bits).for_each(|(word, added)| *word ^= added);
            row.is_odd ^= pivot.is_odd;
            if let Some(weight) = weigh(row)
                .filter(|&weight| best[other].as_ref().is_none_or(|best| weight < best.0 - LEAST_GAIN))
            {
                best[other] = Some((weight, row.clone()));
            }
        }
    }

    let mut found: Vec<(f64, Parity)> = best.into_iter().flatten().collect();
    found.iter_mut().for_each(|(rating, row)| *rating = (1.0 - *rating) / f64::from(size(row)).sqrt());
    found.sort_by(|left, right| right.0.total_cmp(&left.0));
    let chosen =
        |row: Parity| ones(row.bits.into_iter()).filter_map(|bit| bit.checked_sub(columns.len())).collect();
    found.into_iter().take(CUT_LIMIT).map(|(_, row)| chosen(row)).collect()
}
