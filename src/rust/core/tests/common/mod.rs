use marktest_core::control::Control;
use marktest_core::simd::Simd;
use marktest_core::threads::with_pool;

/// Runs `job` as the R boundary does.
pub fn run<T: Send>(
    threads: usize,
    budget: usize,
    simd: Simd,
    job: impl FnOnce(&Control) -> T + Send,
) -> T {
    let control = Control::new(budget, simd);
    let mut result = None;
    with_pool(threads, || result = Some(job(&control)), || ()).unwrap();
    result.unwrap()
}
