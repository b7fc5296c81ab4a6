//! The records that operations share, read into the engine's types. In R, the functions named
//! `*_record()` make them.

use std::ops::Range;
use std::sync::Arc;

use marktest_core::analyses::fast_screen::Stratum;
use marktest_core::deviation::{Alternative, Mapping, Measure, Scaling, Test, Transform};
use marktest_core::marks::{MarkColumn, MarkTable, Program, Request, Source, Step, Summary, Table};
use marktest_core::pairs::{
    AllDistances, Correction, Metric, Nearest, Network, Pattern, SomeDistances, Space,
};
use marktest_core::window::Window;
use marktest_core::{memory, Need, Result};

use crate::fields::{malformed, Fields};
use crate::host::Callbacks;

/// From R's first and last row, which count from 1.
pub fn rows(record: &Fields) -> Range<usize> {
    let rows = record.integers("rows");
    rows[0] as usize - 1..rows[1] as usize
}

/// From two numbers of 32 bits each.
pub fn seed(halves: &[f64]) -> u64 {
    halves.iter().fold(0, |seed, &half| seed << 32 | half as u64)
}

pub fn window(window: &Fields) -> Result<Window> {
    let sides: Vec<[f64; 2]> =
        window.numbers("frame").chunks(2).map(|side| [side[0], side[1]]).collect();
    if window.has("rings") {
        let ring = |ring: &Fields| {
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

pub fn points(pattern: &Fields) -> Result<Vec<[f64; 3]>> {
    let (x, y) = (pattern.numbers("x"), pattern.numbers("y"));
    let z = pattern.has("z").then(|| pattern.numbers("z"));
    let points = (0..x.len()).map(|point| [x[point], y[point], z.map_or(0.0, |z| z[point])]);
    memory::collect(points, Need::Points)
}

/// From R's places, which count from 1.
pub fn from_one(places: &[i32]) -> impl ExactSizeIterator<Item = u32> + Clone + '_ {
    places.iter().map(|&place| place as u32 - 1)
}

fn pair_ends<'a>(metric: &Fields<'a>) -> impl ExactSizeIterator<Item = [u32; 2]> + Clone + 'a {
    from_one(metric.integers("from")).zip(from_one(metric.integers("to"))).map(Into::into)
}

fn given_distances(metric: &Fields, count: usize) -> Result<Arc<dyn Metric>> {
    if metric.has("all") {
        let places =
            Vec::from_iter(from_one(metric.integers("places")).map(|place| place as usize));
        return Ok(Arc::new(AllDistances::new(
            metric.numbers("all"),
            metric.count("size"),
            &places,
        )?));
    }
    let pairs = pair_ends(metric).zip(metric.numbers("d").iter().copied());
    Ok(Arc::new(SomeDistances::new(count, pairs)?))
}

fn network(metric: &Fields) -> Result<Arc<dyn Metric>> {
    let places =
        from_one(metric.integers("segments")).zip(metric.numbers("shares").iter().copied());
    Ok(Arc::new(Network::new(&points(&metric.part("vertices"))?, pair_ends(metric), places)?))
}

pub fn pattern(pattern: &Fields) -> Result<Pattern> {
    let points = points(pattern)?;
    let space = match pattern.text("space") {
        "plane" if pattern.has("window") => Space::Window(window(&pattern.part("window"))?),
        "plane" => Space::Open,
        "globe" | "sky" => Space::Sphere(pattern.number("radius")),
        "network" => Space::Metric(network(&pattern.part("metric"))?),
        "given" => Space::Metric(given_distances(&pattern.part("metric"), points.len())?),
        "nearest" if pattern.has("z") => Space::Metric(Arc::new(Nearest::<3>::new(&points)?)),
        "nearest" => Space::Metric(Arc::new(Nearest::<2>::new(&points)?)),
        _ => malformed("space"),
    };
    Ok(Pattern { points, space })
}

pub fn correction(study: &Fields) -> Correction {
    match study.text("correction") {
        "none" => Correction::None,
        "translate" => Correction::Translate,
        "isotropic" => Correction::Isotropic,
        _ => malformed("correction"),
    }
}

pub fn program<'a>(program: &Fields<'a>) -> Program<'a> {
    let steps = program.each("steps").into_iter().map(|step| {
        let slots = step.integers("slots");
        let operands = [0, 1, 2].map(|place| slots.get(place).map_or(0, |&slot| slot as u8 - 1));
        Step::named(step.text("name"), operands).unwrap_or_else(|| malformed("step"))
    });
    Program { constants: program.numbers("constants"), steps: steps.collect() }
}

/// The values of a user's function.
pub fn source<'a>(function: &Fields<'a>) -> Source<'a> {
    if function.has("program") {
        let marks = ["a", "b"].map(|name| function.numbers(name));
        return Source::Program(program(&function.part("program")), marks);
    }
    let pieces = function.each("table").into_iter();
    let columns = pieces.flat_map(|piece| piece.numbers("cells").chunks(piece.count("side")));
    Source::Table(Table { columns: columns.collect() })
}

pub fn function<'a>(function: &Fields<'a>, is_pooled: bool) -> Request<'a> {
    let user = function.has("summary").then(|| {
        let summary = function.part("summary");
        let [unit, mean, mean_size, low, high] =
            ["unit", "mean", "mean_size", "low", "high"].map(|name| summary.number(name));
        let is_symmetric = summary.flag("is_symmetric");
        (source(function), Summary { unit, mean, mean_size, range: [low, high], is_symmetric })
    });
    let second = if function.has("second") { function.numbers("second") } else { &[] };
    let codes = if function.has("type_pairs") { function.integers("type_pairs") } else { &[] };
    Request {
        type_pairs: codes
            .chunks_exact(2)
            .map(|pair| [pair[0] as usize, pair[1] as usize])
            .collect(),
        second,
        regions: if function.has("regions") { function.integers("regions") } else { &[] },
        user,
        scale: function.has("scale").then(|| function.number("scale")),
        is_pooled,
        are_types: function.has("are_types"),
        ..Request::named(function.text("name"), function.numbers("marks"))
    }
}

/// From a dense matrix, or a sparse one in compressed column form.
pub fn mark_table<'a>(marks: &Fields<'a>) -> Result<MarkTable<'a>> {
    let (values, size) = (marks.numbers("values"), marks.count("size"));
    let columns = if marks.has("starts") {
        let (places, starts) = (marks.integers("places"), marks.integers("starts"));
        let spans = starts.windows(2).map(|span| span[0] as usize..span[1] as usize);
        spans.map(|span| MarkColumn::Sparse(&places[span.clone()], &values[span])).collect()
    } else {
        values.chunks_exact(size).map(MarkColumn::Dense).collect()
    };
    MarkTable::new(columns, size, marks.integers("rows").iter().map(|&row| row as usize - 1))
}

/// The strata that these consecutive `points` fall into.
pub fn strata<'a>(strata: &Fields<'a>, points: &'a [[f64; 3]]) -> Vec<Stratum<'a>> {
    let (depths, mut start) = (strata.has("depth").then(|| strata.numbers("depth")), 0);
    let each = strata.integers("sizes").iter().zip(strata.integers("samples"));
    let models = if strata.has("models") { strata.each("models") } else { Vec::new() };
    let strata = each.map(|(&size, &sample)| {
        let terms = models.get(sample as usize - 1).map_or(&[][..], |model| model.numbers("terms"));
        let members = start..start + size as usize;
        start = members.end;
        let depths = depths.map(|depths| &depths[members.clone()]);
        Stratum { points: &points[members], depths, terms, sample: sample as usize }
    });
    strata.collect()
}

/// Whether a test is scaled by the exact moments, and so needs no simulated curve kept.
pub fn is_exact(test: &Fields) -> bool {
    test.text("scaling") == "exact"
}

pub fn alternative(test: &Fields) -> Alternative {
    match test.text("alternative") {
        "two.sided" => Alternative::TwoSided,
        "less" => Alternative::Less,
        "greater" => Alternative::Greater,
        _ => malformed("alternative"),
    }
}

pub fn test(test: &Fields) -> Test {
    Test {
        scaling: match test.text("scaling") {
            "none" => Scaling::None,
            "st" | "exact" => Scaling::Studentised,
            "q" => Scaling::Quantile,
            "qdir" => Scaling::Directional,
            _ => malformed("scaling"),
        },
        measure: Measure::named(test.text("measure")).unwrap_or_else(|| malformed("measure")),
        alternative: alternative(test),
        alpha: test.number("alpha"),
    }
}

/// Transformations before a job can call R; `None` stands for a user's function.
pub struct Transforms(Vec<Option<Transform<'static>>>);

impl Transforms {
    pub fn new(transforms: &Fields) -> Self {
        let transforms = transforms.items().into_iter().map(|transform| {
            Some(match transform.text("name") {
                "none" => Transform::None,
                "sqrt" => Transform::Disc,
                "cube_root" => Transform::Ball,
                "fourth_root" => Transform::FourthRoot,
                "arcsine" => Transform::Arcsine,
                "custom" => return None,
                _ => malformed("transform"),
            })
        });
        Self(transforms.collect())
    }

    pub fn with<T>(&self, r: &Callbacks, body: impl FnOnce(&[Transform]) -> T) -> T {
        let mappings: Vec<_> = (1..=self.0.len())
            .map(|index| move |values: &mut [f64]| r.transform(index, values))
            .collect();
        let transforms =
            self.0.iter().zip(&mappings).map(|(built_in, mapping)| {
                built_in.unwrap_or(Transform::Custom(mapping as &Mapping))
            });
        body(&transforms.collect::<Vec<_>>())
    }
}
