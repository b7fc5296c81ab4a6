//! Reads the fields of an R list. R has checked them, so a malformed one is a defect and panics.

use std::marker::PhantomData;

use extendr_api::prelude::*;
use extendr_api::AsTypedSlice;

/// A named list inside an argument that R keeps alive for `'a`, and its vectors with it.
pub struct Fields<'a> {
    list: List,
    argument: PhantomData<&'a List>,
}

pub fn malformed(name: &str) -> ! {
    panic!("the request has no valid {name}")
}

impl<'a> Fields<'a> {
    pub fn new(list: &'a List) -> Self {
        Self { list: list.clone(), argument: PhantomData }
    }

    fn nested(value: &Robj, name: &str) -> Self {
        Self { list: value.as_list().unwrap_or_else(|| malformed(name)), argument: PhantomData }
    }

    /// `NULL` if there is no such field.
    pub fn get(&self, name: &str) -> Robj {
        let index = self.list.names().and_then(|mut names| names.position(|field| field == name));
        index.and_then(|index| self.list.elt(index).ok()).unwrap_or_else(|| ().into())
    }

    pub fn has(&self, name: &str) -> bool {
        !self.get(name).is_null()
    }

    pub fn numbers(&self, name: &str) -> &'a [f64] {
        self.get(name).as_typed_slice().unwrap_or_else(|| malformed(name))
    }

    pub fn integers(&self, name: &str) -> &'a [i32] {
        self.get(name).as_typed_slice().unwrap_or_else(|| malformed(name))
    }

    pub fn number(&self, name: &str) -> f64 {
        let value = self.get(name);
        value.as_real().or(value.as_integer().map(f64::from)).unwrap_or_else(|| malformed(name))
    }

    pub fn count(&self, name: &str) -> usize {
        self.number(name) as usize
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name).as_bool().unwrap_or_else(|| malformed(name))
    }

    pub fn text(&self, name: &str) -> &'a str {
        self.get(name).as_str().unwrap_or_else(|| malformed(name))
    }

    pub fn part(&self, name: &str) -> Self {
        Self::nested(&self.get(name), name)
    }

    /// The items of a list of lists.
    pub fn each(&self, name: &str) -> Vec<Self> {
        self.part(name).items()
    }

    /// The same for this list.
    pub fn items(&self) -> Vec<Self> {
        self.list.values().map(|item| Self::nested(&item, "item")).collect()
    }
}
