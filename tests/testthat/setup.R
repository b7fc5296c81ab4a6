withr::local_options(marktest.threads = 2, .local_envir = teardown_env())
withr::local_pdf(NULL, .local_envir = teardown_env())
# Tests without a seed of their own would otherwise fail now and then.
withr::local_seed(1, .local_envir = teardown_env())
