destination: out/site

template:
  bootstrap: 5

reference:
  - title: Test
    contents: [marktest-package, mark_test, type_pair, curve_test, scalings]
  - title: Many tests at once
    contents: [mark_types, mark_crowding, mark_screen_fast, mark_screen, mark_links, mark_local]
  - title: Compare groups
    contents: [mark_compare, subject_effects]
  - title: Describe a pattern
    contents: [mark_k, mark_cor, mark_moments]
  - title: Read and pass on a result
    contents: [starts_with("summary."), starts_with("plot."), mark_map, augment.marktest_local, as_envelope]
  - title: Plan a study
    contents: [mark_power, power_study, toy_power]
  - title: Simulate patterns
    contents: [rseqnimpp, rexpimcp]

articles:
  - title: Guides
    navbar: ~
    contents: [marktest, forest-plots, whole-studies, slides, large-data, choosing-a-test, power-study, spatstat-and-get]
