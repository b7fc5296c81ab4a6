destination: out/site

template:
  bootstrap: 5

reference:
  - title: Test
    contents: [marktest-package, mark_test, mark_screen, curve_test]
  - title: Describe a pattern
    contents: [mark_k, mark_moments]
  - title: Read and pass on a result
    contents: [summary.marktest_result, plot.marktest_result, plot.marktest_screen, as_envelope]
  - title: Plan a study
    contents: [mark_power, plot.marktest_power, power_study, toy_power]
  - title: Simulate patterns
    contents: [rseqnimpp, rexpimcp]

articles:
  - title: Guides
    navbar: ~
    contents: [marktest, spatstat-and-get, choosing-a-test, large-data]
