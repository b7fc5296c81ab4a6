//! Comparisons between groups of patterns.
//!
//! The `design` has each pattern's `owners`; each subject's `codes` and `blocks`; any `doses`, of
//! which some are `lower`; the columns of any `covariates`; any `discs`; the `rules` of the
//! functions; `nsim` and a `seed`. All its places count from 1.

use extendr_api::prelude::*;
use marktest_core::analyses::groups::{
    Comparison, CurveRule, Doses, GroupFinding, Layout, Pairwise, Subject, Subjects,
};
use marktest_core::analyses::Contribution;
use marktest_core::control::Control;
use marktest_core::{Need, Result};

use crate::answers::{self, answer};
use crate::fields::Fields;
use crate::host::Host;
use crate::records;
use crate::study::StudyRecord;

struct DesignRecord<'a> {
    study: StudyRecord<'a>,
    r: &'a [f64],
    owners: Vec<usize>,
    layout: Layout<'a>,
    discs: Option<&'a [f64]>,
    rules: Vec<CurveRule<'a>>,
    draws: (usize, u64),
}

/// What a comparison has learnt of the patterns.
struct Patterns {
    contributions: Vec<Contribution>,
    nearest: Vec<f64>,
}

impl<'a> DesignRecord<'a> {
    fn new(study: &Fields<'a>, design: &Fields<'a>) -> Result<Self> {
        let optional = |fields: &Fields<'a>, name| fields.has(name).then(|| fields.numbers(name));
        let (codes, blocks) = (design.integers("codes"), design.integers("blocks"));
        let subjects = (0..codes.len()).map(|index| Subject {
            index,
            block: blocks[index] as usize,
            code: codes[index] as u32 - 1,
        });
        let doses = optional(design, "doses")
            .map(|values| Doses { values, lower: design.count("lower") as u32 });
        let covariates = optional(design, "covariates").unwrap_or(&[]).chunks(codes.len());
        let rules = design.each("rules").into_iter().flat_map(|rule| {
            let informative = optional(&rule, "informative");
            vec![CurveRule { is_count: rule.flag("is_count"), informative }; rule.count("curves")]
        });
        Ok(Self {
            study: StudyRecord::new(study)?,
            r: study.numbers("r"),
            owners: design.integers("owners").iter().map(|&owner| owner as usize - 1).collect(),
            layout: Layout::new(subjects.collect(), doses, covariates.collect()),
            discs: optional(design, "discs"),
            rules: rules.collect(),
            draws: (design.count("nsim"), records::seed(design.numbers("seed"))),
        })
    }

    fn open(&self, control: &Control) -> Result<(Comparison<'_>, Patterns)> {
        let arrangements = self.layout.arrangements(self.draws.0, self.draws.1, control)?;
        let study = self.study.open(control)?;
        let (each, contributions) =
            (study.each_pattern(true, control)?, study.contributions(control)?);
        let subjects = Subjects::new(each, &contributions, &self.owners, self.r.len(), self.discs)?;
        let r = subjects.places.iter().map(|&place| self.r[place]).collect();
        let comparison =
            Comparison { subjects, r, rules: &self.rules, layout: &self.layout, arrangements };
        Ok((comparison, Patterns { contributions, nearest: study.nearest_pairs(control)? }))
    }
}

/// The fields that both operations return, with those of their own as `test`.
fn common_answer(
    (comparison, patterns): (Comparison, Patterns),
    findings: &[GroupFinding],
    test: List,
    host: &Host,
) -> Result<List> {
    let field = |of: fn(&GroupFinding) -> f64| Vec::from_iter(findings.iter().map(of));
    let joined = |of: fn(&GroupFinding) -> &[f64]| {
        let each = of(&findings[0]).len();
        let cells = (0..each * findings.len()).map(|cell| of(&findings[cell / each])[cell % each]);
        host.vector(cells, Need::Curves)
    };
    let found = list!(
        row = field(|it| it.row as f64 + 1.0),
        first_row = field(|it| it.first_row.map_or(f64::na(), |row| row as f64 + 1.0)),
        contrast = field(|it| it.place as f64 + 1.0),
        z = field(|it| it.contrast.z),
        effect = field(|it| it.contrast.estimate),
        error = field(|it| it.contrast.error),
        df = field(|it| it.contrast.df),
        critical = field(|it| it.critical),
        difference = field(|it| it.difference)
    );
    let subjects = &comparison.subjects;
    Ok(list!(
        found = found,
        scores = joined(|it| &it.scores)?,
        estimates = joined(|it| &it.estimates)?,
        effects = joined(|it| &it.effects)?,
        weights = joined(|it| &it.weights)?,
        pairs = joined(|it| &it.pairs)?,
        pattern_effects = joined(|it| &it.pattern_effects)?,
        places = answers::places(&subjects.places),
        reached = Vec::from_iter(subjects.reached.iter().map(|&count| count as f64)),
        close_pairs = Vec::from_iter(subjects.close_pairs()),
        count = comparison.arrangements.count,
        patterns = answers::contributions(&patterns.contributions),
        nearest = patterns.nearest,
        test = test
    ))
}

/// The joint test of a study's functions. Its `test` has the `report`, the `curves` of the
/// subjects, and if three groups or more differ their `pairwise` tests.
#[extendr]
fn compare_curves(
    host: List,
    study: List,
    design: List,
    test: List,
    favoured: Option<usize>,
    savefuns: bool,
) -> List {
    answer(&host, |host| {
        let record = DesignRecord::new(&Fields::new(&study), &Fields::new(&design))?;
        let (test, favoured) =
            (records::test(&Fields::new(&test)), favoured.map(|place| place - 1));
        let (opened, report, findings, pairwise, curves) = host.run(|control, _| {
            let (comparison, patterns) = record.open(control)?;
            let (report, findings) = comparison.test_together(&test, favoured, control)?;
            let mut pairwise = Vec::new();
            if record.layout.contrasts.len() > 1 && report.verdict.p_value <= test.alpha {
                pairwise = comparison.test_pairwise(record.draws, &test, favoured, control)?;
            }
            let curves = (0..findings.len()).map(|curve| comparison.subject_curves(curve, control));
            let curves = Vec::from_iter(curves);
            Ok(((comparison, patterns), report, findings, pairwise, curves))
        })?;
        let curves = curves.into_iter().enumerate().map(|(index, curves)| {
            let spreads = opened.0.subjects.each.iter().map(|it| it.curves[index].variance_of_f);
            list!(
                excess = Vec::from_iter(curves.excess),
                effects = Vec::from_iter(curves.effects),
                weights = Vec::from_iter(curves.weights),
                difference = curves.difference,
                variance_of_f = Vec::from_iter(spreads)
            )
        });
        let field = |of: fn(&Pairwise) -> f64| Vec::from_iter(pairwise.iter().map(of));
        let test = list!(
            report = answers::report(report, savefuns, host)?,
            curves = List::from_values(curves),
            pairwise = list!(
                p = field(|it| it.p_value),
                r = field(|it| it.r),
                difference = field(|it| it.difference)
            )
        );
        common_answer(opened, &findings, test, host)
    })
}

/// A test for each of the `type_pairs` of the function. Its `test` has their `p`, and for each
/// contrast of each its `own_p` and its `p_adj`.
#[extendr]
fn compare_types(host: List, study: List, design: List, test: List) -> List {
    answer(&host, |host| {
        let record = DesignRecord::new(&Fields::new(&study), &Fields::new(&design))?;
        let alternative = records::alternative(&Fields::new(&test));
        let (opened, family) = host.run(|control, _| {
            let opened = record.open(control)?;
            let family = opened.0.test_each(alternative, control)?;
            Ok((opened, family))
        })?;
        let p_adj = host.vector(family.adjusted.into_iter(), Need::Curves)?;
        let own_p = host.vector(family.of_contrasts.into_iter(), Need::Curves)?;
        let test = list!(p = family.p_values, own_p = own_p, p_adj = p_adj);
        common_answer(opened, &family.findings, test, host)
    })
}

extendr_module! {
    mod groups;
    fn compare_curves;
    fn compare_types;
}
