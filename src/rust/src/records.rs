//! Reads R's lists into the engine's types. A malformed request is a defect and panics.

use std::marker::PhantomData;

use extendr_api::prelude::*;
use extendr_api::AsTypedSlice;
use marktest_core::deviation::{Alternative, Mapping, Measure, Scaling, Test, Transform};
use marktest_core::edge::Correction;
use marktest_core::geometry::Pattern;
use marktest_core::mark_test::Replicate;
use marktest_core::marks::{Kind, Table};
use marktest_core::permute::Permutations;
use marktest_core::window::Window;
use marktest_core::{memory, Need, Result};

use crate::host::Line;

/// A named list inside an argument that R keeps alive for `'a`, and its vectors with it.
pub struct Fields<'a> {
    list: List,
    argument: PhantomData<&'a List>,
}

fn malformed(name: &str) -> ! {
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

    pub fn text(&self, name: &str) -> String {
        self.get(name).as_str().unwrap_or_else(|| malformed(name)).to_owned()
    }

    pub fn part(&self, name: &str) -> Self {
        Self::nested(&self.get(name), name)
    }

    /// The items of a list of lists.
    pub fn each(&self, name: &str) -> Vec<Self> {
        self.part(name).list.values().map(|item| Self::nested(&item, name)).collect()
    }

    /// From R's first and last row, which count from 1.
    pub fn rows(&self) -> std::ops::Range<usize> {
        let rows = self.integers("rows");
        rows[0] as usize - 1..rows[1] as usize
    }

    /// From two numbers of 32 bits each.
    pub fn seed(&self) -> u64 {
        self.numbers("seed").iter().fold(0, |seed, &half| seed << 32 | half as u64)
    }

    pub fn correction(&self) -> Correction {
        match self.text("correction").as_str() {
            "none" => Correction::None,
            "translate" => Correction::Translate,
            "isotropic" => Correction::Isotropic,
            _ => malformed("correction"),
        }
    }

    pub fn favoured(&self) -> Option<usize> {
        self.has("favoured").then(|| self.count("favoured") - 1)
    }

    pub fn test(&self) -> Test {
        Test {
            scaling: match self.text("scaling").as_str() {
                "none" => Scaling::None,
                "st" | "exact" => Scaling::Studentised,
                "q" => Scaling::Quantile,
                "qdir" => Scaling::Directional,
                _ => malformed("scaling"),
            },
            measure: Measure::named(&self.text("measure")).unwrap_or_else(|| malformed("measure")),
            alternative: match self.text("alternative").as_str() {
                "two.sided" => Alternative::TwoSided,
                "less" => Alternative::Less,
                "greater" => Alternative::Greater,
                _ => malformed("alternative"),
            },
            alpha: self.number("alpha"),
        }
    }

    /// One for each item of `transforms`.
    pub fn transforms(&self) -> Transforms {
        let transforms = self.each("transforms").into_iter().map(|transform| {
            Some(match transform.text("name").as_str() {
                "none" => Transform::None,
                "sqrt" => Transform::Disc,
                "cube_root" => Transform::Ball,
                "fourth_root" => Transform::FourthRoot,
                "arcsine" => Transform::Arcsine,
                "custom" => return None,
                _ => malformed("transform"),
            })
        });
        Transforms(transforms.collect())
    }

    pub fn window(&self) -> Result<Window> {
        let window = self.part("window");
        let sides: Vec<[f64; 2]> =
            window.numbers("frame").chunks(2).map(|side| [side[0], side[1]]).collect();
        if window.has("rings") {
            let ring = |ring: &Self| {
                ring.numbers("x").iter().zip(ring.numbers("y")).map(|(&x, &y)| [x, y]).collect()
            };
            return Ok(Window::Polygon(window.each("rings").iter().map(ring).collect()));
        }
        if window.has("pixels") {
            let (pixels, rows) = (window.integers("pixels"), window.count("pixel_rows"));
            let mut inside = memory::matrix(rows, pixels.len() / rows, Need::Raster)?;
            inside
                .indexed_iter_mut()
                .for_each(|((row, column), is_in)| *is_in = pixels[row + column * rows] == 1);
            return Ok(Window::Mask { frame: [sides[0], sides[1]], inside });
        }
        Ok(Window::Box(sides))
    }

    pub fn pattern(&self) -> Result<Pattern> {
        let (x, y) = (self.numbers("x"), self.numbers("y"));
        let z = self.has("z").then(|| self.numbers("z"));
        let points = (0..x.len()).map(|point| [x[point], y[point], z.map_or(0.0, |z| z[point])]);
        Ok(Pattern { points: memory::collect(points, Need::Points)?, window: self.window()? })
    }

    pub fn permutations(&self, seed: u64, index: usize) -> Result<Permutations<'a>> {
        if self.has("permutations") {
            Ok(Permutations::given(self.integers("permutations")))
        } else if self.has("strata") {
            Permutations::stratified(seed, index, self.integers("strata"))
        } else {
            Ok(Permutations::random(seed, index))
        }
    }

    pub fn kind(&self) -> Kind<'a> {
        if self.has("table") {
            let pieces = self.each("table").into_iter();
            let columns =
                pieces.flat_map(|piece| piece.numbers("cells").chunks(piece.count("side")));
            return Kind::Table(Table { columns: columns.collect() });
        }
        Kind::named(&self.text("name")).unwrap_or_else(|| malformed("mark function"))
    }

    pub fn replicates(&self) -> Result<Vec<Replicate<'a>>> {
        let patterns = self.each("patterns").into_iter().enumerate();
        patterns
            .map(|(index, pattern)| {
                Ok(Replicate {
                    pattern: pattern.pattern()?,
                    functions: pattern
                        .each("functions")
                        .iter()
                        .map(|f| (f.kind(), f.numbers("marks")))
                        .collect(),
                    permutations: pattern.permutations(self.seed(), index)?,
                })
            })
            .collect()
    }
}

/// Transformations before a job has its line to R; `None` stands for a user's function.
pub struct Transforms(Vec<Option<Transform<'static>>>);

impl Transforms {
    pub fn with<T>(&self, line: &Line, body: impl FnOnce(&[Transform]) -> T) -> T {
        let mappings: Vec<_> = (1..=self.0.len())
            .map(|index| move |values: &mut [f64]| line.transform(index, values))
            .collect();
        let transforms =
            self.0.iter().zip(&mappings).map(|(built_in, mapping)| {
                built_in.unwrap_or(Transform::Custom(mapping as &Mapping))
            });
        body(&transforms.collect::<Vec<_>>())
    }
}
