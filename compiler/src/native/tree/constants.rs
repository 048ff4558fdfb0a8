//! The objects that exist before the program starts, each held once.

use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::FxHashMap;
use super_runtime::contract::layout::{self, SMALL_MAX, SMALL_MIN};

use super::Atom;
use crate::core::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstantId(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// Its bits.
    Float(u64),
    BigInteger(IBig),
    String(Arc<str>),
    /// Its fields are words and earlier constants.
    Construct(u32, Vec<Atom>),
}

#[derive(Default)]
pub struct Constants {
    all: Vec<Constant>,
    ids: FxHashMap<Constant, ConstantId>,
}

/// The literal's word, if it needs no object.
pub fn immediate(literal: &Literal) -> Option<layout::Word> {
    match literal {
        Literal::Integer(number) => match i64::try_from(number) {
            Ok(number @ SMALL_MIN..=SMALL_MAX) => Some(layout::small(number)),
            _ => None,
        },
        Literal::Float(_) => None,
        Literal::String(text) => layout::short_string(text),
    }
}

impl Constants {
    pub fn get(&self, id: ConstantId) -> &Constant {
        &self.all[id.0 as usize]
    }

    pub fn all(&self) -> &[Constant] {
        &self.all
    }

    pub fn literal(&mut self, literal: &Literal) -> Atom {
        match (immediate(literal), literal) {
            (Some(word), _) => Atom::Word(word),
            (_, Literal::Integer(number)) => self.intern(Constant::BigInteger(number.clone())),
            (_, Literal::Float(number)) => self.float(*number),
            (_, Literal::String(text)) => self.intern(Constant::String(text.clone())),
        }
    }

    pub fn float(&mut self, number: f64) -> Atom {
        self.intern(Constant::Float(number.to_bits()))
    }

    /// The construction as a constant, if all its fields are constant data.
    pub fn construct(&mut self, name: u32, fields: &[Atom]) -> Option<Atom> {
        if fields.is_empty() {
            return Some(Atom::Word(layout::constant(name)));
        }
        fields
            .iter()
            .all(|field| matches!(field, Atom::Word(_) | Atom::Constant(_)))
            .then(|| self.intern(Constant::Construct(name, fields.to_vec())))
    }

    pub fn as_float(&self, atom: Atom) -> Option<f64> {
        match atom {
            Atom::Constant(id) => match self.get(id) {
                Constant::Float(bits) => Some(f64::from_bits(*bits)),
                _ => None,
            },
            _ => None,
        }
    }

    fn intern(&mut self, constant: Constant) -> Atom {
        let id = self.ids.entry(constant).or_insert_with_key(|constant| {
            self.all.push(constant.clone());
            ConstantId(self.all.len() as u32 - 1)
        });
        Atom::Constant(*id)
    }
}
