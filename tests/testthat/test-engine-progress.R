test_that("work that will take over a minute says so early, once, with the remedy", {
  withr::local_options(marktest.progress = TRUE)
  messages <- function(total) {
    now <- 0
    bar <- progress_bar(clock = function() now)
    said <- character()
    utils::capture.output(type = "message", withCallingHandlers(
      for (now in 1:10) bar$update("Permutations", now / total),
      marktest_message_slow = function(condition) said[[as.character(now)]] <<- condition$message
    ))
    said
  }
  expect_length(messages(50), 0)
  expect_named(messages(300), "5")
  expect_match(messages(300), "about 5 more minutes.*`rinterval`.*`nsim`")
  expect_setequal(setdiff(stage_labels, names(shortcuts)), "Preparing")
})
