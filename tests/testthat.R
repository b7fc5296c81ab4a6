library(testthat)
library(marktest)

test_check("marktest")
