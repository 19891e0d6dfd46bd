//! Instructions that pick and move the members of vectors and aggregates.

use pegjava_llvm_ir::Type;

use crate::stop::{OrUnmodelled, Step};
use crate::value::{Scalar, State, Value, mask, width};

pub(crate) fn select(condition: &Value, if_true: &Value, if_false: &Value) -> Step<Value> {
    if let Value::Members(conditions) = condition {
        let arms = if_true.members().iter().zip(if_false.members());
        let lanes = conditions.iter().zip(arms);
        return Value::from_members(lanes.map(|(it, (first, second))| select(it, first, second)));
    }
    let condition = condition.scalar()?;
    if condition.is_known() {
        return Ok(if condition.bits == 1 {
            if_true
        } else {
            if_false
        }
        .clone());
    }
    let arms = if_true.scalars().into_iter().chain(if_false.scalars());
    let worst = arms.map(|it| it.state).max().unwrap_or_default();
    let result = Scalar::open(worst.min(State::MaybePoison).max(condition.state));
    if_true.map(&mut |_| Ok(result))
}

pub(crate) fn extract_value(aggregate: &Value, indices: &[u32]) -> Value {
    let member = indices
        .iter()
        .fold(aggregate, |it, &index| &it.members()[index as usize]);
    member.clone()
}

pub(crate) fn insert_value(aggregate: &Value, value: Value, indices: &[u32]) -> Value {
    let Some((&first, rest)) = indices.split_first() else {
        return value;
    };
    let mut members = aggregate.members().to_vec();
    members[first as usize] = insert_value(&members[first as usize], value, rest);
    Value::Members(members.into())
}

/// The lane that an index names, or what the result is instead.
fn lane(vector: &Value, index: Scalar) -> Result<u32, Scalar> {
    if !index.is_known() {
        return Err(Scalar::derived(&[index], true));
    }
    if index.bits >= vector.members().len() as u128 {
        return Err(Scalar::poison());
    }
    Ok(index.bits as u32)
}

pub(crate) fn extract_element(vector: &Value, index: Scalar) -> Value {
    lane(vector, index).map_or_else(Value::from, |lane| extract_value(vector, &[lane]))
}

pub(crate) fn insert_element(vector: &Value, value: Value, index: Scalar) -> Step<Value> {
    match lane(vector, index) {
        Ok(lane) => Ok(insert_value(vector, value, &[lane])),
        Err(instead) => vector.map(&mut |_| Ok(instead)),
    }
}

/// Picks lanes of two vectors. A lane without an index is poison.
pub(crate) fn shuffle(
    left: &Value,
    right: &Value,
    indices: impl Iterator<Item = Option<u128>>,
) -> Step<Value> {
    let lanes = [left.members(), right.members()].concat();
    Value::from_members(indices.map(|index| match index {
        Some(index) => lanes.get(index as usize).cloned().or_unmodelled("a mask"),
        None => Ok(Scalar::poison().into()),
    }))
}

/// Reads the bits of a value as another type of the same size.
pub(crate) fn bitcast(value: &Value, from: Type, to: Type, big_endian: bool) -> Step<Value> {
    let from_width = width(from)?;
    let to_width = width(to)?;
    if from_width == to_width && from.is_vector() == to.is_vector() {
        return Ok(value.clone());
    }
    let mut lanes = value.scalars();
    if big_endian {
        lanes.reverse();
    }
    let count = to.member_count().unwrap_or(1) as u32;
    let mut made = 0;
    Value::build(to, &mut |_| {
        let position = if big_endian { count - 1 - made } else { made };
        made += 1;
        let mut result = Scalar::default();
        for bit in 0..to_width {
            let source = position * to_width + bit;
            let lane = lanes[(source / from_width) as usize];
            result.bits |= (lane.bits >> (source % from_width) & 1) << bit;
            result.unknown |= (lane.unknown >> (source % from_width) & 1) << bit;
            result.state = result.state.max(lane.state);
        }
        Ok(Scalar::partial(
            result.bits,
            result.unknown & mask(to_width),
            result.state,
        ))
    })
}
