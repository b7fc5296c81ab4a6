withr::local_options(marktest.threads = 2, .local_envir = teardown_env())
withr::local_pdf(NULL, .local_envir = teardown_env())
