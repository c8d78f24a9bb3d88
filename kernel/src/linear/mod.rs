//! What `explain` and `audit` do with a linear model, beside solving it. No verdict on a proof rests on this.

pub mod completion;
pub mod elastic;
pub mod floors;
pub mod growing;
pub mod mps;
pub mod parts;
pub mod rotation;
pub mod violations;
