//! Typed indexes, and vectors addressed by them.
//!
//! The crate `cranelift-entity` has the same idea, but does not serve here. Most tables are side
//! tables of a known length, for which it has `SecondaryMap`. That answers a read past the end with
//! a default, where trusted code must panic. Other crates also compute with the public number of an
//! id, so little more than the macro would be saved.

use std::marker::PhantomData;

/// A position in an [`IdVec`].
pub trait Index: Copy {
    /// The id of this position, which must fit in 32 bits.
    fn new(index: usize) -> Self;
    /// The position, counted from 0.
    fn index(self) -> usize;
}

/// Declares an index type that prints with a prefix.
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $visibility:vis $name:ident, $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(
            /// The position, counted from 0.
            pub u32,
        );

        impl $crate::Index for $name {
            fn new(index: usize) -> Self {
                $name(index as u32)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                write!(out, "{}{}", $prefix, self.0)
            }
        }
    };
}

index_type!(#[doc = "A node of a PEG."] pub Id, "n");
index_type!(#[doc = "A block of a flow."] pub BlockId, "b");
index_type!(#[doc = "A value of a flow, defined once."] pub Value, "v");
index_type!(#[doc = "A loop of one method."] pub LoopId, "loop");
index_type!(#[doc = "An entry of `Symbols::effects`."] pub EffectId, "effect");
index_type!(#[doc = "An entry of `Symbols::tables`."] pub TableId, "table");
index_type!(#[doc = "A class, which only the front end can name."] pub ClassId, "class");
index_type!(#[doc = "A string constant, which only the front end can spell."] pub TextId, "text");

/// A vector that only one index type can address.
#[derive(Debug, Clone, PartialEq)]
pub struct IdVec<I, T> {
    items: Vec<T>,
    id_type: PhantomData<I>,
}

impl<I: Index, T> IdVec<I, T> {
    /// A vector with `item` for each of the first `length` ids.
    pub fn filled(length: usize, item: T) -> Self
    where
        T: Clone,
    {
        IdVec {
            items: vec![item; length],
            id_type: PhantomData,
        }
    }

    /// Appends `item`, and returns its id.
    pub fn push(&mut self, item: T) -> I {
        self.items.push(item);
        I::new(self.items.len() - 1)
    }

    /// The number of items, which is also the position of the next id.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether no id has an item.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The ids in ascending order. The iterator does not borrow the vector.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + use<I, T> {
        (0..self.items.len()).map(I::new)
    }

    /// The items in the order of their ids.
    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.items.iter()
    }

    /// The items in the order of their ids, to be changed in place.
    pub fn iter_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.items.iter_mut()
    }

    /// Each id with its item, in ascending order.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (I, &T)> {
        self.items
            .iter()
            .enumerate()
            .map(|(index, item)| (I::new(index), item))
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        IdVec {
            items: Vec::new(),
            id_type: PhantomData,
        }
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        IdVec {
            items: items.into_iter().collect(),
            id_type: PhantomData,
        }
    }
}

impl<I: Index, T> std::ops::Index<I> for IdVec<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.items[id.index()]
    }
}

impl<I: Index, T> std::ops::IndexMut<I> for IdVec<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.items[id.index()]
    }
}
